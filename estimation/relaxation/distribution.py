"""The distribution of relaxation times: a chain whose resistances are positive and smooth."""

import math
from dataclasses import dataclass, field

import numpy as np

from estimation.relaxation.chain import SERIES_TERMS, Chain
from estimation.relaxation.expansion import Expansion, typical_sizes
from estimation.relaxation.measurement import Groups
from estimation.relaxation.peaks import Peak, find_peaks
from estimation.support.arrays import Floats

_PER_DECADE = 10
_MARGIN = 10.0


@dataclass(frozen=True, eq=False)
class Distribution:
    """`gamma` is ohm per unit of ln tau at rising `tau` in s, and `std` its standard deviation.

    If the data cannot support one, the arrays are empty and `reason` says why.
    """

    tau: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    gamma: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    std: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    peaks: tuple[Peak, ...] = ()
    reason: str = ""


def distribute(groups: Groups, expansion: Expansion) -> Distribution:
    from scipy.optimize import nnls  # slow to import, and needed nowhere else

    chain = Chain.across(groups.low / _MARGIN, groups.high * _MARGIN, _PER_DECADE)
    sizes = typical_sizes(chain, groups)
    weight = math.sqrt(2) / np.hypot(expansion.std, 1e-4 * np.abs(groups.impedance))
    design = (groups.seen(chain.impedance(groups.probes)) * weight).view(float) * sizes[:, None]
    data = (groups.impedance * weight).view(float)
    bends = np.diff(np.eye(sizes.size)[SERIES_TERMS:], 2, axis=0)
    gram, best = design @ design.T, None
    for penalty in np.geomspace(1, 1e4, 9):
        prior = penalty * bends.T @ bends + 0.01 * np.eye(sizes.size)
        factor = np.linalg.cholesky(gram + prior)
        x = nnls(factor.T, np.linalg.solve(factor, design @ data), maxiter=2000)[0]
        left = data - x @ design
        cost = left @ left + x @ prior @ x + 2 * np.log(factor.diagonal()).sum()
        cost -= np.linalg.slogdet(prior)[1]
        if best is None or cost < best[0]:
            best = cost, x, factor
    assert best is not None
    _, x, factor = best
    resistances = (x * sizes)[SERIES_TERMS:]
    root = (sizes[:, None] * np.linalg.inv(factor).T)[SERIES_TERMS:]
    seen = 1 / (2 * math.pi * groups.high), 1 / (2 * math.pi * groups.low)
    peaks = find_peaks(chain.tau, resistances, root, seen)
    shown = (chain.tau >= seen[0] / 1.3) & (chain.tau <= seen[1] * 1.3)
    std = np.linalg.norm(root, axis=1)
    return Distribution(
        chain.tau[shown], resistances[shown] / chain.spacing, std[shown] / chain.spacing, peaks
    )
