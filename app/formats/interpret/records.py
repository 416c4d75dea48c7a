"""A table's time, current and voltage as records."""

import math
from dataclasses import replace

import numpy as np

from app.analysis.datasets import FitOptions, Record
from app.formats.interpret import sign, stamps
from app.formats.interpret.charge import Count, count_soc
from app.formats.interpret.columns import Choice
from app.formats.interpret.stretches import even_stretches
from app.formats.interpret.values import Values, load_values, without
from app.formats.options import ReadOptions
from app.formats.tables.table import Table
from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats


def stated_rate(table: Table, options: ReadOptions) -> float | None:
    return options.fs or (table.facts["fs"] if table.facts.get("fs", 0) > 0 else None)


def read_records(table: Table, choice: Choice, options: ReadOptions, name: str) -> list[Record]:
    values = _complete_values(table, choice, options)
    levels = _levels(values.arrays["time"], values.arrays.get("soc"))
    return [
        record
        for rows, soc in levels
        for record in _records(
            replace(values, arrays={q: array[rows] for q, array in values.arrays.items()}),
            options,
            f"{name}, SOC {soc:g} %" if len(levels) > 1 else name,
            soc,
        )
    ]


def _complete_values(table: Table, choice: Choice, options: ReadOptions) -> Values:
    state = sign.state_column(table)
    words = {} if state is None or state in choice.values() else {"state": (state, sign.direction)}
    try:
        values = load_values(table, choice, options, words)
    except InputError:
        if not (options.fs and "time" in choice):
            raise
        # --fs is the mend for a time column that cannot be read at all.
        values = load_values(table, without(choice, "time"), options, words)
    arrays = values.arrays
    complete = timed_rows(values, ("current", "voltage"), options)
    if "state" in arrays:
        arrays["current"] = sign.with_states(arrays["current"], arrays["state"], values.notices)
    # A cycler with no sensor fills the column with zeros.
    if "temperature" in arrays and not arrays["temperature"].any():
        del arrays["temperature"]
    if not complete.all():
        values.arrays = {quantity: array[complete] for quantity, array in arrays.items()}
    return values


def _records(values: Values, options: ReadOptions, name: str, soc: float | None) -> list[Record]:
    """The log as one record, or as one for each of its stretches."""
    arrays, facts = values.arrays, values.table.facts
    parts = even_stretches(arrays["time"], arrays["current"], arrays["voltage"])
    signs: list[Notice] = []
    is_cut = parts[0].span is not None
    # One sign goes for the whole log.
    judged = (
        (arrays["current"], arrays["voltage"]) if is_cut else (parts[0].current, parts[0].voltage)
    )
    polarity = sign.polarity(*judged, options.sign, values.table, signs)
    period = facts.get("period", 0)
    records = [
        Record(
            name=name,
            soc_percent=facts.get("soc_percent") if soc is None else soc,
            temperature_c=None if is_cut else values.temperature(slice(None)),
            current=part.current if polarity > 0 else 0.0 - part.current,
            voltage=part.voltage,
            open_circuit_voltage=None if is_cut else facts.get("open_circuit_voltage"),
            fs=rate_of(values, options) or part.fs,
            fit_defaults=FitOptions(period=period if period > 0 else None),
            **values.description([*part.notices, *signs]),
        )
        for part in parts
    ]
    if not is_cut:
        return records
    order = stamps.rising_rows(arrays["time"], [])
    log = replace(values, arrays={quantity: array[order] for quantity, array in arrays.items()})
    count = None
    # A window hides the charge that passed before it.
    if "soc" not in arrays and options.window is None:
        time, current, voltage = (log.arrays[q] for q in ("time", "current", "voltage"))
        count = count_soc(time, polarity * current, voltage, facts)
    spans = [part.span for part in parts if part.span]
    return [_placed(*pair, log, count) for pair in zip(records, spans, strict=True)]


def _placed(record: Record, span: tuple[float, float], log: Values, count: Count | None) -> Record:
    """A stretch with its time, and the temperature and SOC that the log has there."""
    slack = 0.5 / record.fs
    rows = slice(*np.searchsorted(log.arrays["time"], (span[0] - slack, span[1] + slack)))
    socs = (count.soc if count else log.arrays.get("soc", np.empty(0)))[rows]
    socs, notices = socs[np.isfinite(socs)], record.notices
    if count and socs.size:
        notices += (Notice("soc_counted", f"The SOC was counted {count.basis}.", "note"),)
    digits = max(0, math.ceil(math.log10(record.fs) - 1e-9))
    start, end = (f"{round(edge, digits) + 0:.15g}" for edge in span)
    return replace(
        record,
        name=f"{record.name}, {start} to {end} s",
        time_s=sum(span) / 2,
        duration_s=len(record.current) / record.fs,
        temperature_c=log.temperature(rows),
        soc_percent=round(float(socs.mean()), 1) if socs.size else None,
        notices=notices,
    )


def adjusted(record: Record, options: ReadOptions) -> Record:
    """A stored run knows its columns and its rate, so only a window and a sign apply to it."""
    if record.later:
        if options.window is not None:
            raise InputError(
                f"{record.name} was measured in segments, so it has no one time axis to cut. "
                "Choose a part of it with --band."
            )
        later = tuple(adjusted(each, replace(options, fs=None)) for each in record.later)
        record = replace(record, later=later)
    rows = slice(None)
    if options.window is not None and len(record.current):
        inside = np.flatnonzero(
            _in_window(np.arange(len(record.current)) / record.fs, options.window)
        )
        rows = slice(inside[0], inside[-1] + 1)
    notices = record.notices
    if options.fs not in (None, record.fs):
        message = f"--fs does not apply to a run, which was sampled at {record.fs:.7g} Hz."
        notices += (Notice("fs_ignored", message, "note"),)
    current = 0.0 - record.current if options.sign == "discharge" else record.current
    return replace(record, current=current[rows], voltage=record.voltage[rows], notices=notices)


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
    inside = _in_window(time, options.window)
    values.note_stray_rows(int(np.count_nonzero(inside & ~complete)))
    return inside & complete


def _in_window(time: Floats, window: tuple[float, float]) -> np.ndarray:
    start, end = window
    slack = 1e-14 * max(abs(np.nanmin(time)), abs(np.nanmax(time)))
    inside = (time >= start - slack) & (time <= end + slack)
    if not inside.any():
        raise InputError(
            f"--window {start:g} {end:g} holds none of the samples, which run from "
            f"{np.nanmin(time):.10g} to {np.nanmax(time):.10g} s."
        )
    return inside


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
    """One record for each SOC level. An SOC that creeps along with the samples is ignored."""
    if soc is None or len(soc) < 2 or np.isnan(soc).any():
        return [(slice(None), None)]
    changes = np.flatnonzero(np.diff(soc))
    steps = np.diff(time)[changes]
    unbroken = (steps >= 0) & (steps <= stamps.LONG_GAP_STEPS * stamps.usual_step(time))
    creeping = unbroken & (np.abs(np.diff(soc)[changes]) < 2)
    if creeping.any() or len(changes) > len(soc) / 20:
        return [(slice(None), None)]
    starts = [0, *(changes + 1)]
    stops = [*starts[1:], len(soc)]
    return [(slice(a, b), float(soc[a])) for a, b in zip(starts, stops, strict=True)]
