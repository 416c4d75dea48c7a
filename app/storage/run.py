"""One run folder: what it says of itself, and opening it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from app.analysis.datasets import FitOptions
from app.config.plan import Plan
from app.config.setup import Setup
from app.config.track_plan import TrackPlan
from app.storage import samples
from app.storage.documents import Document, damaged, read_document
from app.storage.folders import is_being_written
from app.storage.temperatures import read_temperatures
from drivers.protocol import Source
from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats

RUN_FILE = "run.json"


class RunInfo(Document):
    """`period_samples` paces the live estimates; the record is periodic if `fit` has a period."""

    format: str = "warburg-run"
    version: int = 2
    kind: Literal["measure", "charge", "move", "rest", "track"] = "measure"
    source: Source
    identity: str
    setup: Setup | None = None
    plan: Plan | None = None
    replay_of: str | None = None
    fs: float = Field(gt=0)
    period_samples: int = Field(default=1, ge=1)
    periods: int = Field(default=0, ge=0)
    # A run in segments is the folder of its first, which holds those of the others.
    segment: int = Field(default=1, ge=1)
    segments: int = Field(default=1, ge=1, le=100)
    # Of a tracking run, whose `soc_percent` is that at its start.
    track: TrackPlan | None = None
    window_periods: int = Field(default=3, ge=2)
    capacity_ah: float | None = Field(default=None, gt=0)
    soc_percent: float | None = None
    open_circuit_voltage: float | None = None
    # Seconds of rest before a sweep level.
    rested: float | None = None
    # The mean of the thermometer's readings, once the run has ended.
    temperature_c: float | None = None
    fit: FitOptions = FitOptions()
    notices: tuple[Notice, ...] = ()
    # Known once the run has ended.
    output_off: bool | None = None
    # How far the charge in the samples may be from what flowed, in C.
    charge_doubt: float | None = None
    samples: int | None = Field(default=None, ge=0)
    crc32: int | None = None
    flags: tuple[str, ...] = ()

    def changed(self, **changes: Any) -> "RunInfo":
        return self.model_copy(update=changes)


@dataclass(frozen=True, eq=False)
class Run:
    """Every stored sample. Rows of NaN stand for samples that the instrument lost.

    `temperatures` has a row of seconds and degrees Celsius for each thermometer reading.
    """

    folder: Path
    info: RunInfo
    current: Floats
    voltage: Floats
    temperatures: Floats


def is_run(path: Path) -> bool:
    return (path / RUN_FILE).exists() or (path / samples.SAMPLES_FILE).exists()


def segment_folder(run: Path, number: int) -> Path:
    return run if number == 1 else run / f"segment-{number}"


def later_segments(run: Run) -> list[Run]:
    """The further segments that were begun."""
    numbers = range(2, run.info.segments + 1) if run.info.segment == 1 else ()
    folders = (segment_folder(run.folder, number) for number in numbers)
    return [open_run(folder) for folder in folders if (folder / RUN_FILE).exists()]


def open_run(folder: Path | str) -> Run:
    folder = Path(folder)
    if not is_run(folder):
        raise InputError(f"{folder} is not a run folder: it has no {RUN_FILE}.")
    # Asked first, so that a run which ends meanwhile is not taken for an interrupted one.
    alive = is_being_written(folder)
    info = read_document(folder / RUN_FILE, RunInfo)
    if info.status == "running" and not alive:
        info = info.changed(status="interrupted", reason="The program or the PC stopped.")
    path = folder / samples.SAMPLES_FILE
    try:
        rows = samples.map_rows(path, _checked_rows(path, info))
    except OSError as error:
        raise damaged(path, f"it cannot be read ({error.strerror})") from None
    return Run(folder, info, rows[:, 0], rows[:, 1], read_temperatures(folder))


def _checked_rows(path: Path, info: RunInfo) -> int:
    if info.samples is None:
        return samples.surviving_rows(path)
    size = path.stat().st_size
    if size != info.samples * samples.ROW_BYTES:
        found = size // samples.ROW_BYTES
        raise damaged(path, f"it holds {found:,} samples where {info.samples:,} were written")
    if samples.checksum(path) != info.crc32:
        raise damaged(path, "its samples no longer match their checksum")
    return info.samples
