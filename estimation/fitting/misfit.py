"""Whether what a fit leaves over is only noise, and how much to widen its intervals if not."""

import math
from dataclasses import dataclass

import numpy as np

from estimation.fitting.cost import ROUNDING, Cost, Residuals, squared
from estimation.fitting.grouping import group_starts
from estimation.scatter import chance_limit, roughness

# No instrument is linear and steady to this share of |Z|, so a smaller misfit says nothing.
NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class Misfit:
    """`ratio` is the residuals' RMS over the noise's. `variance` scales the covariance."""

    ratio: float
    variance: float
    widening: float
    significant: bool


def judge(cost: Cost, residuals: Residuals, unknowns: int) -> Misfit:
    """Compare residuals with the stated noise or, without one, with their own roughness."""
    data = cost.data
    strength = squared(residuals.current) + 1e-300
    # In phase with the current, a wrong model leaves a smooth curve.
    along = residuals.error * np.conj(residuals.current)
    error = along / np.sqrt(strength)
    signal = strength * squared(residuals.z)
    freedom = max(cost.count - unknowns, 1)
    least = 100 * ROUNDING**2 * float(signal.mean())
    scatter = float(squared(error).sum()) * 2 / freedom
    noise = max(1.0 if data.noise_known else scatter, least)
    reference = (
        noise if data.noise_known else max(roughness(error) * 2 * error.size / freedom, least)
    )

    if (starts := group_starts(data.frequency)) is not None:
        # Adding neighbours lifts a smooth misfit out of the noise.
        error = np.add.reduceat(along, starts) / np.sqrt(np.add.reduceat(strength, starts))
        signal = np.add.reduceat(signal, starts)
        freedom = max(freedom - 2 * (along.size - error.size), 1)
    power = squared(error)
    excess = float(power.sum()) * 2 / freedom
    ratio = math.sqrt(excess / reference)
    if ratio**2 <= chance_limit(freedom):
        return Misfit(ratio, noise, 1.0, False)

    # A smooth misfit does not average out: its lines count as fewer, down to one a parameter.
    smoothness = float(power.mean()) / max(roughness(error), 1e-300)
    alike = min(max(2 * smoothness - 1, 1), max(freedom / max(unknowns, 1), 1))
    variance = max(excess * alike, noise)
    matters = float((power / np.maximum(reference, NEGLIGIBLE**2 * signal)).sum()) * 2 / freedom
    return Misfit(ratio, variance, math.sqrt(variance / noise), matters > chance_limit(freedom))
