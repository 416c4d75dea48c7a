"""Many fits side by side, one row each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from app.analysis.datasets import Dataset, Record
from app.presentation.spreadsheet import heading
from app.presentation.tables.columns import Column
from app.presentation.tables.single import (
    EMPTY,
    circuit_values,
    peak_table,
    readout_values,
    with_std,
)
from app.presentation.verdicts import tally
from app.presentation.wording import Fitted, is_sweep, is_timed, labels, plain, successes
from app.support.units import UNKNOWN, format_parameter, format_percent, prefixed_unit
from estimation import FitResult
from estimation.results import Parameter

# Each value, by name and unit, in every dataset. None where a fit does not have it.
Series = dict[tuple[str, str], list[Parameter | None]]
# Values further apart than this each carry their own prefix.
_WIDEST_SPAN = 1e3


def comparison(fitted: Fitted) -> list[Column]:
    """The readouts and the circuit in one table. The first column names the rows."""
    return readout_comparison(fitted) + circuit_comparison(fitted)[1:]


def readout_comparison(fitted: Fitted) -> list[Column]:
    """The cell's state, and the readouts that any of the fits has."""
    datasets = [data for data, _ in fitted]
    columns = [_names(fitted)]
    if not is_sweep(fitted):
        columns += _numbers("SOC", "%", ".4g", [data.soc_percent for data in datasets])
    columns += _numbers("OCV", "V", ".4f", [open_circuit_voltage(data) for data in datasets])
    columns += _numbers("Temperature", "°C", ".1f", [data.temperature_c for data in datasets])
    for key, row in readout_series(fitted).items():
        column = _parameter_column(*key, row)
        cells = [c if p and p.identified else EMPTY for c, p in zip(column.cells, row, strict=True)]
        columns.append(replace(column, cells=cells))
    return columns


def circuit_comparison(fitted: Fitted) -> list[Column]:
    columns = [_names(fitted)]
    if len({result.model for _, result in successes(fitted)}) > 1:
        columns.append(Column("Model", "", _each(fitted, lambda result: plain(result.model))))
    columns += [_parameter_column(*key, row) for key, row in parameter_series(fitted).items()]
    errors = [r.worst_error if isinstance(r, FitResult) else None for _, r in fitted]
    shown = ["no fit" if error is None else format_percent(error) for error in errors]
    percent = {"Worst error / %": [error and 100 * error for error in errors]}
    return [
        *columns,
        Column("Worst", "", shown, "error", percent),
        Column("Warnings", "", [tally(result) for _, result in fitted]),
    ]


def peak_comparison(fitted: Fitted) -> list[Column]:
    """One row for each peak of each distribution of relaxation times."""
    names = _names(fitted)
    peaks = [result.drt.peaks if isinstance(result, FitResult) else () for _, result in fitted]
    owners = [name for name, own in zip(names.cells, peaks, strict=True) for _ in own]
    number, *values = peak_table([peak for own in peaks for peak in own])
    counted = [str(n) for own in peaks for n in range(1, len(own) + 1)]
    return [Column(names.heading, "", owners), replace(number, cells=counted), *values]


def ranking(results: Sequence[FitResult]) -> list[Column]:
    """The models that `auto` tried, best first, with their scores summed over `results`."""
    rankings = [{c.model: c for c in result.ranking} for result in results if result.ranking]
    if not rankings or (len(rankings) > 1 and len({result.model for result in results}) > 1):
        return []
    models = [model for model in rankings[0] if all(model in each for each in rankings)]
    scores = {model: sum(each[model].score for each in rankings) for model in models}
    models.sort(key=scores.__getitem__)
    errors = [max(each[model].worst_error for each in rankings) for model in models]
    return [
        Column("Models tried", "", [plain(model) for model in models]),
        Column("Parameters", "", [str(rankings[0][model].parameters) for model in models]),
        Column("Score (lower wins)", "", [f"{scores[model]:.1f}" for model in models]),
        Column("Worst misfit", "", [format_percent(error) for error in errors]),
        Column("", "", ["chosen" if model == results[0].model else "" for model in models]),
    ]


def parameter_series(fitted: Fitted) -> Series:
    return _series(fitted, circuit_values)


def readout_series(fitted: Fitted) -> Series:
    """Without the readouts that no fit has."""
    series = _series(fitted, readout_values)
    return {key: row for key, row in series.items() if any(p and p.identified for p in row)}


def open_circuit_voltage(dataset: Dataset) -> float | None:
    return dataset.open_circuit_voltage if isinstance(dataset, Record) else None


def _series(fitted: Fitted, values: Callable[[FitResult], Mapping[str, Parameter]]) -> Series:
    series: Series = {}
    for row, (_, result) in enumerate(fitted):
        if isinstance(result, FitResult):
            for name, parameter in values(result).items():
                series.setdefault((name, parameter.unit), [None] * len(fitted))[row] = parameter
    return series


def _names(fitted: Fitted) -> Column:
    names = labels(fitted)
    if is_sweep(fitted):
        return Column("SOC", "", names, numbers={"SOC / %": [d.soc_percent for d, _ in fitted]})
    if is_timed(fitted):
        return Column("Time", "", names, numbers={"Time / s": [d.time_s for d, _ in fitted]})
    return Column("Data", "", names)


def _each(fitted: Fitted, cell: Callable[[FitResult], str]) -> list[str]:
    return [cell(result) if isinstance(result, FitResult) else "" for _, result in fitted]


def _numbers(name: str, unit: str, form: str, values: list[float | None]) -> list[Column]:
    if all(value is None for value in values):
        return []
    cells = [UNKNOWN if value is None else format(value, form) for value in values]
    return [Column(name, unit, cells, numbers={heading(name, unit): values})]


def _parameter_column(name: str, unit: str, parameters: list[Parameter | None]) -> Column:
    sizes = [abs(p.value) for p in parameters if p and (p.identified or p.fixed)]
    scale: float | None = None
    symbol = ""
    if sizes and max(sizes) <= _WIDEST_SPAN * min(sizes):
        scale, symbol = prefixed_unit(max(sizes), unit)
    cells = [format_parameter(p, scale) if p else "" for p in parameters]
    return Column(name, symbol, cells, numbers=with_std(name, unit, parameters))
