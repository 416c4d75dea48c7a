"""Fitted parameters, one row for each SOC level or file."""

from collections.abc import Sequence
from typing import BinaryIO

from app.analysis.datasets import Dataset
from app.formats.writers.table import Cell, write_table
from app.presentation.tables import open_circuit_voltage, parameter_series
from app.presentation.wording import concerns
from estimation import FitResult


def write_csv(file: BinaryIO, items: Sequence[tuple[Dataset, FitResult]]) -> None:
    """A value that is not identified is left empty, and a fixed one has a deviation of 0."""
    datasets, results = [data for data, _ in items], [result for _, result in items]
    columns: dict[str, Sequence[Cell]] = {
        "Name": [data.name for data in datasets],
        "SOC / %": [data.soc_percent for data in datasets],
        "OCV / V": [open_circuit_voltage(data) for data in datasets],
    }
    for (name, unit), series in parameter_series(items).items():
        known = [p if p and (p.identified or p.fixed) else None for p in series]
        per = f" / {unit}" if unit else ""
        columns[f"{name}{per}"] = [p.value if p else None for p in known]
        columns[f"{name} std{per}"] = [(0.0 if p.fixed else p.std) if p else None for p in known]
    columns |= {
        "Resonance / Hz": [result.resonance_frequency for result in results],
        "Worst error / %": [100 * result.relative_error.max() for result in results],
        "Model": [result.model for result in results],
        "Method": [result.method for result in results],
        "Warnings": [" ".join(dict.fromkeys(n.code for n in concerns(r))) for r in results],
        "Source": [data.source for data in datasets],
        **{key: [str(data.settings.get(key, "")) for data in datasets] for key in ("Cell", "Note")},
    }
    write_table(file, columns)
