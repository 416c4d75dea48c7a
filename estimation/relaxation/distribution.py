"""The distribution of relaxation times (DRT).

Its logarithm is taken to be smooth. That keeps it positive, and the flanks of an arc and the tail
of diffusion, which are straight in the logarithm, cost nothing. So a sharp peak does not ring,
and a broad one does not break up. The penalty's weight maximises the evidence (MacKay, Neural
Computation 4, 1992).
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from estimation.relaxation.design import Design
from estimation.relaxation.maxima import supported_tops
from estimation.relaxation.peaks import Peak, measured_peaks
from estimation.support.arrays import Floats

_STEPS = 40
_SETTLED = 0.05  # chi-square that a step would still gain
_PENALTIES = (1.0, 1e4)  # on second differences of the logarithm: from a spike to a straight line
_LEVEL_PENALTY = 0.01  # on the logarithm itself, for where the data says nothing
_TRIALS = 0.5 ** np.arange(6)[:, None]
_SHOWN_MARGIN = 1.3  # the factor by which the time constants shown reach past the band's

_nothing = partial(np.empty, 0)


@dataclass(frozen=True, eq=False)
class Distribution:
    """`gamma` is ohm per unit of ln tau at rising `tau` in s, and `std` its standard deviation.

    If the data cannot support one, the arrays are empty and `reason` says why.
    """

    tau: Floats = field(default_factory=_nothing, repr=False)
    gamma: Floats = field(default_factory=_nothing, repr=False)
    std: Floats = field(default_factory=_nothing, repr=False)
    peaks: tuple[Peak, ...] = ()
    reason: str = ""


def distribute(design: Design) -> Distribution:
    resistances, covariance = _smooth_fit(design)
    peaks = measured_peaks(design, resistances, supported_tops(resistances, covariance))
    std = np.sqrt(covariance.diagonal())
    tau, spacing = design.chain.tau, design.chain.spacing
    shown = (tau >= design.seen[0] / _SHOWN_MARGIN) & (tau <= design.seen[1] * _SHOWN_MARGIN)
    return Distribution(tau[shown], resistances[shown] / spacing, std[shown] / spacing, peaks)


def _smooth_fit(design: Design) -> tuple[Floats, Floats]:
    """The elements' likeliest resistances, and their covariance."""
    size, typical = design.sizes.size, np.log(design.sizes)
    bends = np.diff(np.eye(size), 2, axis=0)
    bending, gram = bends.T @ bends, design.rows @ design.rows.T
    x, penalty = 0.6 * design.sizes, 100.0
    for _ in range(_STEPS):
        left, log_x = design.data - x @ design.rows, np.log(x)
        # While the fit is far off, or if no distribution can follow the data, that is the noise.
        noise = max(1.0, float(left @ left) / design.count)
        prior = penalty * bending + _LEVEL_PENALTY * np.eye(size)
        covariance = np.linalg.inv(gram * np.outer(x, x / noise) + prior)
        slope = x * (design.rows @ left) / noise - prior @ log_x + _LEVEL_PENALTY * typical
        step = covariance @ slope

        trials = x * _factor(_TRIALS * step)
        misses, logs = design.data - trials @ design.rows, np.log(trials)
        costs = np.vecdot(misses, misses) / noise + np.vecdot(logs @ prior, logs)
        best = (costs - 2 * _LEVEL_PENALTY * logs @ typical).argmin()
        x, bend = trials[best], bends @ logs[best]

        shaped = size - 2 - penalty * np.vdot(covariance, bending)
        earlier, penalty = penalty, np.clip(max(shaped, 1e-3) / (bend @ bend + 1e-12), *_PENALTIES)
        if step @ slope < _SETTLED and abs(penalty / earlier - 1) < 0.05:
            break
    return x, covariance * np.outer(x, x)


def _factor(step: Floats) -> Floats:
    """1 + step, in which the data is linear, bent so as to stay positive."""
    return np.where(step > -0.5, 1 + step, 0.5 * np.exp(np.clip(2 * step + 1, -4, 0)))
