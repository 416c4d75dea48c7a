"""Rows of cells to columns of numbers, with an account of the rows that would not go."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from app.formats.tables import table
from app.formats.tables.dialect import SPACES, is_value, split
from app.formats.tables.layout import Layout, Row, named_quantities, trimmed
from app.formats.tables.names import key
from app.formats.tables.numbers import is_number, to_numbers
from app.formats.tables.table import Converter, Loaded, quoted
from estimation import InputError
from estimation.arrays import Floats
from estimation.results import Notice

_MISSING = ("", "nan", "na", "n/a", "#n/a", "-", "--", "null", "none")


class Loader:
    """Collects the wanted columns, block by block. Lines are counted from 0."""

    def __init__(self, layout: Layout, wanted: Mapping[int, Converter | None]) -> None:
        self._layout, self._wanted = layout, wanted
        self._blocks: list[Floats] = []
        self._rows = self._faults = 0
        self._first_fault = ""
        self.notices: list[Notice] = []

    def add_numbers(self, block: Floats) -> None:
        """Rows by wanted columns."""
        self._rows += len(block)
        if self._rows > table.MAX_SAMPLES:
            table.refuse_size()
        self._blocks.append(block)

    def add_rows(self, rows: Iterable[tuple[int, Row]], misshapen: Sequence[int] = ()) -> None:
        kept = [(line, row) for line, row in rows if any(row) and not row[0].startswith("#")]
        block = np.empty((len(kept), len(self._wanted)))
        for position, (index, convert) in enumerate(self._wanted.items()):
            cells = [row[index] if index < len(row) else "" for _, row in kept]
            block[:, position] = (
                [convert(cell) for cell in cells]
                if convert
                else to_numbers(cells, self._layout.decimal)
            )
        broken = np.isin([line for line, _ in kept], misshapen)
        keep = np.ones(len(kept), dtype=bool)
        for at in np.flatnonzero(np.isnan(block).any(axis=1) | broken):
            keep[at] = self._account_for(*kept[at], block[at], broken[at])
        block[broken] = np.nan
        self.add_numbers(block[keep])

    def finish(self) -> Loaded:
        if self._faults > max(3, self._rows / 10):
            raise InputError(
                f"{self._faults:,} of its {self._rows:,} rows cannot be read as numbers, first "
                f"{self._first_fault}. Mend the file, or choose other columns with --columns."
            )
        blocks = self._blocks or [np.empty((0, len(self._wanted)))]
        columns = {
            index: np.concatenate([block[:, position] for block in blocks])
            for position, index in enumerate(self._wanted)
        }
        return Loaded(columns, tuple(self.notices), self._first_fault)

    def _account_for(self, line: int, row: Row, numbers: Floats, broken: bool) -> bool:
        """Whether a row that lacks a number stands for a sample. A repeated header does not."""
        if not any(map(is_value, row)):
            names = [key(cell) for cell in trimmed(row)]
            if names == [key(cell) for cell in trimmed(self._layout.headers)]:
                return False
            if names == [key(self._layout.units.get(i, "")) for i in range(len(names))]:
                return False
            if named_quantities(row) > 1 and len(names) > max(self._wanted):
                raise InputError(
                    f"line {line + 1} starts another table, {quoted(', '.join(row))}, with other "
                    "columns or units. Save each table as a file of its own."
                )
        cells = [row[index] if index < len(row) else "" for index in self._wanted]
        garbled = any(
            math.isnan(number) and cell.lower() not in _MISSING
            for cell, number in zip(cells, numbers, strict=True)
        )
        self._faults += broken or (garbled and not np.isnan(numbers).all())
        self._first_fault = self._first_fault or f"line {line + 1}, {quoted(' '.join(row))}"
        return True


def load_text(
    blocks: Iterable[tuple[int, str]],
    delimiter: str,
    layout: Layout,
    wanted: Mapping[int, Converter | None],
) -> Loaded:
    loader = Loader(layout, wanted)
    earlier = ""
    for first, text in blocks:
        whole, _, last = text.rpartition("\n")
        if last.strip() and _is_cut(last, earlier + whole, delimiter, wanted):
            message = f"The file ends in the middle of a row, {quoted(last)}, which was left out."
            loader.notices.append(Notice("cut_short", message))
        elif last.strip():
            whole = text
        earlier = text
        if not whole.strip():
            continue
        numbers = _parse_clean(whole, delimiter, layout.decimal, wanted)
        if numbers is not None:
            loader.add_numbers(numbers)
            continue
        rows = [(first + at, split(line, delimiter)) for at, line in enumerate(whole.split("\n"))]
        loader.add_rows(rows, _misshapen(rows, len(layout.headers)))
    return loader.finish()


def _parse_clean(
    text: str, delimiter: str, decimal: str, wanted: Mapping[int, Converter | None]
) -> Floats | None:
    """numpy's parser takes a block in which every row is in order. None for any other block."""
    converters = {index: convert for index, convert in wanted.items() if convert}
    if decimal == ",":
        if converters or delimiter == ",":
            return None
        # A point can only be a thousands separator here, so make the parser stop at it.
        text = text.replace(".", "!").replace(",", ".")
    lines = text.split("\n")
    spaced = delimiter == SPACES
    try:
        numbers = np.loadtxt(
            lines,
            delimiter=None if spaced else delimiter,
            usecols=None if spaced else list(wanted),
            converters=converters or None,
            comments=None,
            quotechar='"' if '"' in text else None,
            ndmin=2,
        )
        if spaced:
            return numbers[:, list(wanted)]
    except (ValueError, IndexError):
        return None
    # The parser overlooks a row with a cell too many or too few, whose columns may have shifted.
    regular = text.count(delimiter) == len(numbers) * lines[-1].count(delimiter)
    return numbers if regular and not (converters and np.isnan(numbers).any()) else None


def _misshapen(rows: Sequence[tuple[int, Row]], width: int) -> list[int]:
    """Lines that have gained a value, or are alone in having lost one."""
    filled = [(line, row) for line, row in rows if any(map(is_number, row))]
    widths = Counter(len(trimmed(row)) for _, row in filled)
    usual = max(widths, key=lambda w: (widths[w], w), default=0)
    return [
        line
        for line, row in filled
        if any(map(is_number, row[max(width, usual) :]))
        or (len(row) < usual and widths[len(trimmed(row))] <= max(1, len(filled) / 20))
    ]


def _is_cut(line: str, before: str, delimiter: str, wanted: Mapping[int, object]) -> bool:
    """Whether a last line with no line end has lost cells, or the end of a wanted number."""
    row = split(line, delimiter)
    above = [split(other, delimiter) for other in before.rsplit("\n", 30)[1:]]
    above = [other for other in above if any(map(is_number, other))]
    if len(above) < 2 or not (is_value(row[0]) or row[0] in "-+"):
        return False
    last = len(row) - 1
    if len(row) < min(len(trimmed(other)) for other in above):
        return True
    cells = [other[last] for other in above if last < len(other) and is_number(other[last])]
    if last not in wanted or len(cells) < 2:
        return False
    lengths = {len(cell.lstrip("+-")) for cell in cells}
    if len(row[last].lstrip("+-")) >= max(lengths):
        return False
    if len(lengths) == 1 and len(cells) > 10:
        return True
    *values, value = to_numbers([cell.replace(",", ".") for cell in (*cells, row[last])], ".")
    span = max(values) - min(values)
    return not min(values) - 2 * span <= value <= max(values) + 2 * span
