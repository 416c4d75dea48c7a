"""Levenberg-Marquardt from several starts at once."""

from dataclasses import dataclass

import numpy as np

from estimation.circuits import Circuit
from estimation.fitting.cost import ROUNDING, Cost
from estimation.support.arrays import Floats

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


# A trial step may overflow. Its cost is then no lower, and it is turned down.
@np.errstate(all="ignore")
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

    `free` marks the coordinates that may move, for all rows or for each.

    The damping is the same for all logarithms, not scaled by their curvature, so that an
    element with little effect is not thrown out of the band, from where nothing returns. A
    start has settled once a step would gain less than `tolerance` of one residual's variance.
    """
    size = len(circuit.names)
    lower = np.where(free, np.where(circuit.is_exponent, LOWEST_EXPONENT, -_LOG_LIMIT), starts)
    upper = np.where(free, np.where(circuit.is_exponent, 1.0, _LOG_LIMIT), starts)
    stiffness = np.diag(np.where(circuit.is_exponent, 10.0, 1.0))
    floor = ROUNDING**2 * cost.energy

    x, mu = starts, np.full(len(starts), damping)
    gram = cost.normal_equations(circuit, x)
    ended: list[Minimum] = []
    for _ in range(steps):
        value, slope = gram[:, size, size] + floor, gram[:, size, :size]
        curvature = gram[:, :size, :size]
        moving = np.where(slope > 0, x < upper, x > lower)
        if not moving.all():
            curvature = curvature * (moving[:, :, None] & moving[:, None, :])
            slope = slope * moving
        # The trace keeps the matrix invertible when the cost falls to nothing.
        held = mu * value + 1e-15 * curvature.trace(axis1=1, axis2=2)
        damped = curvature + held[:, None, None] * stiffness
        step = np.linalg.solve(damped, slope[..., None])[..., 0]
        gain = np.vecdot(step, slope)

        going = gain > value * (tolerance / cost.count)
        if not going.all():
            ended += map(Minimum, x[~going], gram[~going])
            if not going.any():
                break
            x, gram, mu, step, gain, lower, upper = (
                each[going] for each in (x, gram, mu, step, gain, lower, upper)
            )

        step *= _LONGEST_STEP / np.abs(step).max(axis=1, keepdims=True, initial=_LONGEST_STEP)
        trial_x = np.minimum(np.maximum(x + step, lower), upper)
        trial = cost.normal_equations(circuit, trial_x)
        won = gram[:, size, size] - trial[:, size, size]
        worse = ~(won > 0)
        mu = mu * np.where(won > 0.5 * gain, 0.25, 1.0)
        if worse.any():
            trial_x[worse], trial[worse], mu[worse] = x[worse], gram[worse], 5 * mu[worse]
        x, gram = trial_x, trial
    else:
        ended += map(Minimum, x, gram)
    return sorted(ended, key=lambda minimum: minimum.cost)
