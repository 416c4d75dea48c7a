"""The nonparametric spectrum, at rising frequencies and with Im Z signed."""

from collections import defaultdict
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from app.analysis.datasets import Dataset, MeasuredSpectrum
from app.presentation.spreadsheet import Cell, as_text, without_empty
from estimation import FitResult, Spectrum


def write_csv(file: BinaryIO, items: Sequence[tuple[Dataset, object]]) -> None:
    """Every spectrum in one table under a plain header, which pyimpspec needs."""
    columns: dict[str, list[Cell]] = defaultdict(list)
    for dataset, result in items:
        measured = _spectrum(dataset, result)
        count = len(measured.frequency)
        if isinstance(result, FitResult):
            fitted = result.parametric(measured.frequency)
        else:
            fitted = Spectrum(measured.frequency, np.full(count, complex(np.nan, np.nan)))
        columns["frequency_hz"] += measured.frequency.tolist()
        for prefix, spectrum in (("", measured), ("fit_", fitted)):
            std = np.full(count, np.nan) if spectrum.std is None else spectrum.std
            columns[f"{prefix}real_ohm"] += spectrum.impedance.real.tolist()
            columns[f"{prefix}imag_ohm"] += spectrum.impedance.imag.tolist()
            columns[f"{prefix}std_ohm"] += std.tolist()
        columns["soc_percent"] += [dataset.soc_percent] * count
        columns["source"] += [dataset.source] * count
        columns["name"] += [dataset.name] * count
        columns["temperature_c"] += [dataset.temperature_c] * count
        columns["time_s"] += [dataset.time_s] * count
        kept = result.kept if isinstance(result, FitResult) else np.ones(count, bool)
        columns["left_out"] += ["" if used else "yes" for used in kept]
    file.write(as_text(without_empty(columns), ",").encode("utf-8"))


def write_zplot(file: BinaryIO, dataset: Dataset, result: object) -> None:
    """Scribner's ZPLOT2. It holds no user's text, as readers search every line for keywords."""
    spectrum = _spectrum(dataset, result)
    comments = _comments(dataset)
    lines = [
        "ZPLOT2 ASCII",
        "  Measured Data, Warburg",
        f"  Begin User Comments:        {len(comments)}",
        *(f"    {comment}" for comment in comments),
        f"  End User Comments:          {len(comments)}",
        f"  Data Points:                {len(spectrum.frequency)}",
        "  Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'(a)\tZ''(b)\tGD\tErr\tRange",
        "End Comments",
        *(f"{f:.16E}\t0\t0\t0\t{re:.16E}\t{im:.16E}\t0\t0\t0" for f, re, im in _rows(spectrum)),
    ]
    file.write("".join(f"{line}\r\n" for line in lines).encode("ascii"))


def write_columns(file: BinaryIO, dataset: Dataset, result: object) -> None:
    """Three columns of numbers. impedance.py and numpy.loadtxt skip the lines with a #."""
    lines = [
        *(f"# {comment}" for comment in _comments(dataset)),
        "# frequency_hz,real_ohm,imag_ohm",
        *(f"{f!r},{re!r},{im!r}" for f, re, im in _rows(_spectrum(dataset, result))),
    ]
    file.write("".join(f"{line}\n" for line in lines).encode("ascii"))


def _spectrum(dataset: Dataset, result: object) -> Spectrum:
    if isinstance(result, FitResult):
        return result.nonparametric
    assert isinstance(dataset, MeasuredSpectrum)
    return dataset.spectrum


def _rows(spectrum: Spectrum) -> list[list[float]]:
    z = spectrum.impedance
    return np.column_stack([spectrum.frequency, z.real, z.imag]).tolist()


def _comments(dataset: Dataset) -> list[str]:
    state = {"soc_percent": dataset.soc_percent, "temperature_c": dataset.temperature_c}
    known = [f"{name}: {float(value)!r}" for name, value in state.items() if value is not None]
    return [f"source: {dataset.source}", *known]
