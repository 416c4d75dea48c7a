"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from app.formats.tables.table import quoted
from estimation import InputError
from estimation.support.arrays import Floats

# Typeset minus signs and Fortran's exponent; then apostrophes and thin spaces that group digits.
_TIDY = str.maketrans("\u2212\u2013\u2010\u2011dD", "----ee", "'\u2019\u00a0\u202f\u2009%")
# The full-width digits and signs that East Asian keyboards type.
_TIDY |= {0xFF00 + code: 0x20 + code for code in range(0x0B, 0x1A)}
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def is_number(cell: str) -> bool:
    """Strict enough to tell delimiters apart: "1," and "1 234" may be more than one cell."""
    cell = cell.translate(_TIDY)
    return bool(
        (_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell)) and cell[-1] != "," and " " not in cell
    )


def decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark of a table that has these cells."""
    numbers = [cell for cell in cells if is_number(cell)]
    proven = _proven_marks(numbers)
    if proven:
        return "," if proven == {","} else "."
    joined = "".join(numbers)
    return "," if "," in joined and "." not in joined else "."


def to_numbers(cells: Sequence[str], decimal: str) -> Floats:
    """One column's cells as numbers, NaN where a cell holds none."""
    tidy = [cell.translate(_TIDY).strip() for cell in cells]
    other = "," if decimal == "." else "."
    if any(other in cell and _EITHER.fullmatch(cell) for cell in tidy):
        decimal = _settle(tidy, other)
    elif any(other in cell for cell in tidy) and _proven_marks(tidy) == {other}:
        # This column has a mark of its own, so its 5.000 is five thousand.
        decimal = other
    return np.array([_number(cell, decimal) for cell in tidy], dtype=float)


def _settle(cells: Sequence[str], other: str) -> str:
    """1,234 is one or a thousand, and only the rest of its own column can say which."""
    proven = _proven_marks(cells)
    if len(proven) == 1:
        return proven.pop()
    example = next(cell for cell in cells if other in cell and _EITHER.fullmatch(cell))
    raise InputError(
        f"{quoted(example)} could have a decimal mark or a thousands separator. "
        "Save the file with one decimal mark throughout and no thousands separators."
    )


def _proven_marks(cells: Iterable[str]) -> set[str]:
    marks: set[str] = set()
    for cell in cells:
        if _EITHER.fullmatch(cell):
            continue
        if _PLAIN.fullmatch(cell):
            marks.update(mark for mark in ".," if mark in cell)
        elif (grouped := _GROUPED.fullmatch(cell)) and (grouped[3] or grouped[2] != " "):
            marks.add(grouped[3] or ("," if grouped[2] == "." else "."))
    return marks


def _number(cell: str, decimal: str) -> float:
    if _PLAIN.fullmatch(cell) and (decimal in cell or not _EITHER.fullmatch(cell)):
        return float(cell.replace(",", "."))
    if grouped := _GROUPED.fullmatch(cell):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    if cell[:1] == "(" and cell[-1:] == ")" and cell[1:2].isdigit():
        return -_number(cell[1:-1], decimal)
    return math.nan
