"""A sweep folder: the settings, and a journal of its steps, each of which is a run folder."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from app.config.plan import Plan, SweepPlan
from app.config.setup import Setup
from app.storage.documents import Document, read_document
from app.storage.folders import is_being_written
from app.storage.run import RUN_FILE, open_run
from app.support.validation import Model
from estimation import InputError

SWEEP_FILE = "sweep.json"
# One or two plain names, so that a sweep never points outside itself.
INSIDE = r"^([\w-]+/)?\w[\w.-]*$"


class Entry(Model):
    """A step that was begun. Its charge, in C, is None until it has been counted."""

    kind: Literal["charge", "move", "rest", "measure"]
    folder: str = Field(pattern=INSIDE)
    charge: float | None = None


class Level(Model):
    """A level that is done with. One that could not be reached has a reason and no folder."""

    target_percent: float
    soc_percent: float
    folder: str | None = Field(default=None, pattern=INSIDE)
    reason: str = ""


class SweepState(Document):
    """`soc_percent` is None until the reference charge ends. `charge` (C) counts from the start.

    `resistance` (ohm) is the cell's as last seen in a move, for judging its voltage.
    """

    format: str = "warburg-sweep"
    version: int = 2
    setup: Setup
    plan: Plan
    sweep: SweepPlan
    speed: Annotated[float, Field(gt=0)] | Literal["max"] = 1.0
    soc_percent: float | None = None
    # How far the count may be off, in points, for current that flowed while nobody was recording.
    soc_doubt: float = 0.0
    # Whether it was resumed on a voltage that its log did not expect.
    voltage_overruled: bool = False
    # Evidence that the count has been wrong all along.
    count_faults: tuple[str, ...] = ()
    # The instruments.toml that it was last started from.
    config: str | None = None
    charge: float = 0.0
    resistance: float | None = None
    journal: tuple[Entry, ...] = ()
    levels: tuple[Level, ...] = ()

    def changed(self, **changes: Any) -> "SweepState":
        return self.model_copy(update=changes)

    def doubting(self, fault: str) -> "SweepState":
        return self.changed(count_faults=tuple(dict.fromkeys((*self.count_faults, fault))))

    @property
    def resumable(self) -> bool:
        done = len(self.levels) == len(self.sweep.levels) and self.status == "failed"
        return self.status not in ("complete", "running") and not done


@dataclass(frozen=True)
class Sweep:
    folder: Path
    state: SweepState

    def counted_soc(self) -> float | None:
        """The SOC at the last stored sample, even if the sweep was killed within a step."""
        state = self.state
        last = state.journal[-1] if state.journal else None
        if state.soc_percent is None or last is None or last.charge is not None:
            return state.soc_percent
        if not (self.folder / last.folder / RUN_FILE).exists():
            return state.soc_percent
        run = open_run(self.folder / last.folder)
        amp_hours = float(np.nansum(run.current)) / run.info.fs / 3600
        return state.soc_percent + 100 * amp_hours / state.setup.cell.capacity_ah


def is_sweep(path: Path | str) -> bool:
    return (Path(path) / SWEEP_FILE).exists()


def open_sweep(folder: Path | str) -> Sweep:
    folder = Path(folder)
    if not is_sweep(folder):
        raise InputError(f"{folder} is not a sweep folder: it has no {SWEEP_FILE}.")
    alive = is_being_written(folder)
    state = read_document(folder / SWEEP_FILE, SweepState)
    if state.status == "running" and not alive:
        state = state.changed(status="interrupted", reason="The program or the PC stopped.")
    return Sweep(folder, state)


def unfinished_sweeps(folders: Iterable[Path]) -> list[Sweep]:
    """Those of the folders that hold a sweep which can be resumed, the newest first."""
    found = []
    for folder in folders:
        with suppress(InputError, OSError):
            found.append(open_sweep(folder))
    found = [sweep for sweep in found if sweep.state.resumable]
    return sorted(found, key=lambda sweep: sweep.state.started, reverse=True)
