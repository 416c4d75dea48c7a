"""Writing records, spectra and parameters as files that other programs open."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from app.analysis.datasets import Dataset, MeasuredSpectrum, Record
from app.formats.writers import parameters, records, spectra
from app.support.saving import check_free, new_file
from estimation import FitResult, InputError

# A dataset with its fit, the reason that it has none, or None if no fit was tried.
Item = tuple[Dataset, FitResult | InputError | None]


@dataclass(frozen=True)
class Export:
    """`write` gets every item at once if `joined`, and otherwise one for each file."""

    title: str
    suffix: str
    holds: Literal["record", "spectrum", "parameters"]
    write: Callable[..., None]
    joined: bool = False

    def accepts(self, item: Item) -> bool:
        dataset, result = item
        if self.holds == "record":
            return isinstance(dataset, Record)
        # A measured spectrum can be converted even if no model fits it.
        measured = self.holds == "spectrum" and isinstance(dataset, MeasuredSpectrum)
        return measured or isinstance(result, FitResult)


EXPORTS = {
    "spectrum": Export("Spectrum with uncertainties", ".csv", "spectrum", spectra.write_csv, True),
    "zplot": Export("Spectrum for ZView (ZPLOT2)", ".z", "spectrum", spectra.write_zplot),
    "columns": Export("Spectrum in three columns", ".txt", "spectrum", spectra.write_columns),
    "parameters": Export("Parameters", ".parameters.csv", "parameters", parameters.write_csv, True),
    "bdf": Export("Record in Battery Data Format", ".bdf.csv", "record", records.write_bdf),
    "mat": Export("Record for MATLAB", ".mat", "record", records.write_mat),
}


def format_for(path: Path, name: str | None = None) -> str:
    """The format of that name or, with no name, the one that the file's suffix asks for."""
    if name is not None:
        if name.lower() not in EXPORTS:
            raise InputError(f"There is no format {name!r}. Choose from {', '.join(EXPORTS)}.")
        return name.lower()
    by_length = sorted(EXPORTS, key=lambda name: -len(EXPORTS[name].suffix))
    for name in by_length:
        if f".{path.name.lower()}".endswith(EXPORTS[name].suffix):
            return name
    suffixes = ", ".join(kind.suffix for kind in EXPORTS.values())
    raise InputError(
        f"The name {path.name!r} does not say which format to write. "
        f"End it in one of {suffixes}, or give --format."
    )


def export(
    fitted: Sequence[Item], format: str, path: Path, *, overwrite: bool = False
) -> list[Path]:
    """Write all that the format can hold of `fitted`, and return the files.

    Where a file holds one dataset and there are several, each name gets the SOC or a number.
    A file holds samples at one rate, so each segment of a run gets its own.
    """
    path = Path(path)
    kind = EXPORTS[format_for(path, format)]
    if not any(map(kind.accepts, fitted)):
        raise InputError(_why_nothing(fitted, kind))
    jobs: dict[Path, tuple[Any, ...]]
    if kind.joined:
        jobs = {path: (list(filter(kind.accepts, fitted)),)}
    else:
        names = _file_names([dataset for dataset, _ in fitted], path, kind.suffix)
        jobs = {name: item for name, item in zip(names, fitted, strict=True) if kind.accepts(item)}
    if kind.holds == "record":
        jobs = {
            name: (segment, result)
            for whole, (record, result) in jobs.items()
            for name, segment in zip(
                segment_names(whole, len(record.segments), kind.suffix),
                record.segments,
                strict=True,
            )
        }
    check_free(jobs, overwrite)
    for name, arguments in jobs.items():
        with new_file(name, overwrite) as file:
            kind.write(file, *arguments)
    return list(jobs)


def _why_nothing(fitted: Sequence[Item], kind: Export) -> str:
    if kind.holds == "record":
        return (
            "A spectrum has no current and voltage samples to write. "
            "Export it as spectrum (.csv), zplot (.z) or columns (.txt)."
        )
    return "Nothing was written, because no fit succeeded. A record can still go to bdf or mat."


def _file_names(datasets: list[Dataset], path: Path, suffix: str) -> list[Path]:
    if len(datasets) == 1:
        return [path]
    tags = [
        re.sub(r"[^A-Za-z0-9]+", "-", dataset.name).strip("-")[:60]
        if dataset.soc_percent is None
        else f"soc{dataset.soc_percent:.4g}"
        for dataset in datasets
    ]
    # Windows and macOS do not tell names apart by letter case.
    if len({tag.lower() for tag in tags}) < len(tags) or not all(tags):
        width = len(str(len(tags)))
        tags = [f"{number:0{width}}-{tag}".strip("-") for number, tag in enumerate(tags, 1)]
    return [_tagged(path, tag, suffix) for tag in tags]


def segment_names(path: Path, count: int, suffix: str = "") -> list[Path]:
    return (
        [_tagged(path, f"segment-{n + 1}", suffix) for n in range(count)] if count > 1 else [path]
    )


def _tagged(path: Path, tag: str, suffix: str) -> Path:
    ending = suffix if suffix and path.name.lower().endswith(suffix) else path.suffix
    cut = len(path.name) - len(ending)
    return path.with_name(f"{path.name[:cut]}-{tag}{path.name[cut:]}")
