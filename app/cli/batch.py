"""Reading and fitting many paths: progress goes to stderr, and a bad one does not stop the rest."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn

from app.analysis import Attempt, analyse_all, with_drt
from app.analysis.datasets import Dataset, FitOptions, Record
from app.cli.exits import BAD_INPUT
from app.cli.window_options import Cut
from app.formats import ReadOptions, read
from app.presentation.terminal import Terminal
from app.presentation.wording import PATH, labels
from estimation import InputError

# Frequencies to leave out, by the number of their spectrum among all that are read, from 1.
Masks = Mapping[int, tuple[float, ...]]


class Batch:
    """`unread` holds the message for each path that could not be read."""

    def __init__(
        self, paths: Sequence[Path], options: ReadOptions, cut: Cut | None, masks: Masks
    ) -> None:
        self.unread: list[str] = []
        self._paths = paths
        self._options = options
        self._cut = cut
        self._masks = masks
        self._terminal = Terminal(stderr=True)
        self._done = 0
        self._failed = False

    def protect_sources(self, out: Path) -> None:
        if out.resolve() in {path.resolve() for path in self._paths}:
            raise InputError(f"{out} is the data being read. Give --out another name.")

    def read(self) -> Iterator[tuple[Path, list[Dataset]]]:
        """Each path that can be read, with what it holds."""
        count, last_masked = 0, max(self._masks, default=0)
        for path in self._paths:
            if len(self._paths) > 1 and not self._terminal.is_terminal:
                self.say(f"[{self._done + 1}/{len(self._paths)}] {path}")
            try:
                with self.showing(f"Reading {path.name}"):
                    datasets: Sequence[Dataset] = read(path, self._options)
                    if self._cut:
                        datasets = [part for whole in datasets for part in self._cut(whole)]
            except InputError as error:
                if count < last_masked:
                    lost = "Without it, --exclude cannot count the spectra."
                    raise InputError(f"{error} {lost}") from None
                self.unread.append(str(error))
                self.fail(str(error))
            else:
                datasets = [
                    replace(dataset, exclude=self._masks.get(number, ()))
                    for number, dataset in enumerate(datasets, count + 1)
                ]
                count += len(datasets)
                yield path, self._named(path, datasets)
            self._done += 1
        if count < last_masked:
            raise InputError(f"--exclude names spectrum {last_masked}, but the last is {count}.")

    def fit(self, options: FitOptions, drt: bool = False) -> Iterator[list[Attempt]]:
        """The fits of each path that can be read, or of all at once if they are one series."""
        if options.joint and len(self._paths) > 1:
            series = [dataset for _, datasets in self.read() for dataset in datasets]
            self._done = 0
            yield self._fit(series, options, drt, "the series", len(self._paths))
            return
        for path, datasets in self.read():
            yield self._fit(datasets, options, drt, path.name)

    def fit_all(self, options: FitOptions, drt: bool = False) -> list[Attempt]:
        return [attempt for attempts in self.fit(options, drt) for attempt in attempts]

    def _fit(
        self, datasets: Sequence[Dataset], options: FitOptions, drt: bool, name: str, paths: int = 1
    ) -> list[Attempt]:
        """A fit that fails is reported, and included."""
        with self.showing(f"Fitting {name}") as advance:
            attempts = analyse_all(datasets, options, lambda n, total: advance(n * paths, total))
        if drt:
            with self.showing(f"Finding the relaxation times of {name}") as advance:
                attempts = with_drt(attempts, lambda n, total: advance(n * paths, total))
        several = len(self._paths) > 1
        for label, (_, result) in zip(labels(attempts), attempts, strict=True):
            if isinstance(result, InputError):
                part = f" ({label})" if len(attempts) > 1 and not several else ""
                self.fail(f"{label if several else self._paths[0]}{part}: {result}")
        if several:
            return [(_without_samples(dataset), result) for dataset, result in attempts]
        return attempts

    def fail(self, message: str) -> None:
        self._failed = True
        self._terminal.say(f"Error: {message}", "red")

    def say(self, message: str) -> None:
        """On stderr, which leaves stdout to the results."""
        self._terminal.say(message)

    def finish(self) -> None:
        if self._failed:
            raise click.exceptions.Exit(BAD_INPUT)

    @contextmanager
    def showing(self, doing: str) -> Iterator[Callable[[int, int], None]]:
        """A bar that is gone before anything else is printed. It takes (done, total) of a path."""
        bar = Progress(
            SpinnerColumn("line"),
            BarColumn(),
            TaskProgressColumn(),
            TextColumn("{task.description}", markup=False),
            console=self._terminal,
            transient=True,
        )
        label = self._terminal.text(doing).plain
        task = bar.add_task(label, total=len(self._paths), completed=self._done)
        with bar if self._terminal.is_terminal else nullcontext():
            yield lambda done, total: bar.update(task, completed=self._done + done / total)

    def _named(self, path: Path, datasets: Sequence[Dataset]) -> list[Dataset]:
        """Among several paths, a dataset goes by its path as well."""
        names = [dataset.name for dataset in datasets]
        if len(self._paths) > 1:
            clash = sum(other.name == path.name for other in self._paths) > 1
            stem = str(path) if clash or not path.name else path.name
            parts = labels([(dataset, None) for dataset in datasets])
            names = [f"{stem}: {part}" for part in parts] if len(parts) > 1 else [stem]
        return [
            replace(dataset, name=name, settings=_placed(dataset, path))
            for dataset, name in zip(datasets, names, strict=True)
        ]


def _placed(dataset: Dataset, path: Path) -> dict[str, object]:
    """The path comes first in a report, and is always the one that was given."""
    return {PATH: "", **dataset.settings} | {PATH: str(path)}


def _without_samples(dataset: Dataset) -> Dataset:
    """So that a hundred long records need the memory of one."""
    if isinstance(dataset, Record):
        duration = dataset.duration_s or len(dataset.current) / dataset.fs
        none = np.empty(0)
        return replace(dataset, current=none, voltage=none, later=(), duration_s=duration)
    return dataset
