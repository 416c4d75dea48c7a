"""A table whose columns are already arrays, as binary formats give them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from app.formats.tables import table as limits
from app.formats.tables.table import PREVIEW_ROWS, Converter, Loaded, Table


def array_table(headers: Sequence[str], columns: Sequence[np.ndarray], **fields: Any) -> Table:
    """`fields` are a Table's own."""
    if any(len(column) > limits.MAX_SAMPLES for column in columns):
        limits.refuse_size()

    def load(wanted: Mapping[int, Converter | None]) -> Loaded:
        return Loaded({index: _numbers(columns[index], wanted[index]) for index in wanted})

    starts = ([str(value).strip() for value in column[:PREVIEW_ROWS]] for column in columns)
    return Table(headers=headers, rows=list(zip(*starts, strict=True)), load=load, **fields)


def _numbers(column: np.ndarray, convert: Converter | None) -> np.ndarray:
    if convert:
        return np.array([convert(str(cell)) for cell in column], dtype=float)
    if column.dtype.kind == "U":
        return np.full(len(column), np.nan)
    return np.array(column, dtype=float)
