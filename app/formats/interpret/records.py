"""A table's time, current and voltage as records."""

import numpy as np

from app.datasets import FitOptions, Record
from app.formats.interpret import sign, stamps
from app.formats.interpret.columns import Choice
from app.formats.interpret.timebase import even_samples
from app.formats.interpret.values import Values, load_values
from app.formats.options import ReadOptions
from app.formats.tables.table import Table
from estimation import InputError
from estimation.arrays import Floats
from estimation.results import Notice


def stated_rate(table: Table, options: ReadOptions) -> float | None:
    return options.fs or (table.facts["fs"] if table.facts.get("fs", 0) > 0 else None)


def read_records(table: Table, choice: Choice, options: ReadOptions, name: str) -> list[Record]:
    state = sign.state_column(table)
    words = {"state": (state, sign.direction)} if state not in (None, *choice.values()) else {}
    values = load_values(table, choice, options, words)  # type: ignore[arg-type]
    arrays = values.arrays
    complete = timed_rows(values, ("current", "voltage"), options)
    if "state" in arrays:
        arrays["current"] = sign.with_states(arrays["current"], arrays["state"], values.notices)
    if not complete.all():
        arrays = {quantity: array[complete] for quantity, array in arrays.items()}
    levels = _levels(arrays["time"], arrays.get("soc"))
    period = table.facts.get("period", 0)
    records = []
    for rows, soc in levels:
        notices: list[Notice] = []
        signals = [arrays["current"][rows], arrays["voltage"][rows]]
        (current, voltage), fs = even_samples(arrays["time"][rows], signals, notices)
        current = sign.charging_positive(
            current, voltage, options.sign, table.unsigned_current, notices
        )
        records.append(
            Record(
                name=f"{name}, SOC {soc:g} %" if len(levels) > 1 else name,
                soc_percent=table.facts.get("soc_percent") if soc is None else soc,
                current=current,
                voltage=voltage,
                fs=rate_of(values, options) or fs,
                fit_defaults=FitOptions(period=period if period > 0 else None),
                **values.description(notices),
            )
        )
    return records


def rate_of(values: Values, options: ReadOptions) -> float | None:
    """The rate that stands in for the time column, if one does."""
    if "time" in values.choice and not options.fs:
        return None
    return stated_rate(values.table, options)


def timed_rows(values: Values, signals: tuple[str, ...], options: ReadOptions) -> np.ndarray:
    """The rows that are complete and inside the window. A stated rate gives them their times."""
    arrays = values.arrays
    if fs := rate_of(values, options):
        if "time" in arrays:
            _compare_rate(arrays["time"], fs, values.notices)
        values.labels.pop("time", None)
        values.assumed.pop("time", None)
        # A row of text between samples is no sample, but a row with one bad cell is.
        is_sample = ~np.logical_and.reduce([np.isnan(array) for array in arrays.values()])
        arrays["time"] = (np.cumsum(is_sample) - 1) / fs
    complete = values.complete_rows(("time", *signals))
    time = arrays["time"]
    if options.window is None:
        values.note_stray_rows(len(time) - int(complete.sum()))
        return complete
    start, end = options.window
    slack = 1e-14 * max(abs(np.nanmin(time)), abs(np.nanmax(time)))
    inside = (time >= start - slack) & (time <= end + slack)
    if not inside.any():
        raise InputError(
            f"--window {start:g} {end:g} holds none of its samples, which run from "
            f"{np.nanmin(time):.10g} to {np.nanmax(time):.10g} s."
        )
    values.note_stray_rows(int(np.count_nonzero(inside & ~complete)))
    return inside & complete


def _compare_rate(time: Floats, fs: float, notices: list[Notice]) -> None:
    time = time[~np.isnan(time)]
    steps = np.diff(time)
    if not (steps > 0).any():
        return
    span, expected = time[-1] - time[0], len(steps) / fs
    gap = np.abs(steps).max() > stamps.LONG_GAP_STEPS * stamps.usual_step(time)
    if gap or abs(span - expected) > 0.01 * expected:
        message = (
            f"With --fs the rows were taken as evenly spaced over {expected:.6g} s, but the time "
            f"column spans {span:.6g} s" + (" and has a gap." if gap else ".")
        )
        notices.append(Notice("time_ignored", message))


def _levels(time: Floats, soc: Floats | None) -> list[tuple[slice, float | None]]:
    """One record for each SOC, if the time breaks wherever it changes. A running SOC is ignored."""
    if soc is None or len(soc) < 2 or np.isnan(soc).any():
        return [(slice(None), None)]
    changes = np.flatnonzero(np.diff(soc))
    steps = np.diff(time)[changes]
    if ((steps >= 0) & (steps <= stamps.LONG_GAP_STEPS * stamps.usual_step(time))).any():
        return [(slice(None), None)]
    starts = [0, *(changes + 1)]
    stops = [*starts[1:], len(soc)]
    return [(slice(a, b), float(soc[a])) for a, b in zip(starts, stops, strict=True)]
