"""Circuit values and readouts, one row for each SOC level, window or file."""

from collections.abc import Sequence
from typing import BinaryIO

from app.analysis.datasets import Dataset
from app.presentation.spreadsheet import Cell, as_text, without_empty
from app.presentation.tables import open_circuit_voltage, parameter_series, readout_series
from app.presentation.tables.single import with_std
from app.presentation.verdicts import verdict
from app.presentation.wording import concerns
from estimation import FitResult


def write_csv(file: BinaryIO, items: Sequence[tuple[Dataset, FitResult]]) -> None:
    """New columns go last, so that a program that counts columns still finds the old ones."""
    datasets, results = [data for data, _ in items], [result for _, result in items]

    def settings(*keys: str) -> dict[str, Sequence[Cell]]:
        return {key: [str(data.settings.get(key, "")) for data in datasets] for key in keys}

    columns: dict[str, Sequence[Cell]] = {
        "Name": [data.name for data in datasets],
        "SOC / %": [data.soc_percent for data in datasets],
        "OCV / V": [open_circuit_voltage(data) for data in datasets],
    }
    parameters = {name for result in results for name in result.parameters}
    values = parameter_series(items)
    for (name, unit), series in values.items():
        if name in parameters:
            columns |= with_std(name, unit, series)
    columns |= {
        "Resonance / Hz": [result.resonance_frequency for result in results],
        "Worst error / %": [100 * result.worst_error for result in results],
        "Model": [result.model for result in results],
        "Method": [result.method for result in results],
        "Warnings": [" ".join(dict.fromkeys(n.code for n in concerns(r))) for r in results],
        "Source": [data.source for data in datasets],
        **settings("Cell", "Note"),
        "Verdict": [verdict([result]).level or "good" for result in results],
    }
    for (name, unit), series in (readout_series(items) | values).items():
        columns |= with_std(name, unit, series)
    known_for_some = {
        "Resonance std / Hz": [result.resonance_std for result in results],
        "Time / s": [data.time_s for data in datasets],
        "Temperature / degC": [data.temperature_c for data in datasets],
        **settings("Sample", "Operator"),
    }
    file.write(as_text({**columns, **without_empty(known_for_some)}, ",").encode("utf-8"))
