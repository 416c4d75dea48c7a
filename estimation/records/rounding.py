"""Rounding errors that repeat with the current, so that the periods' scatter cannot show them."""

import numpy as np

from estimation.records.noise import Noise
from estimation.support.arrays import Complexes, Floats, Integers, squared

LOOKED_AT = 1024
# Fewer levels than this are a signal's own, as a square wave's are.
FEWEST_LEVELS = 6
# In steps. Text with few digits moves a converter's levels by about this much.
OFF_GRID = 0.15
# The share of the scatter from which the repeating part matters in a mean of ten periods.
NOTICEABLE = 0.1

# Noise ahead of the rounding, in steps, and the variance of the rounding error's mean that is
# left with it: the sawtooth's Fourier series, with each term damped by the noise.
_DITHER = np.linspace(0, 0.7, 36)
_TURNS = 2 * np.pi * np.arange(1, 200)[:, None]
_DAMPING = np.exp(-((_TURNS * _DITHER) ** 2))
_REPEATING = (2 / _TURNS**2 * _DAMPING).sum(axis=0)
_SCATTER = _DITHER**2 + _REPEATING[0] - _REPEATING


def grid_step(values: Floats) -> float:
    """The step to which the samples are rounded, or 0 if none shows."""
    gaps = np.diff(np.sort(values[:: len(values) // LOOKED_AT + 1]))
    gaps = np.sort(gaps[gaps > 0])
    if len(gaps) < FEWEST_LEVELS:
        return 0.0
    # Wide gaps would add up the error of the step.
    steps = gaps[: max(len(gaps) // 2, FEWEST_LEVELS)] / gaps[0]
    if np.abs(steps - np.rint(steps)).max() > OFF_GRID:
        return 0.0
    return float(gaps[0])


def repeating_noise(
    grid: tuple[float, float],
    floor: Noise,
    spectra: Complexes,
    excited: Integers,
    samples: int,
    periods: int,
) -> tuple[Noise, tuple[float, float]]:
    """What rounding leaves in each bin of a mean of periods whose own noise is `floor`.

    Also each channel's step, or 0 where noise has dithered the rounding away.
    """
    # An odd signal's errors can mirror each other too, and then all fall on the odd harmonics.
    crowding = 1 + (excited & 1).all()
    variances, steps = np.zeros((2, 1)), [0.0, 0.0]
    for channel, scatter in enumerate((floor.current, floor.voltage)):
        if step := grid[channel]:
            usual = float(scatter[len(scatter) // 2 :].mean()) * samples / step**2
            # A single period's noise comes from its empty bins, which hold the rounding too.
            seen = _SCATTER + _REPEATING * (periods == 1)
            share = np.interp(usual, seen, _REPEATING, right=0)
            # A slow signal stays between two levels for many samples, whose errors count as one.
            rates = squared(spectra[channel, excited]) @ np.sin(np.pi * excited / samples) ** 2
            alike = max(1, step / (4 * np.sqrt(2 * rates)))
            variances[channel] = share * step**2 / samples * alike * crowding
            steps[channel] = step * bool(share > NOTICEABLE * usual)
    return Noise(variances[0], variances[1], np.zeros(1, complex)), (steps[0], steps[1])
