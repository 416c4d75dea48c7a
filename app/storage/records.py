"""Stored runs and sweeps as records to fit, export or replay."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from app.analysis.datasets import Record
from app.analysis.tracking import windows
from app.storage.descriptions import describe_run, describe_segments, describe_sweep
from app.storage.labels import Labels, read_labels
from app.storage.run import Run, RunInfo, is_run, later_segments, open_run
from app.storage.sweep import Sweep, is_sweep, open_sweep
from estimation import InputError
from estimation.results import Notice


def is_stored(path: Path | str) -> bool:
    path = Path(path)
    return path.is_dir() and (is_run(path) or is_sweep(path) or bool(_runs_in(path)))


def read_records(path: Path | str) -> list[Record]:
    """The record of a run, of each finished level of a sweep, or of each run in a folder.

    A tracking run gives its windows.
    """
    path = Path(path)
    if is_sweep(path):
        return _sweep_records(open_sweep(path))
    if not is_run(path) and (runs := _runs_in(path)):
        return [record for folder in runs for record in _run_records(open_run(folder))]
    return _run_records(open_run(path))


def _run_records(run: Run) -> list[Record]:
    info = run.info
    if info.kind != "track":
        return [run_record(run)]
    # How it ended bears on no window before the last.
    ending = _ending_notices(info.changed(flags=()))
    whole = replace(
        _segment_record(run),
        current=run.current,
        voltage=run.voltage,
        duration_s=len(run.current) / info.fs,
        notices=(*info.notices, *_ending_notices(info.changed(status="complete"))),
    )
    try:
        *others, last = windows(whole, periods=info.window_periods)
    except InputError:  # It ended before its first window. Its samples are still to be had.
        return [run_record(run)]
    return [*others, replace(last, notices=(*last.notices, *ending))]


def _runs_in(path: Path) -> list[Path]:
    return sorted(filter(is_run, path.iterdir())) if path.is_dir() else []


def run_record(run: Run) -> Record:
    """The whole run, with all its segments."""
    info, later = run.info, later_segments(run)
    first, *others = parts = [_segment_record(each) for each in (run, *later)]
    flags = tuple(sorted({flag for each in (run, *later) for flag in each.info.flags}))
    notices = [*info.notices, *_ending_notices(info.changed(flags=flags))]
    notices += [notice for part in parts for notice in part.notices]
    if info.segment == 1 and len(parts) < info.segments and info.status != "running":
        text = f"Only {len(parts)} of the run's {info.segments} segments are here."
        notices.append(Notice("segment_left_out", f"{text} Its band is cut short."))
    return replace(
        first,
        duration_s=sum(len(part.current) / part.fs for part in parts),
        notices=tuple(notices),
        settings={**first.settings, **describe_segments([run, *later])},
        later=tuple(replace(part, name=first.name, notices=()) for part in others),
    )


def _segment_record(run: Run) -> Record:
    info = run.info
    count = _unbroken(run)
    notices = []
    if count < len(run.current):
        text = f"Samples are missing after {count / info.fs:g} s. Only those before are used."
        notices.append(Notice("missing_samples", text))
    if info.status == "complete" and info.plan is not None:
        # A run that reached its precision ends a moment into the next period.
        count -= count % info.period_samples
    labels = read_labels(run.folder)
    return Record(
        name=run.folder.resolve().name,
        source=info.source,
        soc_percent=info.soc_percent,
        temperature_c=_temperature(run, labels),
        duration_s=count / info.fs,
        notices=tuple(notices),
        settings=describe_run(run, labels),
        current=run.current[:count],
        voltage=run.voltage[:count],
        fs=info.fs,
        open_circuit_voltage=info.open_circuit_voltage,
        fit_defaults=info.fit,
        flags=_flags(info),
        capacity_ah=info.setup.cell.capacity_ah if info.setup else info.capacity_ah,
        temperatures=run.temperatures,
    )


def _flags(info: RunInfo) -> dict[str, str]:
    if info.setup is None or info.plan is None:
        return {}
    setup = info.setup
    return {"instrument": setup.instrument, "cell": setup.cell_name, "rms": f"{info.plan.rms:g}"}


def _temperature(run: Run, labels: Labels) -> float | None:
    if run.info.temperature_c is not None:
        return run.info.temperature_c
    return float(run.temperatures[:, 1].mean()) if len(run.temperatures) else labels.temperature_c


def _unbroken(run: Run) -> int:
    valid = np.isfinite(run.current) & np.isfinite(run.voltage)
    return len(valid) if valid.all() else int(np.argmin(valid))


def _ending_notices(info: RunInfo) -> list[Notice]:
    notices = []
    if info.status == "running":
        notices.append(Notice("running", "This run is still being measured.", "note"))
    elif info.status != "complete":
        text = f"This run is marked {info.status}. {info.reason} The samples up to then are kept."
        notices.append(Notice("interrupted", text))
    if info.flags:
        text = (
            f"The instrument reported: {', '.join(info.flags)}. "
            "Check the leads, or lower the current, and measure again."
        )
        notices.append(
            Notice("instrument_flag", text, "caution" if info.flags == ("jitter",) else "fault")
        )
    return notices


def _sweep_records(sweep: Sweep) -> list[Record]:
    state = sweep.state
    folders = [sweep.folder / level.folder for level in state.levels if level.folder]
    if not folders:
        raise InputError(
            f"The sweep {sweep.folder} has no measured level (it is marked {state.status}). "
            + (" ".join(level.reason for level in state.levels) or "Resume it first.")
        )
    records = [run_record(open_run(folder)) for folder in folders]
    doubts = [Notice("soc_uncertain", f"The SOC is in doubt: {why}.") for why in state.count_faults]
    records = [
        replace(r, settings={**r.settings, **describe_sweep(state)}, notices=(*r.notices, *doubts))
        for r in records
    ]
    notices = [
        Notice("level_not_reached", level.reason, "note") for level in state.levels if level.reason
    ]
    if state.status != "complete":
        text = (
            f"The sweep is marked {state.status} after {len(state.levels)} of "
            f"{len(state.sweep.levels)} levels. {state.reason}"
        )
        notices.append(Notice("sweep_unfinished", text.strip(), "note"))
    records[-1] = replace(records[-1], notices=(*records[-1].notices, *notices))
    return records
