"""Find the period of a record's current."""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from estimation.records.inputs import SHORTEST_PERIOD, SHORTEST_RECORD
from estimation.records.interpolation import REACH, weights
from estimation.records.noise import distinct
from estimation.support.arrays import Floats, Integers

# A mismatch is the mean square difference between the current and its shifted copy, scaled to
# be 0 for an exact repeat and 1 for unrelated signals.
CLEAR_MATCH = 0.005
ROUGH_MATCH = 0.25
EXACT_MATCH = 1e-9
# Clocks that differ a little leave this much by the record's end, and it does no harm.
SLIP = 1e-4
# A repeat over a third of the record holds more of its power than this.
FAINTEST_ECHO = 0.1
PROBES = 64
# Half a sample off, even white noise matches itself better than this.
NEAR_MATCH = 0.6
MOST_VALLEYS = 1000
_ODD_FACTORS = (1, 3, 5, 9, 15, 25, 27)


def find_period(current: ArrayLike) -> int | None:
    """The period to the nearest sample, or None for a current that has none.

    A record that is one whole period of a multisine gives its own length.
    """
    samples = np.asarray(current, dtype=float)
    if len(samples) < SHORTEST_RECORD:
        return None
    if period := _dividing_period(samples):
        return period
    if samples.min() == samples.max() or not _has_echo(samples):
        return None
    period = _any_period(samples)
    if period is None and has_separate_lines(np.abs(np.fft.rfft(samples)) ** 2):
        return len(samples)
    return period


def has_separate_lines(power: Floats) -> bool:
    """Whether much of a spectrum's power stands in lines with empty bins on both sides."""
    lines = power[1:-1]
    beside = np.maximum(np.append(0.0, lines[:-1]), power[2:])
    return bool(lines[beside < 0.01 * lines].sum() > 0.3 * lines.sum())


def mismatch(samples: Floats, lag: int, span: int | None = None) -> float:
    """How badly the first `span` samples (or all) repeat after `lag`."""
    later = samples[lag : None if span is None else lag + span]
    earlier = samples[: len(later)]
    # Dot products need no new arrays, which makes them several times faster than numpy's var.
    before, after, count = float(earlier.sum()), float(later.sum()), len(later)
    squares = float(earlier @ earlier + later @ later)
    spread = squares - (before**2 + after**2) / count
    if spread <= 1e-12 * squares:
        return 1.0
    return max(1 - 2 * (float(earlier @ later) - before * after / count) / spread, 0.0)


def _dividing_period(samples: Floats) -> int | None:
    """Most records hold whole periods, and trying their length's divisors takes no transform."""
    lags, probes = _probes(len(samples))
    earlier, later = samples[probes], samples[probes + lags[:, None]]
    close = (later - earlier).var(axis=1) < 4 * CLEAR_MATCH * earlier.var(axis=1)
    for lag in lags[close].tolist():
        span = max(lag, 4096)
        error = mismatch(samples, lag, span)
        if error > CLEAR_MATCH or mismatch(samples, lag // 2, span) < ROUGH_MATCH:
            continue
        # A near miss does better one sample away, or slips further with each period.
        nearby = min(mismatch(samples, lag + step, span) for step in (-1, 1))
        last = mismatch(samples, len(samples) - lag)
        return lag if error <= 1.2 * nearby + EXACT_MATCH and last <= 1.5 * error + SLIP else None
    return None


@lru_cache(maxsize=8)
def _probes(length: int) -> tuple[Integers, Integers]:
    """The lags that divide a length and, for each, scattered samples to compare across it."""
    lags, where = _divisors(length), (np.arange(PROBES) ** 2 * math.sqrt(2)) % 1
    return lags, (where * (length - lags[:, None])).astype(int)


def _divisors(length: int) -> Integers:
    small = np.arange(2, math.isqrt(length) + 1)
    small = np.append(1, small[length % small == 0])
    both = distinct(small, length // small)[:-1]
    return both[both >= SHORTEST_PERIOD]


def _has_echo(samples: Floats) -> bool:
    """A quick look at the circular autocorrelation, which spares noise the full search."""
    size = max(odd << (len(samples) // odd).bit_length() - 1 for odd in _ODD_FACTORS)
    centred = np.subtract(samples[:size], samples.mean(), out=np.empty(size, np.float32))
    centred /= max(centred.max(), -centred.min(), 1e-30)
    spectrum = np.fft.rfft(centred)
    del centred
    spectrum *= spectrum.conj()
    echoes = np.abs(np.fft.irfft(spectrum, size)[: size // 2 + 1])
    loud = echoes >= FAINTEST_ECHO * echoes[0]
    return bool(loud[loud.argmin() :].any())


def _any_period(samples: Floats) -> int | None:
    errors = _mismatches(samples, longest=len(samples) * 2 // 3)
    # Any smooth signal resembles itself at first: a period lies beyond where that ends.
    start = max(int(np.argmax(errors > 0.9)), SHORTEST_PERIOD)
    _deepen_valleys(errors, start)
    best = errors[start:-1].min()
    if errors.max() <= 0.9 or best > ROUGH_MATCH:
        return None
    # Multiples of the period match as well as it does, so take the first valley that is as deep.
    deep = errors[start:] <= 1.5 * best + SLIP
    first = start + int(np.argmax(deep))
    valley = errors[first : first + first // 4 + 1]
    lag = first + int(valley.argmin())
    if lag == len(errors) - 1:
        return None
    # Noise blurs the valley's floor. Its farthest multiple places it better.
    multiple = (len(errors) - 1) // lag
    reach = min(multiple * (2 * (lag - first) + 1), lag // 4)
    low = multiple * lag - reach
    return round((low + int(errors[low : low + 2 * reach + 1].argmin())) / multiple)


def _deepen_valleys(errors: Floats, start: int) -> None:
    """Give each valley the depth that it has between the samples: a period need not be whole."""
    inner = errors[start:-1]
    lowest = (
        (inner < NEAR_MATCH) & (inner <= errors[start - 1 : -2]) & (inner < errors[start + 1 :])
    )
    lags = np.flatnonzero(lowest)[:MOST_VALLEYS] + start
    lags = lags[lags + REACH < len(errors)]
    around = 1 - errors[np.abs(lags[:, None] + np.arange(-REACH, REACH + 1))]
    floors = 1 - (around @ _between_samples()).max(axis=1, initial=0)
    errors[lags] = np.clip(floors, 0, errors[lags])


@cache
def _between_samples() -> Floats:
    return weights(np.linspace(-0.5, 0.5, 201)).T


def _mismatches(samples: Floats, longest: int) -> Floats:
    """The mismatch at every lag from 0 to `longest`."""
    length = len(samples)
    size = _fast_size(length + longest)
    centred = samples - samples.mean()
    spectrum = np.fft.rfft(centred, size)
    spectrum *= spectrum.conj()
    errors = np.fft.irfft(spectrum, size)[: longest + 1].copy()
    del spectrum
    energy = np.cumsum(np.square(centred, out=centred), out=centred)
    spread = energy[::-1][: longest + 1] + energy[-1]
    spread[1:] -= energy[:longest]
    errors *= -2 / np.maximum(spread, 1e-12 * energy[-1])
    errors += 1
    return np.maximum(errors, 0, out=errors)


def _fast_size(least: int) -> int:
    """The smallest of some sizes with small prime factors that is at least `least`."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in _ODD_FACTORS)
