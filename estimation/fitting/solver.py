"""Levenberg-Marquardt from several starts at once."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.circuits import Circuit
from estimation.fitting.cost import ROUNDING, Cost

LOWEST_EXPONENT = 0.1
_LONGEST_STEP = 2.0
_LOG_LIMIT = 70.0


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where a fit ended, with the normal equations there."""

    coordinates: Floats
    gram: Floats

    @property
    def cost(self) -> float:
        return float(self.gram[-1, -1])


def minimise(
    cost: Cost,
    circuit: Circuit,
    starts: Floats,
    free: np.ndarray,
    *,
    steps: int,
    damping: float = 0.03,
    tolerance: float = 1e-3,
) -> list[Minimum]:
    """The minimum that each row of `starts` leads to, lowest first.

    The damping is the same for all logarithms, not scaled by their curvature, so that an
    element with little effect is not thrown out of the band, from where nothing returns. A
    start has settled once a step would gain less than `tolerance` of one residual's variance.
    """
    size = free.size
    lower = np.where(circuit.is_exponent, LOWEST_EXPONENT, -_LOG_LIMIT)
    upper = np.where(circuit.is_exponent, 1.0, _LOG_LIMIT)
    lower, upper = np.where(free, lower, -np.inf), np.where(free, upper, np.inf)
    stiffness = np.diag(np.where(circuit.is_exponent, 10.0, 1.0))
    floor = ROUNDING**2 * cost.energy

    x, mu = starts, np.full(len(starts), damping)
    gram = cost.normal_equations(circuit, x)
    ended: list[Minimum] = []
    for _ in range(steps):
        value, slope = gram[:, size, size], gram[:, size, :size]
        moving = free & np.where(slope > 0, x < upper, x > lower)
        curvature = gram[:, :size, :size] * (moving[:, :, None] & moving[:, None, :])
        slope = slope * moving
        # The trace keeps the matrix invertible when the cost falls to nothing.
        held = mu * (value + floor) + 1e-15 * np.einsum("bii->b", curvature)
        step = np.linalg.solve(curvature + held[:, None, None] * stiffness, slope[..., None])[
            ..., 0
        ]
        gain = (step * slope).sum(axis=1)

        going = gain > tolerance * (value + floor) / cost.count
        if not going.all():
            ended += [Minimum(*each) for each in zip(x[~going], gram[~going], strict=True)]
            x, gram, mu, step, gain = x[going], gram[going], mu[going], step[going], gain[going]
            if not len(x):
                break

        step *= _LONGEST_STEP / np.maximum(np.abs(step).max(axis=1, keepdims=True), _LONGEST_STEP)
        trial_x = np.minimum(np.maximum(x + step, lower), upper)
        trial = cost.normal_equations(circuit, trial_x)
        won = gram[:, size, size] - trial[:, size, size]
        better = won > 0
        x = np.where(better[:, None], trial_x, x)
        gram = np.where(better[:, None, None], trial, gram)
        mu = mu * np.where(better, np.where(won > 0.5 * gain, 0.25, 1.0), 5.0)
    ended += [Minimum(*each) for each in zip(x, gram, strict=True)]
    return sorted(ended, key=lambda minimum: minimum.cost)
