"""Evenly spaced samples from stamped ones, changing as little as the stamps allow."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from app.formats.interpret import stamps
from app.formats.tables import table
from app.formats.tables.table import count
from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats

MIN_ROWS = 3
# As fractions of a step: what passes without a word, and what still leaves each row its own place.
_EXACT, _JITTER = 0.01, 0.4


@dataclass(frozen=True)
class _Line:
    """The straight line through the stamps: its slope, and each stamp's distance from it."""

    step: float
    distance: Floats
    span: float

    @property
    def jitter(self) -> float:
        return float(self.distance.max()) / self.step

    @property
    def fs(self) -> float:
        scatter = self.step * self.jitter / self.span
        return _round_rate(self.step, scatter * min(2, 20 / math.sqrt(len(self.distance))))


def even_samples(
    time: Floats, signals: list[Floats], notices: list[Notice]
) -> tuple[list[Floats], float]:
    """The signals, of which the first is the current, at even steps, and their rate."""
    _require_rows(time)
    if time[-1] > time[0] and (line := _line(time)).step > 0 and line.jitter <= _EXACT:
        return signals, line.fs
    for choose in (stamps.rising_rows, stamps.without_far_ends):
        rows = choose(time, notices)
        time, signals = time[rows], [signal[rows] for signal in signals]
    _require_rows(time)
    repeated = np.append(time[1:] == time[:-1], False)
    copies = all(np.array_equal(s[:-1][repeated[:-1]], s[1:][repeated[:-1]]) for s in signals)
    if not (repeated.any() and copies) and (fs := _rate_if_rounded(time, notices)):
        return signals, fs
    if repeated.mean() > 0.2 and not copies:
        stamps.check_gaps(time, signals[0], [])
        message = "Many rows share a time stamp. They were spread evenly up to the next stamp."
        notices.append(Notice("rounded_time", message))
        time = stamps.spread_repeats(time)
    elif repeated.any():
        message = f"Left out {count(int(repeated.sum()), 'row')} whose time stamp the next repeats."
        notices.append(Notice("repeated_time", message, "note"))
        time, signals = time[~repeated], [signal[~repeated] for signal in signals]
        _require_rows(time)
    stamps.check_gaps(time, signals[0], notices)
    return _on_their_places(time, signals, notices) or _resampled(time, signals, notices)


def _require_rows(time: Floats) -> None:
    if len(time) < MIN_ROWS:
        raise InputError(f"it holds only {count(len(time), 'sample')}, which is no record.")


def _line(time: Floats, places: Floats | None = None) -> _Line:
    centred = np.arange(len(time), dtype=float) if places is None else places.copy()
    centred -= centred.mean()
    distance = time - time[0]
    distance -= distance.mean()
    step = float(np.einsum("i,i", centred, distance) / np.einsum("i,i", centred, centred))
    centred *= step
    distance -= centred
    return _Line(step, np.abs(distance, out=distance), float(time[-1] - time[0]))


def _round_rate(step: float, tolerance: float) -> float:
    """The roundest rate, or rate of the roundest step, within a relative tolerance."""
    tolerance = max(tolerance, 1e-11)
    for digits in range(1, 12):
        rates = (float(f"{1 / step:.{digits}g}"), 1 / float(f"{step:.{digits}g}"))
        rate = min(rates, key=lambda rate: abs(rate * step - 1))
        if abs(rate * step - 1) <= tolerance:
            return rate
    return 1 / step


def _rate_if_rounded(time: Floats, notices: list[Notice]) -> float | None:
    """The rate, if the stamps are those of even samples printed with too few digits."""
    line, resolution = _line(time), _resolution(time)
    if line.jitter <= _EXACT:
        return line.fs
    if (line.distance > 0.55 * resolution + 0.02 * line.step).any():
        return None
    # Where a step is about one last digit, a few lost or doubled rows look like rounding too.
    odd_steps = np.abs(np.diff(time) - stamps.usual_step(time)) > 0.5 * line.step
    digit = resolution[np.argmax(line.distance)]
    few_odd = odd_steps.sum() < max(10, len(time) / 50)
    if not digit or (0.5 < digit / line.step < 1.5 and few_odd):
        return None
    message = (
        f"The time stamps are rounded to {digit:g} s. The samples were taken as evenly "
        f"spaced at {line.fs:.6g} Hz; --fs sets another rate."
    )
    notices.append(Notice("rounded_time", message, "note"))
    return line.fs


def _resolution(time: Floats) -> Floats:
    """The last printed digit of each rising stamp. With fixed significant digits it grows."""
    resolution = np.zeros(len(time))
    edges = np.unique([0, *np.searchsorted(time, 10.0 ** np.arange(0, 10)), len(time)])
    for start, stop in pairwise(edges):
        sample = time[start : stop : max(1, (stop - start) // 1000) | 1]
        sample = np.concatenate([sample, time[start:stop][:100]])
        for digit in (60, 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6):
            # A double holds a Unix time to 0.2 microseconds.
            if np.abs(sample - digit * np.rint(sample / digit)).max() < min(digit / 1000, 5e-7):
                resolution[start:stop] = digit
                break
    # A decade of few stamps, such as 0 alone, only looks coarse.
    return np.minimum.accumulate(resolution[::-1])[::-1]


def _mean_usual_step(time: Floats) -> float:
    steps, usual = np.diff(time), stamps.usual_step(time)
    return float(steps[np.abs(steps - usual) < 0.45 * usual].mean())


def _on_their_places(
    time: Floats, signals: list[Floats], notices: list[Notice]
) -> tuple[list[Floats], float] | None:
    """Keep every value as it is, if each row is near its own place on an even grid."""
    places, line = np.arange(len(time), dtype=float), _line(time)
    if line.jitter > _JITTER or np.diff(time).max() > (1 + 2 * _JITTER) * stamps.usual_step(time):
        strides = np.rint(np.diff(time) / _mean_usual_step(time))
        places[1:] = np.cumsum(strides)
        if strides.min() < 1 or (line := _line(time, places)).jitter > _JITTER:
            return None
    if line.jitter > _EXACT:
        message = (
            f"The time stamps jitter by up to {line.jitter:.0%} of a step. The samples were taken "
            f"as evenly spaced at {line.fs:.6g} Hz."
        )
        notices.append(Notice("jitter", message, "note"))
    if missing := int(places[-1]) + 1 - len(time):
        grid = _grid(places[-1] + 1, len(time))
        first = time[np.argmax(np.diff(places) > 1)]
        message = f"Interpolated {count(missing, 'missing sample')}, first after {first:.10g} s."
        notices.append(Notice("missing_samples", message))
        lost = np.delete(grid, places.astype(int))
        at = np.searchsorted(places, lost)
        signals = [np.insert(each, at, np.interp(lost, places, each)) for each in signals]
    return signals, line.fs


def _resampled(
    time: Floats, signals: list[Floats], notices: list[Notice]
) -> tuple[list[Floats], float]:
    fs = _round_rate(_mean_usual_step(time), 5e-3)
    grid = time[0] + _grid((time[-1] - time[0]) * fs + 1 + 1e-6, len(time)) / fs
    even = [np.interp(grid, time, signal) for signal in signals]
    steps = np.diff(time)
    uneven = f"its time steps are uneven, from {steps.min():.3g} to {steps.max():.3g} s"
    if np.ptp(even[0]) < 0.1 * np.ptp(signals[0]):
        at = time[np.argmax(np.abs(np.diff(signals[0])))]
        raise stamps.Uneven(
            f"{uneven}, and the current changes only in a few closely spaced rows near {at:.10g} "
            f"s, which its usual step of {1 / fs:.3g} s would lose."
        )
    message = f"{uneven.capitalize()}. Both channels were interpolated at {fs:.6g} Hz."
    notices.append(Notice("resampled", message))
    return even, fs


def _grid(length: float, rows: int) -> Floats:
    if length > min(table.MAX_SAMPLES, 100 * rows):
        raise stamps.Uneven(
            f"its {rows:,} rows are so unevenly spaced that even steps would take {length:.3g} "
            "samples."
        )
    return np.arange(int(length), dtype=float)
