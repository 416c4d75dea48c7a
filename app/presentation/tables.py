"""Many fits side by side, as columns of text, for the terminal and the report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from app.analysis.datasets import Dataset, Record
from app.presentation.wording import Fitted, concerns, is_sweep, labels, plain, successes
from app.support.units import (
    UNKNOWN,
    format_check,
    format_parameter,
    format_percent,
    format_relative_std,
    prefixed_unit,
)
from estimation import FitResult
from estimation.results import Parameter

PASSED = "ok"
# Values further apart than this each carry their own prefix.
_WIDEST_SPAN = 1e3


@dataclass(frozen=True)
class Column:
    """`subheading` is the rest of a heading that is too long for a narrow column."""

    heading: str
    unit: str
    cells: list[str]
    subheading: str = ""

    @property
    def below(self) -> str:
        """The second line of a heading on two lines."""
        return self.subheading or self.unit

    @property
    def title(self) -> str:
        """The heading on one line."""
        return " ".join(
            filter(None, [self.heading, self.subheading, self.unit and f"({self.unit})"])
        )

    @property
    def texts(self) -> list[str]:
        return [self.heading, self.below, *self.cells]


def rows(columns: Sequence[Column]) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in columns), strict=True))


def parameter_table(parameters: Mapping[str, Parameter]) -> list[Column]:
    values = parameters.values()
    return [
        Column("Parameter", "", [plain(name) for name in parameters]),
        Column("Value ± std", "", [format_parameter(p) for p in values]),
        Column("Relative", "", [format_relative_std(p) for p in values]),
    ]


def check_table(result: FitResult) -> list[Column]:
    checks = result.quality.checks
    return [
        Column("Quality check", "", [check.title for check in checks]),
        Column("Value", "", [format_check(check) for check in checks]),
        Column("Verdict", "", [PASSED if check.passed else "WARNING" for check in checks]),
        Column("What it means", "", [check.message for check in checks]),
    ]


def comparison(fitted: Fitted) -> list[Column]:
    """One row a dataset. The first column names the rows."""
    datasets = [data for data, _ in fitted]
    columns = [Column("SOC" if is_sweep(fitted) else "Data", "", labels(fitted))]
    if not is_sweep(fitted):
        columns += _numbers("SOC", "%", ".4g", [data.soc_percent for data in datasets])
    columns += _numbers("OCV", "V", ".4f", [open_circuit_voltage(data) for data in datasets])
    if len({result.model for _, result in successes(fitted)}) > 1:
        columns.append(Column("Model", "", _each(fitted, lambda result: plain(result.model))))
    columns += [_parameter_column(*key, row) for key, row in parameter_series(fitted).items()]
    errors = _each(fitted, lambda result: format_percent(result.relative_error.max()))
    counts = [len(concerns(result)) for _, result in fitted]
    return [
        *columns,
        Column("Worst", "", [error or "no fit" for error in errors], "error"),
        Column("Warnings", "", [str(count or "none") for count in counts]),
    ]


def in_blocks(
    columns: Sequence[Column], room: int, width: Callable[[Column], int]
) -> list[list[Column]]:
    """Columns in groups that each fit in `room`, since a folded number cannot be read."""
    widths = [width(column) for column in columns]

    def pack(most: int) -> list[list[Column]]:
        blocks: list[list[Column]] = []
        left = 0
        for column, needed in zip(columns, widths, strict=True):
            if needed > left:
                blocks.append([])
                left = most
            blocks[-1].append(column)
            left -= needed
        return blocks

    # The narrowest packing that needs no more groups leaves no column on its own.
    return min((pack(most) for most in range(1, max(room, 1) + 1)), key=len)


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


def parameter_series(fitted: Fitted) -> dict[tuple[str, str], list[Parameter | None]]:
    """Each parameter, by name and unit, in every dataset. None where a fit does not have it."""
    series: dict[tuple[str, str], list[Parameter | None]] = {}
    for row, (_, result) in enumerate(fitted):
        if isinstance(result, FitResult):
            for name, parameter in result.parameters.items():
                series.setdefault((name, parameter.unit), [None] * len(fitted))[row] = parameter
    return series


def open_circuit_voltage(dataset: Dataset) -> float | None:
    return dataset.open_circuit_voltage if isinstance(dataset, Record) else None


def _each(fitted: Fitted, cell: Callable[[FitResult], str]) -> list[str]:
    return [cell(result) if isinstance(result, FitResult) else "" for _, result in fitted]


def _numbers(heading: str, unit: str, form: str, values: list[float | None]) -> list[Column]:
    if all(value is None for value in values):
        return []
    return [Column(heading, unit, [UNKNOWN if v is None else format(v, form) for v in values])]


def _parameter_column(name: str, unit: str, parameters: list[Parameter | None]) -> Column:
    sizes = [abs(p.value) for p in parameters if p and (p.identified or p.fixed)]
    scale: float | None = None
    symbol = ""
    if sizes and max(sizes) <= _WIDEST_SPAN * min(sizes):
        scale, symbol = prefixed_unit(max(sizes), unit)
    return Column(name, symbol, [format_parameter(p, scale) if p else "" for p in parameters])
