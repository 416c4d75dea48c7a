"""The fits that the window shows, and fitting them again when the user asks for another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from app.acquisition.events import Estimate, LevelFitted, RunStarted
from app.analysis.datasets import Dataset, FitOptions, Record
from app.gui.state.tasks import Task, Tasks
from app.presentation.wording import PATH, labels
from app.storage import read_records
from estimation import FitResult, InputError

NOTHING = np.empty(0)
Fitted = list[tuple[Dataset, FitResult | InputError]]


@dataclass(frozen=True, eq=False)
class Entry:
    """One record or spectrum. `problem` says why the latest fit failed; `result` is then older.

    A run that was measured here keeps its samples in `folder`, not in `dataset`. A replay has
    played only its first `samples` so far.
    """

    dataset: Dataset
    result: FitResult | None = None
    problem: str = ""
    folder: Path | None = None
    samples: int | None = None
    live: bool = False

    def load(self) -> Dataset:
        """The dataset with its samples. Not for the GUI thread."""
        if self.folder is not None:
            return placed(read_records(self.folder)[0], self.dataset.settings[PATH])
        data, end = self.dataset, self.samples
        if isinstance(data, Record) and end is not None:
            return replace(data, current=data.current[:end], voltage=data.voltage[:end])
        return data

    def with_fit(self, fit: FitResult | InputError) -> "Entry":
        if isinstance(fit, InputError):
            return replace(self, problem=str(fit))
        return replace(self, result=fit, problem="")


def placed(dataset: Dataset, path: Path | str) -> Dataset:
    """Marked with its file or sweep, which tells one sweep's levels from overlaid runs."""
    return replace(dataset, settings={**dataset.settings, PATH: str(path)})


def as_fitted(entries: Sequence[Entry], load: bool = False) -> Fitted:
    """In the form that tables, figures and exports take."""
    return [
        (entry.load() if load else entry.dataset, entry.result or InputError(entry.problem))
        for entry in entries
    ]


class Document(QObject):
    """`replaced` announces other data, and `changed` any change at all."""

    replaced = Signal()
    changed = Signal()

    def __init__(self, tasks: Tasks, report: Callable[[Exception], object]) -> None:
        super().__init__()
        self._tasks = tasks
        self._report = report
        self.title = ""
        # Where the samples on the Run page came from, for as long as there is no entry to say.
        self._source = ""
        self.path: Path | None = None
        self.entries: list[Entry] = []
        self.index = 0
        self.options = self._engine_options = FitOptions()
        self._stale: set[int] = set()
        self._replayed: list[Record] = []
        self._run: RunStarted | None = None
        # Fits arrive in order, but may lag a level behind the acquisition.
        self._awaited = 0

    @property
    def entry(self) -> Entry | None:
        return self.entries[self.index] if self.entries else None

    @property
    def result(self) -> FitResult | None:
        return self.entry.result if self.entry else None

    @property
    def source(self) -> str:
        return self.entry.dataset.source if self.entry else self._source

    @property
    def labels(self) -> list[str]:
        return labels(as_fitted(self.entries))

    @property
    def _follows_run(self) -> bool:
        """A calibration's runs are not shown, so they have no entry."""
        return self._awaited < len(self.entries)

    def show(
        self, title: str, path: Path | None, options: FitOptions, entries: Sequence[Entry] = ()
    ) -> None:
        self._tasks.cancel("fit")
        self._tasks.cancel("describe")
        same = path is not None and path == self.path
        self.index = max(0, min(self.index, len(entries) - 1)) if same else 0
        self.title, self.path, self.options, self.entries = title, path, options, list(entries)
        self._source = self._source if same else ""
        self._stale.clear()
        self.replaced.emit()
        self.changed.emit()

    def select(self, index: int) -> None:
        self.index = index
        self.changed.emit()

    def expect(self, source: str, options: FitOptions, replayed: Sequence[Record] = ()) -> None:
        """Follow a job whose engine fits with `options`."""
        self._source, self._engine_options = source, options
        self._replayed = list(replayed)
        self._awaited = len(self.entries)

    def begin_run(self, run: RunStarted, soc_percent: float | None) -> None:
        self._run = run
        if self._replayed:
            entry = Entry(replace(self._replayed.pop(0), source="replay"), samples=0, live=True)
        else:
            empty = Record(
                name=run.folder.name,
                source=run.source,
                soc_percent=soc_percent,
                current=NOTHING,
                voltage=NOTHING,
                fs=run.fs,
            )
            entry = Entry(placed(empty, self.path or self.title), folder=run.folder, live=True)
        self.entries.append(entry)
        self.changed.emit()

    def take_estimate(self, estimate: Estimate) -> None:
        index, run = self._awaited, self._run
        if run is None or not self._follows_run:
            return
        whole = index < len(self.entries) - 1 or estimate.periods >= run.periods
        samples = None if whole else estimate.periods * run.period_samples
        entry = replace(self.entries[index], samples=samples)
        # The view moves on to a new level, unless the user has turned to an earlier one.
        if entry.result is None and self.index == index - 1:
            self.index = index
        if self.options == self._engine_options:
            self.entries[index] = entry.with_fit(estimate.result)
            self.changed.emit()
        else:
            self.entries[index] = entry
            self._refit({index})

    def end_run(self, level: LevelFitted) -> None:
        if not self._follows_run:
            return
        entry = self.entries[self._awaited]
        dataset = entry.dataset
        if isinstance(dataset, Record):
            voltage = level.open_circuit_voltage
            dataset = replace(dataset, soc_percent=level.soc_percent, open_circuit_voltage=voltage)
        problem = entry.problem if level.result else "Too little was measured to fit."
        self.entries[self._awaited] = replace(entry, dataset=dataset, problem=problem, live=False)
        if entry.folder is not None:
            self._describe(self._awaited, entry)
        self._awaited += 1
        self.changed.emit()

    def _describe(self, index: int, ended: Entry) -> None:
        """Take the settings that the run was stored with, for the Files page."""

        def done(stored: Dataset) -> None:
            entry = self.entries[index]
            dataset = replace(entry.dataset, settings=stored.settings, notices=stored.notices)
            self.entries[index] = replace(entry, dataset=dataset)
            self.changed.emit()

        # The engine has already said what is wrong with a run that cannot be read.
        self._tasks.submit("describe", lambda task: ended.load(), done, lambda error: None)

    def set_options(self, options: FitOptions) -> None:
        if options != self.options:
            self.options = options
            self._tasks.cancel("fit")
            self._refit({n for n, e in enumerate(self.entries) if e.result or not e.live})

    def _refit(self, indices: set[int]) -> None:
        """One refit runs at a time. Periods that end meanwhile share the next."""
        self._stale |= indices
        if not self._stale or self._tasks.busy("fit"):
            return
        chosen, options = sorted(self._stale), self.options
        entries = [self.entries[index] for index in chosen]
        self._stale.clear()

        def work(task: Task) -> Fitted:
            from app.analysis import analyse_all

            return analyse_all([entry.load() for entry in entries], options, task.progress)

        def done(fitted: Fitted) -> None:
            for index, (_, fit) in zip(chosen, fitted, strict=True):
                self.entries[index] = self.entries[index].with_fit(fit)
            self.changed.emit()
            self._refit(set())

        self._tasks.submit("fit", work, done, self._report)
