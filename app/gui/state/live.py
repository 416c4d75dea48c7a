"""The data of the job in hand, which grows as the engine reports on it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.acquisition.events import Estimate, LevelFitted, RunStarted, WindowFitted
from app.analysis.datasets import Dataset, FitOptions, Record
from app.gui.state.choices import Choices
from app.gui.state.document import Document
from app.gui.state.entries import Entry, placed, window_key
from app.gui.state.tasks import Tasks
from estimation import FitResult

NOTHING = np.empty(0)


class LiveDocument(Document):
    """`options` are those that the engine fits with. It goes on from the entries of `earlier`."""

    # Its own, so that a long series of other data never delays it.
    lane = "refit"

    def __init__(
        self,
        tasks: Tasks,
        title: str,
        paths: Sequence[Path],
        source: str,
        options: FitOptions,
        *,
        earlier: Document | None = None,
        replayed: Sequence[Entry] = (),
    ) -> None:
        choices = earlier.choices if earlier else Choices(options)
        entries = earlier.entries if earlier and not replayed else ()
        super().__init__(tasks, title, paths, choices, entries)
        self.index = max(len(self.entries) - 1, 0)
        self._source, self._engine_options = source, options
        self._replayed = list(replayed)
        self._run: RunStarted | None = None
        # Fits arrive in order, but may lag a level behind the acquisition.
        self._awaited = len(self.entries)
        if self.unfitted:
            self.fit_all()

    @property
    def source(self) -> str:
        return self._source

    @property
    def _follows_run(self) -> bool:
        """A calibration's runs are not shown, so they have no entry."""
        return self._awaited < len(self.entries)

    def begin_run(self, run: RunStarted, soc_percent: float | None) -> None:
        self._run = run
        if run.segment > 1:
            return
        if self._replayed:
            played = self._replayed.pop(0)
            data = replace(played.dataset, source="replay")
            entry = Entry(data, played.place, reading=played.reading, samples=0, live=True)
        else:
            empty = Record(
                name=run.folder.name,
                source=run.source,
                soc_percent=soc_percent,
                current=NOTHING,
                voltage=NOTHING,
                fs=run.fs,
            )
            place = self.paths[0], str(len(self.entries))
            entry = Entry(placed(empty, place[0]), place, folder=run.folder, live=True)
        self.entries.append(entry)
        self.changed()

    def take_estimate(self, estimate: Estimate) -> None:
        index, run = self._awaited, self._run
        if run is None or not self._follows_run:
            return
        whole = index < len(self.entries) - 1 or run.segment > 1 or estimate.periods >= run.periods
        samples = None if whole else estimate.periods * run.period_samples
        entry = replace(self.entries[index], samples=samples)
        # The view moves on to a new level, unless the user has turned to an earlier one.
        if entry.result is None and self.index == index - 1:
            self.index = index
        self._take(index, entry, estimate.result)

    def take_window(self, window: WindowFitted) -> None:
        """The first takes the place of the run's own entry."""
        if self._follows_run:
            self.entries.pop()
        index = len(self.entries)
        if index and (before := self.entries[-1].result):
            # A week of windows with all their spectra would fill the memory.
            slim = replace(before, quality=replace(before.quality, lines=None))
            self.entries[-1] = replace(self.entries[-1], result=slim)
        place = self.paths[0], window_key(window.dataset)
        entry = Entry(placed(window.dataset, place[0]), place, folder=window.folder)
        self.entries.append(entry)
        self._awaited = index + 1
        if self.index == index - 1:
            self.index = index
        self._take(index, entry, window.result)

    def _take(self, index: int, entry: Entry, result: FitResult) -> None:
        """The engine's fit serves, unless the user has chosen otherwise since."""
        if self.options == self._engine_options and not self.mask_of(index):
            self.entries[index] = entry.with_fit(result)
            self.changed()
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
        self.changed()

    def _describe(self, index: int, ended: Entry) -> None:
        """Take what the run was stored with: its settings, notes, temperature and duration."""

        def done(stored: Dataset) -> None:
            entry = self.entries[index]
            known = ("settings", "notices", "temperature_c", "duration_s")
            dataset = replace(entry.dataset, **{name: getattr(stored, name) for name in known})
            self.entries[index] = replace(entry, dataset=dataset)
            self.changed()

        # The engine has already said what is wrong with a run that cannot be read.
        self._tasks.submit("describe", lambda task: ended.load(), done, lambda error: None)
