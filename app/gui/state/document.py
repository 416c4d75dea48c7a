"""Some data with its fits, and fitting it again as the user's choices change."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from app.analysis.datasets import Dataset, FitOptions
from app.gui.state.choices import Choices, keep_choices
from app.gui.state.entries import Entry, as_fitted, loaded
from app.gui.state.tasks import Task, Tasks
from app.presentation.wording import labels
from estimation import FitResult, InputError, Spectrum

NO_CHOICES = Choices()
# A fit, and the lines outside its band.
Fit = tuple[FitResult | InputError, Spectrum | None]


class Document:
    """`paths` are the files and folders as they were opened. `changed` hears of any change."""

    lane = "fit"

    def __init__(
        self,
        tasks: Tasks,
        title: str = "",
        paths: Sequence[Path] = (),
        choices: Choices = NO_CHOICES,
        entries: Sequence[Entry] = (),
    ) -> None:
        self._tasks = tasks
        self.changed: Callable[[], object] = lambda: None
        self.title, self.paths, self.entries = title, tuple(paths), list(entries)
        self.status = ""
        self.index = 0
        # The second are the choices that the results on show were fitted with.
        self.choices = self._settled = choices
        self.undone: list[Choices] = []
        self.done: list[Choices] = []
        self._stale: set[int] = set()
        self._fit: Task | None = None

    @property
    def path(self) -> Path | None:
        return self.paths[0] if len(self.paths) == 1 else None

    @property
    def options(self) -> FitOptions:
        return self.choices.options

    @property
    def entry(self) -> Entry | None:
        return self.entries[self.index] if self.entries else None

    @property
    def result(self) -> FitResult | None:
        return self.entry.result if self.entry else None

    @property
    def source(self) -> str:
        return self.entry.dataset.source if self.entry else ""

    @property
    def labels(self) -> list[str]:
        return labels(as_fitted(self.entries))

    @property
    def fitting(self) -> Task | None:
        return self._fit if self._fit and self._fit.wanted else None

    @property
    def outdated(self) -> bool:
        """Whether the results on show belong to earlier choices."""
        return self.choices != self._settled

    @property
    def unfitted(self) -> bool:
        return any(not (e.result or e.problem or e.live) for e in self.entries)

    def carry_on_from(self, before: "Document") -> None:
        """This is the same data, read again. Its fits stay on show until they are renewed."""
        results = {entry.place: entry.result for entry in before.entries}
        self.entries = [replace(entry, result=results.get(entry.place)) for entry in self.entries]
        self.index = max(0, min(before.index, len(self.entries) - 1))
        self.status, self.done, self.undone = before.status, before.done, before.undone

    def select(self, index: int) -> None:
        self.index = index
        self.changed()

    def say(self, status: str) -> None:
        self.status = status
        self.changed()

    def mask_of(self, index: int) -> tuple[float, ...]:
        return self.choices.masks.get(self.entries[index].place, ())

    def set_options(self, **changes: Any) -> None:
        self._choose(replace(self.choices, options=replace(self.options, **changes)))

    def fix(self, name: str, value: float | None) -> None:
        """None frees it. The name means something only in the model on show, which then stays."""
        assert self.result is not None
        fixed = {**(self.options.fixed or {}), name: value}
        fixed = {name: value for name, value in fixed.items() if value is not None}
        self.set_options(model=self.result.model, fixed=fixed or None)

    def toggle_mask(self, picked: dict[int, set[float]]) -> None:
        """Mask these frequencies of these entries or, if they all are masked, bring them back."""
        masks = {index: set(self.mask_of(index)) for index in picked}
        freeing = all(picked[index] <= masks[index] for index in picked)
        change = set.difference if freeing else set.union
        self._set_masks({index: change(masks[index], picked[index]) for index in picked})

    def unmask(self) -> None:
        self._set_masks({n: () for n in range(len(self.entries)) if self.mask_of(n)})

    def undo(self) -> None:
        self.undone.append(self.choices)
        self._apply(self.done.pop())

    def redo(self) -> None:
        self.done.append(self.choices)
        self._apply(self.undone.pop())

    def fit_all(self) -> None:
        self._refit(self._fittable())

    def cancel(self) -> None:
        """Give up the fit, and go back to the choices of the results on show."""
        self.abandon()
        while self.outdated and self.done:
            self.undone.append(self.choices)
            self._set(self.done.pop())
        if self.outdated:
            self._set(self._settled)
        self.changed()

    def abandon(self) -> None:
        self._stale.clear()
        self._interrupt()

    def _set_masks(self, masks: Mapping[int, Iterable[float]]) -> None:
        placed = {self.entries[n].place: tuple(sorted(mask)) for n, mask in masks.items()}
        merged = {**self.choices.masks, **placed}
        self._choose(replace(self.choices, masks={at: mask for at, mask in merged.items() if mask}))

    def _choose(self, choices: Choices) -> None:
        if choices != self.choices:
            self.done.append(self.choices)
            self.undone.clear()
            self._apply(choices)

    def _apply(self, choices: Choices) -> None:
        before, fittable = self.choices, self._fittable()
        self._set(choices)
        self._interrupt()
        # A series shares its model, so a change to one spectrum reaches them all.
        series = choices.options.model == "auto" or choices.options.joint
        if choices.options == before.options and not series:
            earlier = [before.masks.get(entry.place, ()) for entry in self.entries]
            fittable = [n for n in fittable if self.mask_of(n) != earlier[n]]
        self._refit(fittable)

    def _set(self, choices: Choices) -> None:
        # An empty mask tells the file on disk to forget the one that it has.
        masks = dict.fromkeys(self.choices.masks, ()) | dict(choices.masks)
        self.choices, paths, kept = choices, self.paths, replace(choices, masks=masks)
        if self.entries:
            self._tasks.submit("remember", lambda task: keep_choices(paths, kept))

    def _fittable(self) -> list[int]:
        return [n for n, entry in enumerate(self.entries) if entry.result or not entry.live]

    def _interrupt(self) -> None:
        if self._fit:
            self._fit.wanted, self._fit = False, None

    def _refit(self, indices: Iterable[int]) -> None:
        """One fit runs at a time. Entries that go stale meanwhile share the next."""
        self._stale.update(indices)
        if not self._stale:
            self._settled = self.choices
        elif not self.fitting:
            self._start_fit({index: self.entries[index] for index in sorted(self._stale)})
        self.changed()

    def _start_fit(self, entries: dict[int, Entry]) -> None:
        choices = self.choices

        def work(task: Task) -> list[Fit]:
            pairs = zip(entries.values(), loaded(entries.values()), strict=True)
            data = [replace(each, exclude=choices.masks.get(e.place, ())) for e, each in pairs]
            return _fit(task, data, choices.options)

        def done(fits: list[Fit]) -> None:
            for (index, entry), fit in zip(entries.items(), fits, strict=True):
                if self.entries[index] is entry:
                    self._stale.discard(index)
                self.entries[index] = self.entries[index].with_fit(*fit)
            self._fit, self._settled = None, choices
            self._refit(())

        def failed(error: Exception) -> None:
            self.cancel()
            self._tasks.report(error)

        self._fit = self._tasks.submit(self.lane, work, done, failed)


def _fit(task: Task, datasets: list[Dataset], options: FitOptions) -> list[Fit]:
    from app.analysis import analyse_all, outside_band

    fits: list[Fit] = []
    for data, fit in analyse_all(datasets, options, task.progress):
        task.progress(1)
        fits.append((fit, outside_band(data, options, fit) if isinstance(fit, FitResult) else None))
    return fits
