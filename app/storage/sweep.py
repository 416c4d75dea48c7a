"""A sweep folder: the settings, and a journal of its steps, each of which is a run folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from app.config.plan import Plan, Positive, SweepPlan
from app.config.setup import Setup
from app.storage.documents import Document, read_document
from app.storage.folders import is_being_written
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
    version: int = 1
    setup: Setup
    plan: Plan
    sweep: SweepPlan
    speed: Positive | Literal["max"] = 1.0
    soc_percent: float | None = None
    # How far the count may be off, in points, for current that flowed while nobody was recording.
    soc_doubt: float = 0.0
    charge: float = 0.0
    resistance: float | None = None
    journal: tuple[Entry, ...] = ()
    levels: tuple[Level, ...] = ()

    def changed(self, **changes: Any) -> "SweepState":
        return self.model_copy(update=changes)


@dataclass(frozen=True)
class Sweep:
    folder: Path
    state: SweepState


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
