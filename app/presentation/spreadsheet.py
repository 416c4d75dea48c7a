"""Tables for a spreadsheet: numbers keep every digit, and text never becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence

from app.presentation.wording import plain

Cell = str | float | None
Sheet = Mapping[str, Sequence[Cell]]

# A spreadsheet set to a European locale starts a new cell at each semicolon, quoted or not.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")


def as_text(sheet: Sheet, delimiter: str = "\t") -> str:
    """With tabs for the clipboard, or commas for a file. An unknown number is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_cell, sheet))
    writer.writerows(map(_cell, row) for row in zip(*sheet.values(), strict=True))
    return text.getvalue()


def without_empty(sheet: Sheet) -> Sheet:
    return {name: cells for name, cells in sheet.items() if any(map(_cell, cells))}


def heading(name: str, unit: str) -> str:
    return f"{name} / {unit}" if unit else name


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", plain(value))
    return repr(float(value)) if value is not None and math.isfinite(value) else ""
