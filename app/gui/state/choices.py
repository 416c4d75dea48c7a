"""What a user has chosen about some data, kept in a hidden file beside it."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import Field

from app.analysis.datasets import Dataset, FitOptions, Window
from app.analysis.tracking import FEWEST_PERIODS, windows
from app.config.plan import Percent
from app.formats import ReadOptions
from app.storage.documents import Versioned, read_document, write_document
from app.support.folders import state_folder
from app.support.validation import Model, Positive
from estimation import InputError

# Hidden, so that `warburg fit folder/*` does not take it for data.
SUFFIX = ".warburg.json"
# A file or folder, and which of its datasets.
Place = tuple[Path, str]


@dataclass(frozen=True)
class Choices:
    """The options hold for all that is on show, but each dataset has its own masked frequencies."""

    options: FitOptions = field(default_factory=FitOptions)
    masks: Mapping[Place, tuple[float, ...]] = field(default_factory=dict)


class Cutting(Model):
    """How a record is cut into windows, by the flags of `warburg fit --track`."""

    period: Positive | None = None
    periods: int | None = Field(default=None, ge=FEWEST_PERIODS)
    start_soc: Percent | None = None
    capacity: Positive | None = None

    def windows(self, record: Dataset) -> list[Window]:
        return windows(
            record, self.period, self.periods, start_soc=self.start_soc, capacity_ah=self.capacity
        )


class Kept(Versioned):
    format: str = "warburg-choices"
    version: int = 1
    options: FitOptions | None = None
    masks: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    reading: ReadOptions = ReadOptions()
    track: Cutting | None = None


def load_kept(paths: Sequence[Path]) -> Kept:
    for file in reversed(_files(paths)):
        if file.is_file():
            return read_document(file, Kept)
    return Kept()


def keep(paths: Sequence[Path], **changes: Any) -> None:
    """A file that is damaged, or from a newer Warburg, raises and is left as it is."""
    before = load_kept(paths)
    kept = before.model_copy(update=changes)
    if kept == before:
        return None
    *beside, own = _files(paths)
    if beside and not own.exists():
        with suppress(OSError):
            return write_document(beside[0], kept)
    try:
        own.parent.mkdir(parents=True, exist_ok=True)
        write_document(own, kept)
    except OSError as error:
        raise InputError(f"Cannot write {own}: {error.strerror}.") from None


def keep_choices(paths: Sequence[Path], choices: Choices) -> None:
    """Masks go with each file, so that they hold whichever others it is opened with."""
    keep(paths, options=choices.options)
    for origin in {origin for origin, _ in choices.masks}:
        masks = {key: mask for (path, key), mask in choices.masks.items() if path == origin}
        masks = load_kept([origin]).masks | masks
        keep([origin], masks={key: mask for key, mask in masks.items() if mask})


def _files(paths: Sequence[Path]) -> list[Path]:
    """Beside the data. The state folder serves a read-only disk, and a selection of files."""
    name = hashlib.sha256(ascii([str(path) for path in paths]).encode()).hexdigest()[:32]
    own = state_folder() / "choices" / f"{name}.json"
    if len(paths) > 1:
        return [own]
    (path,) = paths
    return [path / SUFFIX if path.is_dir() else path.with_name(f".{path.name}{SUFFIX}"), own]
