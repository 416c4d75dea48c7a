"""Fits as tables in the terminal."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from app.analysis.datasets import Dataset
from app.presentation import tables, wording
from app.presentation.tables import Column, rows
from app.presentation.terminal import Terminal
from app.presentation.verdicts import shared_concerns, verdict
from app.presentation.wording import Fitted
from app.support.units import (
    NOT_IDENTIFIED,
    format_number,
    format_value,
    prefixed_unit,
)
from estimation import FitResult
from estimation.results import Notice

_GAP = 2
_MARK = "bold magenta"
_LEVELS = {"fault": "red", "caution": "yellow", "note": "dim"}
_STYLES = {tables.PASSED: "green", NOT_IDENTIFIED: "yellow"} | _LEVELS
# `auto` tries many models, and the worse ones say nothing. The report and the JSON have them all.
_MOST_MODELS = 5


def print_fits(fitted: Fitted, *, drt: bool = False) -> None:
    """One fit in full, or several as one table."""
    if len(fitted) == 1 and isinstance(result := fitted[0][1], FitResult):
        print_result(result, fitted[0][0], drt=drt)
    elif fitted:
        print_table(fitted, drt=drt)


def print_result(result: FitResult, dataset: Dataset, *, drt: bool = False) -> None:
    terminal = Terminal()
    terminal.print(terminal.text(dataset.name, "bold"))
    _print_verdict(terminal, [(dataset, result)])
    if not all(readout.reason for readout in result.readouts.values()):
        _print_columns(terminal, tables.readout_table(result))
    else:
        terminal.say("The data supports none of the readouts. --json gives the reason for each.")
    if drt:
        _print_columns(terminal, tables.peak_table(result.drt.peaks))
        if not result.drt.peaks:
            terminal.say("")
            terminal.say(result.drt.reason or "The DRT has no peak that the data supports.")
    terminal.line()
    facts = wording.conditions(dataset) | wording.facts(result, dataset)
    if dataset.columns:
        facts = {"Columns": wording.describe_columns(dataset.columns)} | facts
    _print_facts(terminal, [*facts.items()])
    if result.parameters:
        _print_columns(terminal, tables.parameter_table(tables.circuit_values(result)))
    else:
        _print_columns(terminal, tables.data_table(result)[:-2])
    _print_ranking(terminal, [result])
    _print_columns(terminal, tables.check_table(result)[:-1])
    _print_warnings(terminal, [("", notice) for notice in wording.concerns(result)])


def print_table(fitted: Fitted, *, drt: bool = False) -> None:
    """One row for each file, SOC level or window."""
    terminal = Terminal()
    _print_verdict(terminal, fitted)
    _print_wide(terminal, tables.readout_comparison(fitted))
    if missing := wording.missing_readouts(fitted):
        terminal.line()
        _print_pairs(terminal, [(name, terminal.text(why)) for name, why in missing.items()], _GAP)
    if drt:
        _print_columns(terminal, tables.peak_comparison(fitted))
    terminal.line()
    _print_facts(terminal, [*_table_facts(fitted)])
    _print_wide(terminal, tables.circuit_comparison(fitted))
    _print_ranking(terminal, [result for _, result in wording.successes(fitted)])
    _print_warnings(terminal, shared_concerns(fitted))


def _print_verdict(terminal: Terminal, fitted: Fitted) -> None:
    for note in wording.source_notes([data for data, _ in fitted]):
        terminal.print(terminal.text(note, _MARK))
    found = verdict([result for _, result in fitted])
    colour = _LEVELS[found.level] if found.level and found.doubtful else "green"
    terminal.print(terminal.text(found.text, f"bold {colour}"))


def _print_wide(terminal: Terminal, table_columns: Sequence[Column]) -> None:
    """Continued below where the terminal is too narrow."""
    names, *columns = table_columns
    columns = [_aligned(column) for column in columns]

    def width(column: Column) -> int:
        return max(cell_len(terminal.text(text).plain) for text in column.texts) + _GAP

    room = terminal.width - min(width(names) - _GAP, _name_width(terminal))
    for block in tables.in_blocks(columns, room, width):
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
    yield from wording.model_facts(fitted)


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
    columns = tables.ranking(results)
    if not columns:
        return
    table = _table(terminal, *(column.heading for column in columns))
    table.columns[0].no_wrap = True  # a model's name is typed back as it stands
    for numbers in table.columns[1:-1]:
        numbers.justify = "right"
    for place, cells in enumerate(rows(columns)):
        if place < _MOST_MODELS or cells[-1]:
            table.add_row(*map(terminal.text, cells), style="bold" if cells[-1] else "")
    terminal.table(table)


def _print_warnings(terminal: Terminal, warnings: Sequence[tuple[str, Notice]]) -> None:
    pairs = [
        (
            terminal.text(notice.level.capitalize(), f"not dim {_LEVELS[notice.level]}"),
            terminal.text(f"{who}: {notice.message}" if who else notice.message),
        )
        for who, notice in warnings
    ]
    if pairs:
        terminal.line()
        _print_pairs(terminal, pairs, _GAP)


def _print_facts(terminal: Terminal, facts: Sequence[tuple[str, str]]) -> None:
    room = terminal.width - _GAP - max((len(heading) for heading, _ in facts), default=0)

    def broken(fact: str) -> Text:
        return Text("\n".join(wording.wrap_at_commas(terminal.text(fact).plain, room)))

    _print_pairs(terminal, ((heading, broken(fact)) for heading, fact in facts), _GAP)


def _print_pairs(terminal: Terminal, pairs: Iterable[tuple[str | Text, Text]], gap: int) -> None:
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
