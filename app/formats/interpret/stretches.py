"""Cuts a cycler's log where it pauses or changes its rate, and keeps the excited parts."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.formats.interpret import stamps
from app.formats.interpret.sign import responds
from app.formats.interpret.timebase import even_samples
from app.formats.tables.table import count
from estimation import InputError
from estimation.records.inputs import SHORTEST_RECORD
from estimation.results import Notice
from estimation.support.arrays import Floats

# After these, some samples are not the file's own.
_INTERPOLATED = {"slow_logging", "missing_samples", "resampled"}
# A rate holds for at least half of this many steps, and differs from the next by this factor.
_RATE_STEPS, _OTHER_RATE = 9, 1.8
# A log that could be read whole is still cut if this share of its time was logged slowly.
_SLOW_SHARE = 0.05
# A pulse of 10 s at 1 Hz.
_MIN_ROWS = 10
# A change in the first or last rows of a stretch belongs to its neighbour.
_EDGE_ROWS = 3


@dataclass(frozen=True)
class Stretch:
    """Even samples. `start` is the time of the first, or None if they are the whole log."""

    current: Floats
    voltage: Floats
    fs: float
    notices: tuple[Notice, ...]
    start: float | None = None

    @property
    def span(self) -> tuple[float, float] | None:
        if self.start is None:
            return None
        return self.start, self.start + (len(self.current) - 1) / self.fs


def even_stretches(time: Floats, current: Floats, voltage: Floats) -> list[Stretch]:
    """The whole log if it is one measurement, and otherwise each that it holds."""
    try:
        whole = _even(time, current, voltage)
    except stamps.Uneven as error:
        if parts := _parts(time, current, voltage):
            return parts
        raise InputError(
            f"{error} No stretch of it has {SHORTEST_RECORD} evenly spaced rows with a changing "
            "current. Log at one steady rate."
        ) from None
    codes = {notice.code for notice in whole.notices}
    if not _INTERPOLATED & codes or _has_one_rate(time, whole.fs):
        return [whole]
    if len(parts := _parts(time, current, voltage)) < 2:
        return [whole]
    # Lost rows, or a few extra ones at each change of step, do not make two measurements.
    steps = np.diff(np.unique(time))
    runs = sliding_window_view(steps, _RATE_STEPS // 2)
    steady = runs.max(axis=1) < 1.2 * runs.min(axis=1)
    slow = runs[steady & (runs[:, 0] * max(part.fs for part in parts) > _OTHER_RATE), 0].sum()
    return parts if "slow_logging" in codes or slow > _SLOW_SHARE * steps.sum() else [whole]


def _has_one_rate(time: Floats, fs: float) -> bool:
    """A quick test that spares most logs the search for stretches."""
    steps = np.abs(np.diff(time)) * fs
    return bool(np.count_nonzero((steps > _OTHER_RATE) | (steps < 1 / _OTHER_RATE)) < 3)


def _even(time: Floats, current: Floats, voltage: Floats) -> Stretch:
    notices: list[Notice] = []
    (current, voltage), fs = even_samples(time, [current, voltage], notices)
    return Stretch(current, voltage, fs, tuple(notices))


def _parts(time: Floats, current: Floats, voltage: Floats) -> list[Stretch]:
    notices: list[Notice] = []
    order = stamps.rising_rows(time, notices)
    log = np.array([time[order], current[order], voltage[order]])
    swing = float(np.ptp(current))
    parts = []
    for rows in _evenly_logged(log[0]):
        try:
            part = replace(_even(*log[:, rows]), start=float(log[0, rows.start]))
        except InputError:
            continue
        if not _is_excited(part, swing):
            part = _with_rest_before(part, log[:, : rows.start + _EDGE_ROWS])
        if len(part.current) >= SHORTEST_RECORD and _is_excited(part, swing):
            parts.append(part)
    message = (
        f"The log pauses or changes its rate, and was cut there. It has {len(parts):,} usable "
        f"stretch{'es' * (len(parts) != 1)}; those that are short or have a steady current were "
        "left out."
    )
    notices.append(Notice("stretches", message, "note"))
    return [replace(part, notices=(*notices, *part.notices)) for part in parts]


def _evenly_logged(time: Floats) -> list[slice]:
    """The runs of rows at one rate. A row at which the rate changes is in both of its runs."""
    from scipy.ndimage import median_filter

    distinct = np.unique(time)
    steps = np.diff(distinct)
    usual = median_filter(steps, _RATE_STEPS, mode="mirror")
    gaps = np.flatnonzero(steps > stamps.LONG_GAP_STEPS * usual)
    changes = np.flatnonzero(np.abs(np.diff(np.log(usual))) > np.log(_OTHER_RATE)) + 1
    edges = np.unique([0, *gaps, *(gaps + 1), *changes, len(steps)])
    runs = []
    for first, last in pairwise(edges):
        if last - first < _MIN_ROWS - 1:
            continue
        even = first + np.flatnonzero(
            np.abs(steps[first:last] / np.median(steps[first:last]) - 1) < 0.4
        )
        # Rows that are logged whenever the voltage has moved have no rate.
        if len(even) > (last - first) / 2:
            start, stop = distinct[even[0]], distinct[even[-1] + 1]
            runs.append(slice(np.searchsorted(time, start), np.searchsorted(time, stop, "right")))
    return runs


def _is_excited(part: Stretch, swing: float) -> bool:
    """Whether the current moves by more than its noise. `swing` is its range in the whole log."""
    current, voltage = (s[_EDGE_ROWS:-_EDGE_ROWS] for s in (part.current, part.voltage))
    if len(current) < _EDGE_ROWS:
        return False
    return bool(np.ptp(current) > 0.02 * swing) or responds(current, voltage)


def _with_rest_before(part: Stretch, before: Floats) -> Stretch:
    """A pulse whose fast logging begins with the pulse itself, after the settled rest ahead of it.

    A step shows nothing without the level that it started from. That level is known if the rows
    of the rest reach up to the pulse, and it no longer moves.
    """
    level = np.median(part.current)
    # The stretch may hold a row or two of the rest.
    ahead = int(np.argmax(np.abs(part.current - level) <= 0.02 * abs(level)))
    start = (part.start or 0.0) + ahead / part.fs
    samples = max(len(part.current) // 4, SHORTEST_RECORD - len(part.current) + ahead)
    grid = start - np.arange(samples, 0, -1) / part.fs
    stop = int(np.searchsorted(before[0], start - 0.5 / part.fs))
    first = min(int(np.searchsorted(before[0], grid[0], "right")) - 1, stop - 3)
    if first < 0:
        return part
    time, current, voltage = before[:, first:stop]
    unbroken = start - time[-1] <= 1.5 * np.diff(time).max()
    settled = np.ptp(voltage[-2:] if time[-2] <= grid[0] else voltage) < 0.1 * abs(
        np.median(part.voltage) - voltage[-1]
    )
    if not (unbroken and settled and np.abs(current).max() < 0.02 * abs(level)):
        return part
    message = (
        f"Fast logging began with the pulse. The {count(samples, 'sample')} before it were "
        "interpolated from the rows of the settled rest, so the error bars may be too small."
    )
    return Stretch(
        np.concatenate([np.interp(grid, time, current), part.current[ahead:]]),
        np.concatenate([np.interp(grid, time, voltage), part.voltage[ahead:]]),
        part.fs,
        (*part.notices, Notice("slow_logging", message)),
        float(grid[0]),
    )
