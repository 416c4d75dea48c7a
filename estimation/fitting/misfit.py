"""Whether what a fit leaves over is only noise, and how much to widen its intervals if not."""

import math
from dataclasses import dataclass

import numpy as np

from estimation.fitting.cost import ROUNDING, Cost, Residuals
from estimation.fitting.grouping import group_starts
from estimation.support.arrays import squared
from estimation.support.scatter import chance_limit, roughness

# No instrument is linear and steady to this share of |Z|, so a smaller misfit says nothing.
NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class Misfit:
    """`noise` is the residuals' variance if the model were right, in the cost's units.

    `ratio` is their RMS over the noise's, and `widening` the factor on the intervals, which
    takes in that `alike` neighbouring residuals count as one.
    """

    noise: float
    ratio: float
    significant: bool = False
    widening: float = 1.0
    alike: float = 1.0


def judge(cost: Cost, residuals: Residuals, unknowns: int) -> Misfit:
    """Compare residuals with the noise or, if nothing shows that, with their own roughness."""
    data = cost.data
    strength = squared(residuals.current) + 1e-300
    # In phase with the current, a wrong model leaves a smooth curve.
    along = residuals.error * np.conj(residuals.current)
    error: np.ndarray = along / np.sqrt(strength)
    signal = strength * squared(residuals.z)
    freedom = max(cost.count - unknowns, 1)
    least = 100 * ROUNDING**2 * float(signal.mean())
    if data.noise_known:
        noise = usual = max(1.0, least)
    else:
        noise = max(data.noise_level or roughness(error) * 2 * error.size / freedom, least)
        usual = max(float(squared(error).sum()) * 2 / freedom, least) * _student(freedom) ** 2

    if (starts := group_starts(data.frequency)) is not None:
        # Adding neighbours lifts a smooth misfit out of the noise.
        error = np.add.reduceat(along, starts) / np.sqrt(np.add.reduceat(strength, starts))
        signal = np.add.reduceat(signal, starts)
        freedom = max(freedom - 2 * (along.size - error.size), 1)
    power = squared(error)
    ratio = math.sqrt(float(power.sum()) * 2 / freedom / noise)
    if ratio**2 <= chance_limit(freedom) or (error.size == 1 and not data.noise_known):
        return Misfit(usual, ratio)

    # A smooth misfit does not average out: its lines count as fewer, down to one a parameter.
    smoothness = float(power.mean()) / max(roughness(error), 1e-300)
    alike = max(min(2 * smoothness - 1, freedom / max(unknowns, 1)), 1)
    matters = float((power / np.maximum(noise, NEGLIGIBLE**2 * signal)).sum()) * 2 / freedom
    return Misfit(noise, ratio, matters > chance_limit(freedom), ratio * math.sqrt(alike), alike)


def _student(freedom: int) -> float:
    """Student's 95 % point over the normal one: a noise level from few residuals is unsure."""
    return 1 + 1.21 / freedom + 1.44 / freedom**2 + 1.3 / freedom**3 + 1.5 / freedom**4
