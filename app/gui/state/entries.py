"""One record or spectrum on show, with its fit."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from app.analysis.datasets import Dataset, Record
from app.formats import ReadOptions
from app.gui.state.choices import Place
from app.presentation.wording import PATH
from app.storage import read_records
from estimation import FitResult, InputError, Spectrum

Fitted = list[tuple[Dataset, FitResult | InputError]]


@dataclass(frozen=True, eq=False)
class Entry:
    """`problem` says why the latest fit failed; `result` is then older.

    A run that was measured here keeps its samples in `folder`, not in `dataset`. A replay has
    played only its first `samples` so far. `reading` is None for our own runs.
    """

    dataset: Dataset
    place: Place
    result: FitResult | None = None
    problem: str = ""
    # The measured lines that lie outside the band of the fit.
    outside: Spectrum | None = None
    reading: ReadOptions | None = None
    folder: Path | None = None
    samples: int | None = None
    live: bool = False

    @property
    def band(self) -> tuple[float, float] | None:
        """Of all that was measured."""
        spectra = [
            each for each in (self.result and self.result.nonparametric, self.outside) if each
        ]
        ends = [float(each.frequency[end]) for each in spectra for end in (0, -1)]
        return (min(ends), max(ends)) if ends else None

    def load(self, read: Callable[[Path], list[Record]] = read_records) -> Dataset:
        """The dataset with its samples. Not for the GUI thread."""
        if self.folder is not None:
            # A tracking run's folder holds many windows.
            time = self.dataset.time_s or 0
            found = min(read(self.folder), key=lambda each: abs((each.time_s or 0) - time))
            return placed(found, self.place[0])
        data, end = self.dataset, self.samples
        if isinstance(data, Record) and end is not None:
            return replace(data, current=data.current[:end], voltage=data.voltage[:end], later=())
        return data

    def with_fit(self, fit: FitResult | InputError, outside: Spectrum | None = None) -> "Entry":
        if isinstance(fit, InputError):
            return replace(self, problem=str(fit))
        return replace(self, result=fit, problem="", outside=outside)


def placed(dataset: Dataset, path: Path) -> Dataset:
    """Marked with its file or sweep, which tells one sweep's levels from overlaid runs."""
    return replace(dataset, settings={**dataset.settings, PATH: str(path)})


def window_key(window: Dataset) -> str:
    """A window goes by its time, which stays the same if another cannot be fitted."""
    return f"{window.time_s:.3f} s"


def loaded(entries: Iterable[Entry]) -> list[Dataset]:
    """Their datasets with the samples. Each folder is read once."""
    read = cache(read_records)
    return [entry.load(read) for entry in entries]


def as_fitted(entries: Sequence[Entry], load: bool = False) -> Fitted:
    """In the form that tables, figures and exports take."""
    datasets = loaded(entries) if load else [entry.dataset for entry in entries]
    return [(d, e.result or InputError(e.problem)) for d, e in zip(datasets, entries, strict=True)]
