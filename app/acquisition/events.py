"""What a job tells whoever is watching it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from app.analysis.datasets import Dataset
from estimation import FitResult
from estimation.support.arrays import Floats

OutputState = Literal["on", "off", "unconfirmed"]


@dataclass(frozen=True)
class Message:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class OutputChanged:
    state: OutputState


@dataclass(frozen=True)
class RunStarted:
    """A measurement begins: a run, a replayed record, or one level of a sweep.

    A run in segments has one of these for each, all with the same `folder`.
    """

    folder: Path
    source: str
    fs: float
    period_samples: int
    periods: int
    segment: int = 1
    segments: int = 1


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples that are on their way to disk. `time` is the first one's, in s since the job began.

    These are for display, and are dropped when the watcher falls far behind.
    """

    time: float
    fs: float
    current: Floats
    voltage: Floats


@dataclass(frozen=True)
class Temperature:
    """A reading at `time`, on the clock of `Samples`. None once the thermometer is lost."""

    time: float
    celsius: float | None


@dataclass(frozen=True)
class Progress:
    """Of the present run or sweep step. `time_left` is the whole job's, in wall-clock seconds."""

    fraction: float
    time_left: float | None
    periods_done: int | None = None


@dataclass(frozen=True)
class Estimate:
    """The fit after some periods. Periods that end while a fit is running share the next one."""

    periods: int
    result: FitResult


@dataclass(frozen=True)
class Step:
    """One step of a sweep. `duration` (s) and `charge` (C) are what the plan expects."""

    kind: Literal["charge", "move", "rest", "measure"]
    soc_percent: float
    title: str
    duration: float
    charge: float = 0.0


@dataclass(frozen=True)
class StepStarted:
    index: int
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class LevelFitted:
    """A run, a sweep level or a replayed record has its final fit, or None if that failed."""

    folder: Path
    soc_percent: float | None
    open_circuit_voltage: float | None
    result: FitResult | None


@dataclass(frozen=True, eq=False)
class WindowFitted:
    """One window of a tracking run. `dataset` has its time, SOC and temperature, and no samples."""

    folder: Path
    dataset: Dataset
    result: FitResult


Event = (
    Message
    | OutputChanged
    | RunStarted
    | Samples
    | Temperature
    | Progress
    | Estimate
    | StepStarted
    | LevelFitted
    | WindowFitted
)
