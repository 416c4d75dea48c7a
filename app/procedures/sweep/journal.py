"""Keeping sweep.json true at every moment, so that a sweep can be resumed from any of them.

A step is written down before its output goes on. Its charge is counted afterwards from the
samples on disk, by the same code whether the step ended or its process was killed.
"""

from pathlib import Path
from typing import Any, Literal

from app.acquisition.holds import charge_of
from app.procedures.sweep.moves import HOLD_CHARGE
from app.procedures.sweep.steps import capacity
from app.storage.documents import write_document
from app.storage.folders import unused_folder
from app.storage.run import RUN_FILE, Run, open_run
from app.storage.sweep import SWEEP_FILE, Entry, Level, SweepState

LOG_FOLDER = "log"


class Journal:
    def __init__(self, folder: Path, state: SweepState) -> None:
        self.folder = folder
        self.state = state

    def save(self, **changes: Any) -> None:
        self.state = self.state.changed(**changes)
        write_document(self.folder / SWEEP_FILE, self.state)

    def begin(self, kind: Literal["charge", "move", "rest", "measure"], level: float) -> Path:
        """The new step's folder."""
        state = self.state
        if kind == "measure":
            folder = unused_folder(self.folder, f"{len(state.levels) + 1:02d}-soc-{level:g}")
        else:
            folder = unused_folder(self.folder / LOG_FOLDER, f"{len(state.journal) + 1:03d}-{kind}")
        entry = Entry(kind=kind, folder=folder.relative_to(self.folder).as_posix())
        self.save(journal=(*state.journal, entry))
        return folder

    def count(self) -> None:
        """Add the last step's charge, and the level that it measured. `save` stores the result."""
        state = self.state
        if not state.journal or state.journal[-1].charge is not None:
            return
        entry = state.journal[-1]
        run = self.run_of(entry)
        charge = charge_of(run.current, run.info.fs) if run else 0.0
        soc, doubt, levels = state.soc_percent, state.soc_doubt, state.levels
        if run and entry.kind == "measure" and run.info.status == "complete" and soc is not None:
            target = state.sweep.levels[len(levels)]
            levels += (Level(target_percent=target, soc_percent=soc, folder=entry.folder),)
        if run and entry.kind == "move" and state.setup.hardware and not run.info.output_off:
            doubt += 100 * HOLD_CHARGE
        if run and entry.kind == "charge" and run.info.status == "complete":
            soc = 100.0
        elif soc is not None:
            soc += 100 * charge / capacity(state.setup.cell)
        self.state = state.changed(
            journal=(*state.journal[:-1], entry.model_copy(update={"charge": charge})),
            charge=state.charge + charge,
            soc_percent=soc,
            soc_doubt=doubt,
            levels=levels,
        )

    def run_of(self, entry: Entry) -> Run | None:
        """None for a step that was cut short before its output went on."""
        folder = self.folder / entry.folder
        return open_run(folder) if (folder / RUN_FILE).exists() else None
