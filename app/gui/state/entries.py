"""One record or spectrum on show, with its fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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

    def load(self) -> Dataset:
        """The dataset with its samples. Not for the GUI thread."""
        if self.folder is not None:
            return placed(read_records(self.folder)[0], self.place[0])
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


def as_fitted(entries: Sequence[Entry], load: bool = False) -> Fitted:
    """In the form that tables, figures and exports take."""
    return [
        (entry.load() if load else entry.dataset, entry.result or InputError(entry.problem))
        for entry in entries
    ]
