"""Faults in a time column: rows out of order, stray stamps, repeated stamps and long gaps."""

import numpy as np

from app.formats.tables.table import count
from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats, Integers

LONG_GAP_STEPS = 10.5
_MAX_STRAY_ROWS = 3


class Uneven(InputError):
    """The rows are in order, but too unevenly spaced to be one record."""


class Restarts(InputError):
    """The time starts again, as the time of each step does."""


def usual_step(time: Floats) -> float:
    steps = np.diff(time)
    rising = steps[steps > 0]
    if not rising.size:
        raise InputError("its time column stands still. Give the sample rate with --fs.")
    return float(np.quantile(rising, 0.5, method="lower"))


def _long_steps(time: Floats) -> np.ndarray:
    steps = np.diff(time)
    # Most records have none even against their shortest step, which is quicker to find.
    if steps.size and steps.max() < LONG_GAP_STEPS * steps.min():
        return np.zeros(steps.size, bool)
    return steps > LONG_GAP_STEPS * usual_step(time)


def rising_rows(time: Floats, notices: list[Notice]) -> Integers | slice:
    """The rows to keep, in the order of time."""
    if not (time[1:] < time[:-1]).any():
        return slice(None)
    rows, steps = np.arange(len(time)), np.diff(time)
    ordered = np.argsort(time, kind="stable")
    sorted_steps = np.diff(time[ordered])
    # Rows that were only shuffled fall back into an even series. Faulty stamps do not.
    if sorted_steps.max() < 1.5 * sorted_steps.min():
        notices.append(
            Notice("reordered", "The rows were not in the order of time, and were sorted.", "note")
        )
        return ordered
    if np.count_nonzero(steps < 0) > 9 * np.count_nonzero(steps > 0):
        message = "The rows ran from last to first, and were reversed."
        notices.append(Notice("reordered", message, "note"))
        rows = rows[::-1]
    stray = _out_of_line(time[rows])
    if stray.any():
        message = (
            f"The time column is faulty: left out {count(int(stray.sum()), 'row')} whose stamp is "
            f"out of order, first {time[rows][stray][0]:.10g} s in data row {rows[stray][0] + 1:,}."
        )
        notices.append(Notice("stray_time", message))
        rows = rows[~stray]
    back = np.flatnonzero(np.diff(time[rows]) < 0)
    if back.size:
        before, after = rows[back[0] : back[0] + 2]
        raise Restarts(
            f"its time goes back from {time[before]:.10g} s to {time[after]:.10g} s at data row "
            f"{after + 1:,}. Choose a column of total time with --columns time=COLUMN, or give "
            "--fs if the rows are one evenly spaced record."
        )
    return rows


def _out_of_line(time: Floats) -> np.ndarray:
    """Single rows that break an order which their neighbours keep."""
    padded = np.concatenate([[-np.inf] * 2, time, [np.inf] * 2])
    two_back, back, ahead, two_ahead = padded[:-4], padded[1:-3], padded[3:-1], padded[4:]
    low = (time < back) & (back <= ahead) & (two_back <= back)
    high = (time > ahead) & (back <= ahead) & (time > two_ahead)
    low[1:] &= ~high[:-1]
    return low | high


def without_far_ends(time: Floats, notices: list[Notice]) -> slice:
    """Cyclers add a row for the rest before or after a test, long apart from the others."""
    gaps = np.flatnonzero(_long_steps(time)) + 1
    few = min(_MAX_STRAY_ROWS, len(time) // 10)
    start = int(max(gaps[gaps <= few], default=0))
    stop = int(min(gaps[gaps >= len(time) - few], default=len(time)))
    # More than a few such rows in a run are slow logging.
    start, stop = (0 if start + 1 in gaps else start), (len(time) if stop - 1 in gaps else stop)
    strays = np.concatenate([time[:start], time[stop:]])
    if strays.size:
        listed = ", ".join(f"{stamp:.10g}" for stamp in strays)
        message = f"Left out {count(strays.size, 'row')} far from all the others, at {listed} s."
        notices.append(Notice("stray_rows", message, "note"))
    return slice(start, stop)


def check_gaps(time: Floats, current: Floats, notices: list[Notice]) -> None:
    """Refuse a long gap. Slow logging of a steady current, as in a rest, is no gap."""
    long = _long_steps(time)
    if not long.any():
        return
    step, steps = usual_step(time), np.diff(time)
    padded = np.pad(steps, 2)
    # Slow logging shows as one long step after another.
    alike = sum(padded[shift : shift + len(steps)] > steps / 3 for shift in (0, 1, 3, 4))
    steady = np.abs(np.diff(current)) <= 0.01 * np.ptp(current)
    gaps = np.flatnonzero(long & ~(steady & (np.asarray(alike) >= 2)))
    if gaps.size:
        raise Uneven(
            f"it has a gap of {steps[gaps[0]]:.4g} s after {time[gaps[0]]:.10g} s, where its usual "
            f"step is {step:.4g} s"
            + (f", and {gaps.size - 1:,} more" if gaps.size > 1 else "")
            + "."
        )
    message = (
        f"For {steps[long].sum():.4g} s of steady current the file has a row only every "
        f"{np.median(steps[long]):.3g} s. Those stretches were interpolated, so the error bars "
        "may be too small. --window leaves them out."
    )
    notices.append(Notice("slow_logging", message))


def spread_repeats(time: Floats) -> Floats:
    """Share out each stamp's interval among the rows that carry it."""
    starts = np.flatnonzero(np.diff(time, prepend=-np.inf))
    sizes = np.diff(starts, append=len(time))
    place = np.arange(len(time)) - np.repeat(starts, sizes)
    # The first and the last interval are only partly in the file.
    shares = sizes.copy()
    shares[[0, -1]] = np.maximum(sizes[[0, -1]], np.median(sizes))
    place[: sizes[0]] += shares[0] - sizes[0]
    interval = np.minimum(np.diff(time[starts], append=np.inf), usual_step(time))
    return time + place * np.repeat(interval / shares, sizes)
