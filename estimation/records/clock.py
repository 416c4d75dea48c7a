"""A period that is no whole number of samples, as when generator and logger have two clocks."""

import math

import numpy as np

from estimation.records.interpolation import REACH, interpolated, shifted
from estimation.records.period import ROUGH_MATCH
from estimation.support.arrays import Floats

# So many samples place one stretch of the current against another.
SPAN = 4096
CHANCE_IN_STDS = 6.0
# A slip of fewer samples than this over the whole record leaks less than any instrument's noise.
LEAST_SLIP = 1e-4
# A logger that is set to stop after whole periods falls short of them by its clock's error.
SHORTFALL = 2e-4
_NUDGE = 0.02


def exact_period(current: Floats, samples: int) -> float:
    """The period near `samples`. That is kept unless the current provably slips against it."""
    span = min(SPAN, len(current) // 3)
    farthest = (len(current) - span - 3 * REACH) // samples
    if farthest < 1:
        return samples
    first = current[REACH : REACH + span]
    slope = current[REACH + 1 : REACH + span + 1] - current[REACH - 1 : REACH + span - 1]
    change = current[REACH + farthest * samples :][:span] - first
    before = float(change @ change)
    aligned = (change @ slope) ** 2 * span <= CHANCE_IN_STDS**2 * before * (slope @ slope)
    if not slope.any() or (aligned and before < 2 * ROUGH_MATCH * span * first.var()):
        return samples

    # Each estimate is good enough to find the right place a few times further on.
    period, multiple, left = float(samples), 1, before
    while True:
        lag, left = _matching_lag(current, first, slope, multiple * period)
        period = lag / multiple
        farthest = int((len(current) - span - 3 * REACH) / period)
        if multiple >= farthest:
            break
        multiple = min(4 * multiple, farthest)
    slips = abs(period - round(period)) * multiple > LEAST_SLIP
    matches = left < min(0.9 * before, 2 * ROUGH_MATCH * span * first.var())
    return period if slips and matches else samples


def _matching_lag(current: Floats, first: Floats, slope: Floats, lag: float) -> tuple[float, float]:
    """By Newton's method: the lag at which `first` comes again, and the squares left over."""
    # A step of more than half a radian of the typical line could overshoot.
    longest = 0.5 * first.std() / np.diff(first).std()
    last = len(current) - len(first) - 2 * REACH - 2
    for _ in range(12):
        lag = min(max(lag, 1), last)
        here, further = (shifted(current, REACH + lag + each, len(first)) for each in (0, _NUDGE))
        step = _NUDGE * float((first - here) @ slope / (abs((further - here) @ slope) + 1e-300))
        lag += min(max(step, -longest), longest)
        if abs(step) < 1e-7:
            break
    return max(lag, 1), float((first - here) @ (first - here))


def whole_periods(length: int, period: float) -> int:
    return int((length * (1 + SHORTFALL) + 1) / period)


def resampled(values: Floats, period: float) -> Floats:
    """The whole periods on a new grid, on which each is a whole number of samples."""
    # A short period is rounded up, to keep its highest lines below the Nyquist frequency.
    samples = max(round(period), math.ceil(0.999 * period))
    positions = np.arange(whole_periods(len(values), period) * samples) * (period / samples)
    level = values.mean()
    beyond = REACH + 2 + max(math.ceil(positions[-1]) - len(values), 0)
    centred = values - level
    before, after = _sequel(centred[::-1], period, REACH)[::-1], _sequel(centred, period, beyond)
    return interpolated(np.concatenate([before, centred, after]), positions + REACH) + level


def _sequel(values: Floats, period: float, count: int) -> Floats:
    """How a record would go on: as it did whole periods before, moved to join up with its end."""
    back = period * math.ceil((count + REACH + 1) / period)
    joint = min(REACH, int(len(values) - back) - REACH - 1)
    earlier = shifted(values, len(values) - back - joint, joint + count)
    return earlier[joint:] + (values[-joint:] - earlier[:joint]).mean()
