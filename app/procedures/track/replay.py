"""Playing the windows of a record through the engine as if they were being tracked."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from app.acquisition.analyst import Analyst
from app.acquisition.bench import open_bench
from app.acquisition.recording import report_progress
from app.acquisition.tracking import tracking
from app.analysis.datasets import Record, Window
from app.analysis.tracking import stretches
from app.storage.run import RunInfo
from drivers import Program
from drivers.protocol import Block
from drivers.replay import NO_CELL, Replay


def replay_windows(windows: list[Window], out: Path, analyst: Analyst) -> None:
    record = _spanned(windows)
    parts, fs, total = stretches(record), record.fs, len(record.current)
    samples = round((record.fit_defaults.period or 0) * fs)
    info = RunInfo(
        kind="track",
        source="replay",
        identity="Replay",
        replay_of=f"{record.name} ({record.source})",
        fs=fs,
        period_samples=samples,
        periods=total // samples,
        window_periods=max(len(window.current) for window in windows) // samples,
        capacity_ah=record.capacity_ah,
        soc_percent=record.soc_percent,
        temperature_c=record.temperature_c,
        fit=record.fit_defaults,
        notices=record.notices,
    )
    readings = [] if record.temperatures is None else record.temperatures[::-1].tolist()
    first, *later = [(record.current[part], record.voltage[part]) for part in parts]
    with (
        open_bench(Replay(*first, *later), NO_CELL, analyst.control) as bench,
        tracking(bench, analyst, out, info, None) as recording,
    ):
        writer = recording.writer

        def store(block: Block) -> None:
            # Each thermometer reading is stored at its own sample.
            while readings and (due := round(readings[-1][0] * fs) - writer.rows) < len(block):
                cut = max(due, 0)
                recording.append(Block(0, block.current[:cut], block.voltage[:cut]))
                writer.note_temperature(readings.pop()[1])
                block = Block(0, block.current[cut:], block.voltage[cut:])
            recording.append(block)
            rows = writer.rows
            report_progress(bench, rows / total, (total - rows) / fs, rows // samples)

        for part in parts:
            if part.start:
                recording.pause((part.start - writer.rows) / fs)
            bench.play(Program(record.current[part], fs, 1), store)


def _spanned(windows: list[Window]) -> Record:
    """The part of their record from the first window's start to the last one's end."""
    first, last, whole = windows[0], windows[-1], windows[0].whole
    start = round((first.time_s or 0) * whole.fs - len(first.current) / 2)
    end = round((last.time_s or 0) * whole.fs + len(last.current) / 2)
    soc, readings = whole.soc_percent, whole.temperatures
    if soc is not None and whole.capacity_ah:
        soc += float(np.nansum(whole.current[:start])) / whole.fs / (36 * whole.capacity_ah)
    if readings is not None:
        readings = readings[readings[:, 0] >= start / whole.fs] - [start / whole.fs, 0]
    return replace(
        whole,
        current=whole.current[start:end],
        voltage=whole.voltage[start:end],
        soc_percent=soc,
        temperatures=readings,
        fit_defaults=first.fit_defaults,
    )
