"""Fits as tables in the terminal."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from app.presentation import wording
from app.presentation.tables import (
    PASSED,
    Column,
    check_table,
    comparison,
    in_blocks,
    parameter_table,
    ranking,
    rows,
)
from app.presentation.terminal import Terminal
from app.presentation.wording import Fitted
from app.support.units import (
    NOT_IDENTIFIED,
    format_number,
    format_value,
    prefixed_unit,
)
from estimation import FitResult

_GAP = 2
_MARK = "bold magenta"
_WARNING = "yellow"
_STYLES = {PASSED: "green", "WARNING": _WARNING, NOT_IDENTIFIED: _WARNING}


def print_fits(fitted: Fitted) -> None:
    """One fit in full, or several as one table."""
    if len(fitted) == 1 and isinstance(result := fitted[0][1], FitResult):
        data = fitted[0][0]
        print_result(result, data.name, data.source, data.columns)
    elif fitted:
        print_table(fitted)


def print_result(
    result: FitResult,
    title: str = "",
    source: str = "file",
    columns: Mapping[str, str] | None = None,
) -> None:
    """`source` and `columns` are those of the Dataset that was fitted."""
    terminal = Terminal()
    if title:
        terminal.print(terminal.text(title, "bold"))
    if source in wording.SOURCE_NOTES:
        terminal.print(terminal.text(wording.SOURCE_NOTES[source], _MARK))
    read_from = {"Columns": wording.describe_columns(columns)} if columns else {}
    _print_facts(terminal, [*(read_from | wording.facts(result)).items()])
    _print_columns(terminal, parameter_table(result.parameters))
    _print_ranking(terminal, [result])
    _print_columns(terminal, check_table(result)[:-1])
    _print_warnings(terminal, [notice.message for notice in wording.concerns(result)])


def print_table(fitted: Fitted) -> None:
    """One row for each file or SOC level, continued below where the terminal is too narrow."""
    terminal = Terminal()
    for note in wording.source_notes([data for data, _ in fitted]):
        terminal.print(terminal.text(note, _MARK))
    _print_facts(terminal, [*_table_facts(fitted)])
    names, *columns = comparison(fitted)
    columns = [_aligned(column) for column in columns]

    def width(column: Column) -> int:
        return max(cell_len(terminal.text(text).plain) for text in column.texts) + _GAP

    room = terminal.width - min(width(names) - _GAP, _name_width(terminal))
    for block in in_blocks(columns, room, width):
        table = _table(terminal)
        for column in (names, *block):
            heading = terminal.text(column.heading)
            if any(other.below for other in block):
                heading.append("\n").append(terminal.text(column.below, "not bold"))
            if column is names:
                table.add_column(heading, overflow="fold", max_width=_name_width(terminal))
            else:
                table.add_column(heading, justify="right", overflow="fold")
        for cells in rows([names, *block]):
            table.add_row(*map(terminal.text, cells))
        terminal.table(table)
    _print_ranking(terminal, [result for _, result in wording.successes(fitted)])
    _print_warnings(terminal, [f"{who}: {text}" for who, text in wording.shared_concerns(fitted)])


def print_impedances(fitted: Fitted, frequencies: Sequence[float]) -> None:
    """Each fitted impedance at the frequencies that the user asked for, if any."""
    if not frequencies:
        return
    terminal = Terminal()
    named = ["Fit"] * (len(fitted) > 1)
    table = _table(terminal, *named, "Frequency", "Re Z", "Im Z", "Std", "")
    for label, (_, result) in zip(wording.labels(fitted), fitted, strict=True):
        if not isinstance(result, FitResult):
            continue
        low, high = result.nonparametric.frequency[[0, -1]]
        for f in frequencies:
            z, std = complex(result.impedance(f)), float(f"{result.impedance_std(f):.2g}")
            scale, unit = prefixed_unit(abs(z), "ohm")
            ohms = (f"{format_number(value / scale)} {unit}" for value in (z.real, z.imag, std))
            remark = "" if 0.99 * low <= f <= 1.01 * high else "extrapolated"
            cells = (*[label] * len(named), format_value(f, "Hz"), *ohms, remark)
            table.add_row(*map(terminal.text, cells))
    terminal.table(table)


def _table_facts(fitted: Fitted) -> Iterator[tuple[str, str]]:
    mappings: dict[str, list[int]] = {}
    for row, (data, _) in enumerate(fitted):
        mappings.setdefault(wording.describe_columns(data.columns), []).append(row)
    for mapping, which in mappings.items():
        if mapping:
            yield "Columns", mapping
        if mapping and len(mappings) > 1:
            yield "  in", wording.name_rows(fitted, which)
    for model in dict.fromkeys(wording.describe_model(r) for _, r in wording.successes(fitted)):
        yield "Model", model


def _aligned(column: Column) -> Column:
    """With every ± below the one above, once the cells are set to the right."""
    parts = [cell.partition(" ± ") for cell in column.cells]
    width = max(len(std) for _, _, std in parts)
    return replace(
        column, cells=[v + sign + std.rjust(width * bool(sign)) for v, sign, std in parts]
    )


def _name_width(terminal: Terminal) -> int:
    return terminal.width // 2


def _print_columns(terminal: Terminal, columns: Sequence[Column]) -> None:
    table = _table(terminal, *(column.title for column in columns))
    for cells in rows(columns):
        table.add_row(*(terminal.text(cell, _STYLES.get(cell, "")) for cell in cells))
    if table.rows:
        terminal.table(table)


def _print_ranking(terminal: Terminal, results: Sequence[FitResult]) -> None:
    columns = ranking(results)
    if not columns:
        return
    table = _table(terminal, *(column.heading for column in columns))
    for numbers in table.columns[1:-1]:
        numbers.justify = "right"
    for cells in rows(columns):
        table.add_row(*map(terminal.text, cells), style="bold" if cells[-1] else "")
    terminal.table(table)


def _print_warnings(terminal: Terminal, messages: Sequence[str]) -> None:
    if not messages:
        terminal.print("\nNo warnings.")
        return
    terminal.print("\nWarnings", style=f"bold {_WARNING}")
    _print_pairs(terminal, (("-", terminal.text(message)) for message in messages), gap=1)


def _print_facts(terminal: Terminal, facts: Sequence[tuple[str, str]]) -> None:
    room = terminal.width - _GAP - max((len(heading) for heading, _ in facts), default=0)

    def broken(fact: str) -> Text:
        return Text("\n".join(wording.wrap_at_commas(terminal.text(fact).plain, room)))

    _print_pairs(terminal, ((heading, broken(fact)) for heading, fact in facts), _GAP)


def _print_pairs(terminal: Terminal, pairs: Iterable[tuple[str, Text]], gap: int) -> None:
    grid = Table.grid(padding=(0, gap))
    grid.add_column(style="dim", no_wrap=True)
    grid.add_column(overflow="fold")
    for pair in pairs:
        grid.add_row(*pair)
    terminal.table(grid, spaced=False)


def _table(terminal: Terminal, *headings: str) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, _GAP // 2), header_style="bold")
    for heading in headings:
        table.add_column(terminal.text(heading), overflow="fold")
    return table
