"""The time constant and the resistance of each peak.

Peaks overlap each other and the tail of diffusion, so the area between two dips is not a peak's
own. Each is fitted as a depressed arc, on a tail that follows a power law. What these shapes leave
of the data is taken for an unknown distribution, whose likeliest size widens the errors.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from estimation.relaxation.design import Design
from estimation.support.arrays import Floats

_REMAINDERS = np.append(0, np.geomspace(1e-3, 1, 13))[:, None]  # of the typical resistances
_FIRST_REMAINDER = 10
_ROUNDS = 4
_WIDEST = 0.5  # a peak whose values are less certain than this share is not given
_SHIFT = 1.25  # in ln tau, by which an arc may lie off its maximum
_EXPONENTS = (0.4, 1.0)
_TAIL_EXPONENTS = (0.2, 0.9)


@dataclass(frozen=True)
class Peak:
    """A time constant in s and the resistance in ohm under its peak, with standard deviations."""

    tau: float
    tau_std: float
    resistance: float
    resistance_std: float


def measured_peaks(design: Design, resistances: Floats, tops: list[int]) -> tuple[Peak, ...]:
    """The peaks that the band holds and pins down, fastest first. The last top is the tail."""
    if len(tops) < 2:
        return ()
    shapes = _Shapes(design, resistances, tops)
    x, std = _fitted(design, shapes)
    peaks = []
    for arc, unit in enumerate(shapes.units[:-1].tolist()):
        (size, log_tau), (of_size, of_tau) = (
            each[3 * arc : 3 * arc + 2].tolist() for each in (x, std)
        )
        tau = math.exp(log_tau)
        if (
            design.seen[0] <= tau <= design.seen[1]
            and of_size < _WIDEST * size
            and of_tau < _WIDEST
        ):
            peaks.append(Peak(tau, tau * of_tau, unit * size, unit * of_size))
    return tuple(peaks)


def _fitted(design: Design, shapes: "_Shapes") -> tuple[Floats, Floats]:
    """The shapes' values, and their standard deviations."""
    from scipy.optimize import least_squares  # slow to import, so not before it is needed

    axes, strengths, _ = np.linalg.svd((design.rows * design.sizes[:, None]).T, full_matrices=False)
    variances = 1 + (_REMAINDERS * strengths) ** 2

    def whitened(rows: Floats, choice: int) -> Floats:
        return rows - (rows @ axes * (1 - variances[choice] ** -0.5)) @ axes.T

    x, choice = shapes.start, _FIRST_REMAINDER
    for _ in range(_ROUNDS):
        used = choice
        fit = least_squares(
            lambda x, used: whitened(shapes.left(x), used),
            x,
            lambda x, used: whitened(shapes.slopes(x), used).T,
            bounds=shapes.bounds,
            ftol=1e-4,
            max_nfev=25,
            args=(used,),
        )
        x, along = fit.x, (shapes.left(fit.x) @ axes) ** 2
        choice = int((along / variances + np.log(variances)).sum(axis=1).argmin())
        if choice == used:
            break
    # The bounds are knowledge too, which keeps an idle tail from making all errors infinite.
    covariance = np.linalg.inv(fit.jac.T @ fit.jac + np.diag(shapes.room**-2.0))
    return x, np.sqrt(np.abs(covariance.diagonal()) * max(1.0, 2 * fit.cost / design.count))


class _Shapes:
    """Each arc has a size, ln tau and an exponent. The tail's size and exponent come last."""

    def __init__(self, design: Design, x: Floats, tops: list[int]) -> None:
        self._design = design
        self._log_s = np.log(design.omega) + 0.5j * np.pi
        log_tau = np.log(design.chain.tau)
        dips = [0, *(a + int(x[a : b + 1].argmin()) for a, b in pairwise(tops))]
        self._slowest = np.log(design.seen[1])
        start, lower, upper, units = [], [], [], []
        for top, (left, right) in zip(tops, pairwise(dips), strict=False):
            at, area = log_tau[top], x[left : right + 1].sum()
            # A depressed arc's distribution peaks at R tan(alpha pi / 2) / 2 pi.
            alpha = np.arctan(2 * np.pi * x[top] / design.chain.spacing / area) * 2 / np.pi
            start += [1, at, np.clip(alpha, 0.5, 0.98)]
            # The fastest may lie far above the band, and the grid shows only its flank.
            fastest = max(log_tau[left], at - _SHIFT) if left else log_tau[0] - _SHIFT
            slowest = min(log_tau[right], max(at, np.log(design.seen[0])) + _SHIFT)
            lower += [0, fastest, _EXPONENTS[0]]
            upper += [np.inf, slowest, _EXPONENTS[1]]
            units.append(area)
        edge = np.searchsorted(log_tau, self._slowest)
        self.units = np.array([*units, np.pi * design.sizes[edge] / design.chain.spacing])
        self.start = np.array([*start, x[edge] / design.sizes[edge], 0.5])
        self.bounds = [*lower, 0, _TAIL_EXPONENTS[0]], [*upper, np.inf, _TAIL_EXPONENTS[1]]
        self.room = np.minimum(np.diff(self.bounds, axis=0)[0], 10)

    def left(self, x: Floats) -> Floats:
        _, arcs, tail = self._parts(x)
        sizes = x[::3] * self.units
        return self._design.of(sizes[:-1] @ arcs + sizes[-1] * tail) - self._design.data

    def slopes(self, x: Floats) -> Floats:
        phase, arcs, tail = self._parts(x)
        sizes = x[::3] * self.units
        rows = np.empty((x.size, tail.size), complex)
        bend = -sizes[:-1, None] * arcs * (1 - arcs)
        rows[::3] = self.units[:, None] * np.vstack([arcs, tail])
        rows[1:-2:3], rows[2:-2:3] = bend * x[2:-2:3, None], bend * phase
        rows[-1] = -sizes[-1] * tail * (self._log_s + self._slowest)
        return self._design.of(rows)

    def _parts(self, x: Floats) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """ln(s tau) and the impedance of each arc, and the tail's, at a size of one ohm."""
        phase = self._log_s + x[1:-2:3, None]
        arcs = 1 / (1 + np.exp(x[2:-2:3, None] * phase))
        return phase, arcs, np.exp(-x[-1] * (self._log_s + self._slowest))
