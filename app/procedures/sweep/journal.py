"""Keeping sweep.json true at every moment, so that a sweep can be resumed from any of them.

A step is written down before its output goes on. Its charge is counted afterwards from the
samples on disk, by the same code whether the step ended or its process was killed.
"""

import math
import time
from pathlib import Path
from typing import Any, Literal

import numpy as np

from app.acquisition.holds import charge_of
from app.acquisition.safety import charge_swing
from app.procedures.sweep.steps import capacity
from app.storage.documents import write_document
from app.storage.folders import unused_folder
from app.storage.run import RUN_FILE, Run, later_segments, open_run
from app.storage.run_writer import EXCITATION_FILE
from app.storage.samples import SAMPLES_FILE
from app.storage.sweep import SWEEP_FILE, Entry, Level, SweepState
from drivers.protocol import Capabilities

LOG_FOLDER = "log"
# The most of the capacity that one program of a move has held, in any release.
LONGEST_HOLD_CHARGE = 0.005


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

    def count(self, left_on: Capabilities | None = None) -> None:
        """Add the last step's charge, and the level that it measured. `save` stores the result.

        `left_on` is the instrument, if nobody has spoken to it since that step.
        """
        state = self.state
        if not state.journal or state.journal[-1].charge is not None:
            return
        entry = state.journal[-1]
        run = self.run_of(entry)
        segments = (run, *later_segments(run)) if run else ()
        charge = math.fsum(charge_of(each.current, each.info.fs) for each in segments)
        soc, doubt, levels = state.soc_percent, state.soc_doubt, state.levels
        if run and entry.kind == "measure" and run.info.status == "complete" and soc is not None:
            target = state.sweep.levels[len(levels)]
            levels += (Level(target_percent=target, soc_percent=soc, folder=entry.folder),)
        if run:
            doubt += 100 * _uncounted(run, state, left_on) / capacity(state.setup.cell)
        if run and entry.kind == "charge" and run.info.status == "complete":
            soc, doubt = 100.0, 0.0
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


def _uncounted(run: Run, state: SweepState, left_on: Capabilities | None) -> float:
    """The most charge, in C, by which a step's samples may differ from what flowed."""
    info = run.info
    if info.output_off or not state.setup.hardware:
        return info.charge_doubt or 0.0
    doubt = info.charge_doubt or 0.0
    if info.charge_doubt is None and info.kind == "measure":
        doubt = charge_swing(np.load(run.folder / EXCITATION_FILE), info.fs)
    elif info.charge_doubt is None and info.kind != "rest":
        doubt = LONGEST_HOLD_CHARGE * capacity(state.setup.cell)
    if left_on and math.isinf(left_on.watchdog) and not left_on.guards_window:
        # Such an output stays on at 0 A, which is the offset of its range.
        idle = max(0.0, time.time() - (run.folder / SAMPLES_FILE).stat().st_mtime)
        doubt += idle * left_on.error_at(float(np.nanmax(np.abs(run.current), initial=0.0)))
    return doubt
