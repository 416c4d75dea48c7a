"""Reading files, runs and folders into entries, with what was chosen about them before.

This runs off the GUI thread.
"""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from app.acquisition.events import Step
from app.analysis.datasets import Dataset, FitOptions, MeasuredSpectrum, Record, Window
from app.formats import SUFFIXES, read
from app.gui.state.choices import Choices, Cutting, Kept, Place, keep, load_kept
from app.gui.state.entries import Entry, placed, window_key
from app.gui.state.tasks import Task
from app.storage import is_stored, is_sweep, open_sweep, read_labels
from app.storage.sweep import SweepState
from estimation import InputError

log = logging.getLogger(__name__)

# A file dialog cannot pick a folder, so these stand for the one that they are in.
FOLDER_FILES = ("run.json", "sweep.json", "samples.bin")
# The highest frequencies of one cell's spectra, and their moduli there, are within this factor.
ALIKE = 3
MOST_NAMED = 5


@dataclass(frozen=True)
class StoredSweep:
    folder: Path
    state: SweepState
    steps: tuple[Step, ...]
    move_current: float


@dataclass
class Opened:
    """`troubles` says which files were left out, or their earlier choices."""

    paths: list[Path]
    title: str = ""
    kept: Kept = field(default_factory=Kept)
    entries: list[Entry] = field(default_factory=list)
    masks: dict[Place, tuple[float, ...]] = field(default_factory=dict)
    troubles: list[str] = field(default_factory=list)
    sweep: StoredSweep | None = None
    cut: Cutting | None = None

    @property
    def choices(self) -> Choices:
        return Choices(self.kept.options or self._usual_options(), self.masks)

    def _usual_options(self) -> FitOptions:
        """Our own runs keep the model of their plan. Other data gets `auto`, a series jointly."""
        datasets = [entry.dataset for entry in self.entries]
        own = [d.fit_defaults if isinstance(d, Record) else FitOptions() for d in datasets]
        plans = {(options.model, options.method) for options in own}
        model, method = plans.pop() if len(plans) == 1 else (None, None)
        options = FitOptions(model or "auto", method or "ml")
        if len(self.entries) < 2:
            return options
        if not _one_series(self.entries):
            return replace(options, joint=False)
        return replace(options, joint=options == FitOptions("auto", "ml") or None)


def open_paths(task: Task, paths: Sequence[Path], changes: Mapping[str, Any]) -> Opened:
    """Of several files, one that cannot be read is left out.

    `changes` to how they are read, `reading` or `track`, are kept for each file that they work on.
    """
    opened = Opened(list(dict.fromkeys(_whole(path.resolve()) for path in paths)))
    opened.title = _title(opened.paths)
    sources = list(dict.fromkeys(each for path in opened.paths for each in _sources(path)))
    if len(sources) == 1 and is_sweep(sources[0]):
        opened.sweep = _stored_sweep(sources[0])
        if not any(level.folder for level in opened.sweep.state.levels):
            plan = opened.sweep.state.plan
            opened.kept = Kept(options=FitOptions(plan.model, plan.method))
            return opened
    unread: dict[str, InputError] = {}
    for number, source in enumerate(sources):
        try:
            _add(opened, source, changes, partial(_advance, task, number, len(sources)))
        except InputError as error:
            log.warning("Left out: %s", error)
            unread[source.name] = error
    if unread and not opened.entries:
        raise next(iter(unread.values()))
    if unread:
        names = ", ".join(list(unread)[:MOST_NAMED]) + " and more" * (len(unread) > MOST_NAMED)
        opened.troubles.insert(0, f"Left out as unreadable: {names}. Open one alone to see why.")
    opened.kept = _kept(opened, opened.paths)
    return opened


def _one_series(entries: Sequence[Entry]) -> bool:
    """Whether they may be of one cell. A joint fit would force one circuit on unrelated files."""
    datasets = [entry.dataset for entry in entries]
    if len({entry.place[0] for entry in entries}) == 1:
        return True
    if len({entry.place[0].suffix.lower() for entry in entries if entry.reading}) > 1:
        return False
    if spectra := [data.spectrum for data in datasets if isinstance(data, MeasuredSpectrum)]:
        tops = np.array([[each.frequency[-1], abs(each.impedance[-1])] for each in spectra])
        near = (tops.max(axis=0) <= ALIKE * tops.min(axis=0)).all()
        return len(spectra) == len(datasets) and bool(near)
    records = [data for data in datasets if isinstance(data, Record)]
    return len({(r.fs, r.settings.get("Cell"), r.settings.get("Sample")) for r in records}) == 1


def _advance(task: Task, done: int, total: int, part: float) -> None:
    task.progress(done + part, total)


def _add(
    opened: Opened, source: Path, changes: Mapping[str, Any], progress: Callable[[float], None]
) -> None:
    progress(0)
    foreign = not source.is_dir()
    changes = {key: value for key, value in changes.items() if foreign or key != "reading"}
    kept = _kept(opened, [source]).model_copy(update=changes)
    datasets: Sequence[Dataset] = read(source, kept.reading, progress)
    if kept.track:
        datasets = [window for dataset in datasets for window in kept.track.windows(dataset)]
        opened.cut = kept.track
    if changes:
        keep([source], **changes)
    for number, dataset in enumerate(datasets):
        place = source, window_key(dataset) if isinstance(dataset, Window) else str(number)
        opened.entries.append(
            Entry(placed(dataset, source), place, reading=kept.reading if foreign else None)
        )
        if place[1] in kept.masks:
            opened.masks[place] = kept.masks[place[1]]


def _kept(opened: Opened, paths: Sequence[Path]) -> Kept:
    try:
        return load_kept(paths)
    except InputError as error:
        opened.troubles.append(f"Earlier choices are not used. {error}")
        return Kept()


def _title(paths: Sequence[Path]) -> str:
    if len(paths) > 1:
        return f"{paths[0].name} and {len(paths) - 1} more"
    with suppress(InputError):
        return read_labels(paths[0]).name or paths[0].name
    return paths[0].name


def _whole(path: Path) -> Path:
    return path.parent if path.name in FOLDER_FILES and is_stored(path.parent) else path


def _sources(path: Path) -> list[Path]:
    """A plain folder stands for its files and runs, with cell_9 before cell_10."""
    if not path.is_dir() or is_stored(path):
        return [path]
    try:
        found = [each for each in path.iterdir() if _holds_data(each)]
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if not found:
        raise InputError(f"{path} holds no run, and no file of a kind that Warburg reads.")
    return sorted(found, key=lambda each: re.sub(r"\d+", _padded, each.name.lower()))


def _padded(number: re.Match[str]) -> str:
    return number[0].zfill(20)


def _holds_data(path: Path) -> bool:
    # Excel keeps a lock file named ~$ and the rest beside a workbook that is open.
    if path.name.startswith((".", "~$")):
        return False
    return is_stored(path) if path.is_dir() else path.suffix.lower() in SUFFIXES


def _stored_sweep(folder: Path) -> StoredSweep:
    from app.procedures.sweep import steps

    state = open_sweep(folder).state
    able = state.setup.create_driver().capabilities()
    planned = steps.preview(state.setup, state.plan, state.sweep, able).steps
    return StoredSweep(
        folder, state, planned, steps.currents(state.setup.cell, state.sweep, able).move
    )
