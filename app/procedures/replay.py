"""Playing stored records through the engine as if they were being measured."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from app.acquisition.analyst import Analyst
from app.acquisition.bench import open_bench
from app.acquisition.control import Control
from app.acquisition.outcome import EXPECTED, Outcome, Status, ending
from app.acquisition.recording import Recording, Take
from app.analysis.datasets import Dataset, Record, Window
from app.procedures.track.replay import replay_windows
from app.storage.folders import require_room, require_unused
from app.storage.run import RunInfo, is_run
from app.storage.samples import ROW_BYTES
from app.storage.sweep import is_sweep
from drivers import Program
from drivers.replay import NO_CELL, Replay
from estimation import InputError
from estimation.records.period import find_period

# How often a record with no period is fitted on its way.
UPDATES = 10


def replay(datasets: Sequence[Dataset], out: Path | None, control: Control) -> Outcome:
    """Several records go to numbered folders in `out`. With no `out`, nothing is kept."""
    records = _playable(datasets)
    with replay_folder(out) as out:
        _check_folder(out, records)
        status: Status = "complete"
        reason = ""
        recordings: list[Recording] = []
        with Analyst(control) as analyst:
            try:
                if tracked := _of_one_record(records):
                    replay_windows(tracked, out, analyst)
                for index in range(0 if tracked else len(records)):
                    _play(records, index, out, analyst, recordings)
            except EXPECTED as error:
                status, reason = ending(error)
        single = len(records) == len(recordings) == 1
        return Outcome(out, status, reason, result=recordings[0].result if single else None)


@contextmanager
def replay_folder(out: Path | None) -> Iterator[Path]:
    """`out`, or else a folder that is gone afterwards."""
    if out is not None:
        yield out
        return
    with TemporaryDirectory(prefix="warburg-", ignore_cleanup_errors=True) as scratch:
        yield Path(scratch) / "replay"


def _play(
    records: list[Record], index: int, out: Path, analyst: Analyst, recordings: list[Recording]
) -> None:
    record = records[index]
    seconds = [sum(len(part.current) / part.fs for part in each.segments) for each in records]
    folder = out if len(records) == 1 else out / f"{index + 1:03d}"
    parts = [part for part in record.segments if len(part.current)]
    takes = [
        Take(_describe(part, number, len(parts)), Program(part.current, part.fs, 1))
        for number, part in enumerate(parts, 1)
    ]
    driver = Replay(record.current, record.voltage, *((p.current, p.voltage) for p in parts[1:]))
    with open_bench(driver, NO_CELL, analyst.control) as bench:
        bench.elapsed = sum(seconds[:index])
        recordings.append(Recording(bench, analyst, folder, sum(seconds[index + 1 :])))
        recordings[-1].play(takes)


def _of_one_record(records: list[Record]) -> list[Window]:
    """The records, if they are all windows of one."""
    found = [each for each in records if isinstance(each, Window)]
    alike = len(found) == len(records) and all(each.whole is found[0].whole for each in found)
    return found if alike else []


def _playable(datasets: Sequence[Dataset]) -> list[Record]:
    records = [d for d in datasets if isinstance(d, Record) and len(d.current)]
    if not records:
        raise InputError(
            "There are no current and voltage samples here to replay. "
            "Use `warburg fit` for a spectrum."
        )
    return records


def _check_folder(out: Path, records: list[Record]) -> None:
    for parent in out.resolve().parents:
        if is_run(parent) or is_sweep(parent):
            raise InputError(f"{out} is inside the stored measurement {parent}. Choose another.")
    require_unused(out)
    rows = sum(len(part.current) for record in records for part in record.segments)
    require_room(out, rows * ROW_BYTES)


def _describe(record: Record, segment: int, segments: int) -> RunInfo:
    period = record.fit_defaults.period
    length = round(period * record.fs) if period else find_period(record.current)
    length = length or max(1, len(record.current) // UPDATES)
    return RunInfo(
        source="replay",
        identity="Replay",
        replay_of=f"{record.name} ({record.source})",
        fs=record.fs,
        period_samples=length,
        periods=len(record.current) // length,
        segment=segment,
        segments=segments,
        soc_percent=record.soc_percent,
        open_circuit_voltage=record.open_circuit_voltage,
        fit=record.fit_defaults,
        notices=record.notices,
    )
