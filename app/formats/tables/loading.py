"""Rows of cells to columns of numbers, with an account of the rows that would not go."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from app.formats.tables import table
from app.formats.tables.dialect import is_value
from app.formats.tables.layout import Layout, Row, is_comment, is_units, named_quantities, trimmed
from app.formats.tables.names import bare_unit
from app.formats.tables.numbers import to_numbers
from app.formats.tables.table import Converter, Loaded, quoted
from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats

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
        kept = [(line, row) for line, row in rows if any(row) and not self._is_aside(line, row)]
        block = np.empty((len(kept), len(self._wanted)))
        for position, (index, convert) in enumerate(self._wanted.items()):
            cells = [row[index] if index < len(row) else "" for _, row in kept]
            block[:, position] = (
                [convert(cell) for cell in cells]
                if convert
                else to_numbers(cells, self._layout.decimal)
            )
        broken = np.isin([line for line, _ in kept], misshapen)
        for at in np.flatnonzero(np.isnan(block).any(axis=1) | broken):
            self._note_fault(*kept[at], block[at], broken[at])
        block[broken] = np.nan
        self.add_numbers(block)

    def finish(self) -> Loaded:
        if self._faults > max(3, self._rows / 10):
            raise InputError(
                f"{self._faults:,} of its {self._rows:,} rows cannot be read as numbers, first "
                f"{self._first_fault}. Mend the file, or choose other columns with --columns."
            )
        blocks, self._blocks = self._blocks or [np.empty((0, len(self._wanted)))], []
        columns = {
            index: np.concatenate([block[:, position] for block in blocks])
            for position, index in enumerate(self._wanted)
        }
        return Loaded(columns, tuple(self.notices), self._first_fault)

    def _is_aside(self, line: int, row: Row) -> bool:
        """Whether a row is a comment or repeats the header, and so stands for no sample."""
        if row[0][:1].isdigit() or any(map(is_value, row)):
            return is_comment(row)
        cells, layout = trimmed([row[0].lstrip("# "), *row[1:]]), self._layout
        if list(cells) == list(trimmed(layout.headers)):
            return True
        units = {index: bare_unit(cell) for index, cell in enumerate(cells) if bare_unit(cell)}
        if units == layout.units:
            return True
        if len(cells) > max(self._wanted) and (named_quantities(cells) > 1 or is_units(cells)):
            raise InputError(
                f"line {line + 1} starts another table, {quoted(', '.join(row))}, with other "
                "columns or units. Save each table as a file of its own."
            )
        return is_comment(row)

    def _note_fault(self, line: int, row: Row, numbers: Floats, broken: bool) -> None:
        cells = [row[index] if index < len(row) else "" for index in self._wanted]
        garbled = any(
            math.isnan(number) and cell.lower() not in _MISSING
            for cell, number in zip(cells, numbers, strict=True)
        )
        self._faults += broken or (garbled and not np.isnan(numbers).all())
        self._first_fault = self._first_fault or f"line {line + 1}, {quoted(' '.join(row))}"
