"""A periodic record as a series of windows, for impedance against time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from app.analysis.datasets import Dataset, FitOptions, Record, Window
from estimation import InputError
from estimation.records.inputs import period_in_samples
from estimation.records.period import find_period
from estimation.support.arrays import Floats

# Three periods show both the slope and the bend of a change. Two will do at a pinch.
PERIODS, FEWEST_PERIODS = 3, 2
# In s. A window is at least as long as the first, against the noise. Windows longer than the
# second overlap, so that a result comes that often, or else with every period.
SHORTEST_WINDOW, LONGEST_STEP = 6.0, 60.5
# A long record gets longer windows, up to that step, while it keeps this many.
ENOUGH_WINDOWS = 30
# The period is looked for in this many samples.
SEARCHED = 1 << 20


def windows(
    record: Dataset,
    period: float | None = None,
    periods: int | None = None,
    *,
    start_soc: float | None = None,
    capacity_ah: float | None = None,
) -> list[Window]:
    """Cut a record of a periodic current into windows of `periods` periods, for `analyse`.

    `period` is in s, and is found if not given. The SOC is counted if `start_soc` (%) and
    `capacity_ah` are given, or known to the record. No window spans samples that are NaN.
    """
    if isinstance(record, Window):
        return [record]
    if not isinstance(record, Record) or record.later:
        raise InputError(f"Tracking needs current and voltage at one rate, unlike {record.name}.")
    if periods is not None and not (isinstance(periods, int) and periods >= FEWEST_PERIODS):
        raise InputError(f"A window needs {FEWEST_PERIODS} or more whole periods.", "periods")
    if not (0 <= (start_soc or 0) <= 100 and (capacity_ah is None or 0 < capacity_ah < np.inf)):
        raise InputError("The start SOC must be from 0 to 100 %, and the capacity above 0 Ah.")
    whole = replace(
        record,
        soc_percent=record.soc_percent if start_soc is None else start_soc,
        capacity_ah=capacity_ah or record.capacity_ah,
    )
    parts = stretches(whole)
    samples = _period_samples(whole, parts, period)
    periods = periods or window_periods(samples / whole.fs, len(whole.current) / whole.fs)
    cutter = Cutter(samples, periods, whole.fs)
    windowing = Windowing(whole, samples, lambda at: (whole.current[at], whole.voltage[at]))
    found: list[Window] = []
    for part in parts:
        cutter.begin(part.start)
        found += (windowing.window(at, whole.temperatures) for at in cutter.finish(part.stop))
    if not found:
        raise InputError(
            f"{record.name} is too short to track: a window needs {FEWEST_PERIODS} unbroken "
            f"periods of {samples / record.fs:g} s."
        )
    return found


def window_periods(period: float, duration: float = 0.0) -> int:
    """Of a record that lasts `duration` s, if that is known."""
    seconds = min(max(duration / ENOUGH_WINDOWS, 1.001 * SHORTEST_WINDOW), LONGEST_STEP)
    return max(PERIODS, int(seconds / period))


def stretches(record: Record) -> list[slice]:
    """The parts between breaks."""
    valid = np.isfinite(record.current) & np.isfinite(record.voltage)
    edges = np.flatnonzero(np.diff(valid, prepend=False, append=False))
    return [slice(start, end) for start, end in edges.reshape(-1, 2).tolist()]


class Cutter:
    """Says where the windows lie in a stretch of samples, also while it is still growing."""

    def __init__(self, period_samples: int, periods: int, fs: float) -> None:
        self._samples, self._periods = period_samples, periods
        self._step = min(periods, max(1, int(LONGEST_STEP * fs / period_samples)))
        self.begin(0)

    def begin(self, start: int) -> None:
        self._start = self._next = self._covered = start

    def up_to(self, end: int) -> Iterator[slice]:
        """The new windows that end by sample `end`."""
        while self._next + self._periods * self._samples <= end:
            self._covered = self._next + self._periods * self._samples
            yield slice(self._next, self._covered)
            self._next += self._step * self._samples

    def finish(self, end: int) -> Iterator[slice]:
        """The last windows. One that overlaps the one before takes in any periods left over."""
        yield from self.up_to(end)
        whole = (end - self._start) // self._samples
        end = self._start + whole * self._samples
        if end > self._covered and whole >= FEWEST_PERIODS:
            self._covered = end
            yield slice(end - min(whole, self._periods) * self._samples, end)


class Windowing:
    """Makes the windows of `record`, in their order. `read` gives its current and voltage."""

    def __init__(
        self, record: Record, period_samples: int, read: Callable[[slice], tuple[Floats, Floats]]
    ) -> None:
        self._record, self._read = record, read
        options = FitOptions(period=period_samples / record.fs).over(record.fit_defaults)
        self._shared = vars(replace(record, fit_defaults=options, open_circuit_voltage=None))
        self._counted, self._charge = 0, 0.0

    def window(self, place: slice, temperatures: Floats | None) -> Window:
        record = self._record
        start, end = place.start / record.fs, place.stop / record.fs
        current, voltage = self._read(place)
        own: dict[str, Any] = {
            "name": f"{record.name}, {(start + end) / 2:.0f} s",
            "current": current,
            "voltage": voltage,
            "soc_percent": self._soc_at((place.start + place.stop) // 2),
            "time_s": (start + end) / 2,
            "duration_s": end - start,
            "temperatures": None,
        }
        if temperatures is not None and len(temperatures):
            inside = temperatures[(temperatures[:, 0] >= start) & (temperatures[:, 0] < end), 1]
            own["temperature_c"] = float(inside.mean()) if len(inside) else None
        return Window(**self._shared | own, whole=record)

    def _soc_at(self, sample: int) -> float | None:
        record = self._record
        if record.soc_percent is None or not record.capacity_ah:
            return None
        self._charge += float(np.nansum(self._read(slice(self._counted, sample))[0])) / record.fs
        self._counted = sample
        return record.soc_percent + self._charge / (36 * record.capacity_ah)


def _period_samples(record: Record, parts: list[slice], period: float | None) -> int:
    if period := period or record.fit_defaults.period:
        return period_in_samples(period, record.fs, len(record.current))
    current = record.current[max(parts, key=lambda at: at.stop - at.start, default=slice(0))]
    skipped = max(len(current) - SEARCHED, 0) // 2
    searched = current[skipped : skipped + SEARCHED]
    # A record may begin and end at rest, and its mean current may step, which a difference hides.
    for each in (searched, np.diff(searched), searched[len(searched) // 3 : -len(searched) // 3]):
        if (found := find_period(each)) and FEWEST_PERIODS * found <= len(current):
            return found
    raise InputError(
        f"Tracking needs a current that repeats, and no period was found in {record.name}. "
        "If it has one, give it with --period.",
        "period",
    )
