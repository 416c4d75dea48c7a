"""CSV in which numbers keep every digit and text never becomes a spreadsheet formula."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import BinaryIO

from app.presentation.wording import plain

Cell = str | float | None

# A spreadsheet set to a European locale starts a new cell at each semicolon, quoted or not.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")


def write_table(file: BinaryIO, columns: Mapping[str, Sequence[Cell]]) -> None:
    """An unknown number is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    file.write(text.getvalue().encode("utf-8"))


def is_empty(cells: Sequence[Cell]) -> bool:
    return not any(map(_cell, cells))


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", plain(value))
    return repr(float(value)) if value is not None and math.isfinite(value) else ""
