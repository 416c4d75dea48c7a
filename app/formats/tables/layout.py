"""Where a table starts, among titles, notes and units rows."""

import math
import re
from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from app.formats.quantities import QUANTITIES, unit_scale
from app.formats.tables.dialect import is_value
from app.formats.tables.names import bare_unit, meanings
from app.formats.tables.numbers import decimal_mark
from app.formats.tables.table import PREVIEW_ROWS, check_width, count, quoted
from estimation import InputError
from estimation.results import Notice

Row = Sequence[str]

_FACT = re.compile(
    r"(?i)[\W_]*(soc_percent|period_s|fs_hz|temperature_c|capacity_ah|source)\s*[:= ]\s*(\S+)"
)
_FACT_KEYS = {"period_s": "period", "fs_hz": "fs"}
_CAPACITY = re.compile(
    r"(?i)\W*(?:nominal|rated|battery|cell) capacity\W+(\d+(?:[.,]\d+)?)\s*(m?)A\.?h\b"
)
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|#{4,}")
_SAMPLE_ROWS = 30


@dataclass(frozen=True)
class Layout:
    """`start` is the index of the first row after the header and its units."""

    start: int
    headers: Sequence[str]
    units: dict[int, str]
    rows: Sequence[Row]
    decimal: str
    facts: dict[str, Any]
    doubt: str
    notices: tuple[Notice, ...]

    def description(self) -> dict[str, Any]:
        """The fields that a Table takes over."""
        names = ("headers", "units", "rows", "facts", "doubt", "notices")
        return {name: getattr(self, name) for name in names}


def find_layout(
    length: int, row: Callable[[int], Row], as_header: Callable[[int, int], Row]
) -> Layout:
    """`row(index)` gives one of the first `length` rows; `as_header(index, width)`, its names."""
    sample = [row(index) for index in range(0, length, max(1, length // _SAMPLE_ROWS))]
    check_width(max((len(trimmed(cells)) for cells in sample), default=0))
    data, text = _scan(length, row, _usual_values(sample))
    if not data:
        raise InputError("it holds no rows of numbers.")
    width = _usual([len(trimmed(row(index))) for index in data])
    above = {index: as_header(index, width) for index in text if index < data[-1]}
    header = _find_header(above, _first_run(data, text), width)
    if header is not None:
        data = [index for index in data if index > header]
    rows = [row(index) for index in data[:PREVIEW_ROWS]]
    headers = list(above[header]) if header is not None else []
    units_row = None if header is None else _find_units(above, header, data[0])
    units = above[units_row] if units_row is not None else []
    doubt = _doubt(headers, rows)
    if doubt:
        headers, units = [], []
    start = data[0] if header is None else max(header, units_row or 0) + 1
    # RelaxIS puts a row of remarks under the names.
    if start + 1 == data[0] and not any(map(is_value, row(start))):
        start += 1
    return Layout(
        start=start,
        headers=headers + [""] * (max(len(trimmed(r)) for r in rows) - len(headers)),
        units={index: bare_unit(unit) for index, unit in enumerate(units) if bare_unit(unit)},
        rows=rows,
        decimal=decimal_mark(cell for cells in rows + sample for cell in cells),
        facts=find_facts([" ".join(row(index)) for index in range(data[0])]),
        doubt=doubt,
        notices=_spare_names(headers, rows),
    )


def trimmed(row: Row) -> Row:
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def is_comment(row: Row) -> bool:
    return row[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(row[0])


def named_quantities(row: Row) -> int:
    """How many quantities the row names, if it is a header."""
    if any(map(is_value, row)):
        return 0
    return len({found[0].quantity for cell in row if (found := meanings(cell))} - {"temperature"})


def find_facts(lines: Sequence[str]) -> dict[str, Any]:
    """Lines such as "# period_s: 180", which Warburg's own exports carry."""
    facts: dict[str, Any] = {}
    for match in filter(None, map(_FACT.match, lines)):
        name, text = match[1].lower(), match[2]
        if name == "source":
            facts[name] = text
        elif re.fullmatch(r"-?\d+([.,]\d*)?([eE][-+]?\d+)?", text):
            value = float(text.replace(",", "."))
            if math.isfinite(value):
                facts[_FACT_KEYS.get(name, name)] = value
    for match in filter(None, map(_CAPACITY.match, lines)):
        facts.setdefault(
            "capacity_ah", float(match[1].replace(",", ".")) / (1000 if match[2] else 1)
        )
    return facts


def _usual(values: Sequence[int]) -> int:
    return max(set(values), key=lambda value: (values.count(value), value))


def _usual_values(sample: Sequence[Row]) -> int:
    """How many values a row of the table holds. Notes, such as "Rate, 200", hold one."""
    counts = [sum(map(is_value, row)) for row in sample]
    return _usual([number for number in counts if number > 1] or [1])


def _scan(length: int, row: Callable[[int], Row], usual: int) -> tuple[list[int], list[int]]:
    """The indices of the first rows of data, and of the rows of text among and above them."""
    data, text, run = [], [], 0
    for index in range(length):
        cells = row(index)
        filled = [cell for cell in cells if cell]
        if not filled:
            continue
        values = sum(map(is_value, filled))
        is_data = values > usual / 2 or values == len(filled) > 1
        if is_data and not is_comment(filled) and (usual > 1 or is_value(filled[0])):
            data.append(index)
            run += 1
        else:
            text.append(index)
            run = 0
        if run == PREVIEW_ROWS:
            break
    return data, text


def _first_run(data: Sequence[int], text: Sequence[int]) -> int:
    """Where three rows of data follow each other. A note like "Limits, 2.5, 4.2" stands alone."""
    runs = zip(data, data[2:], strict=False)
    return next((a for a, b in runs if bisect(text, a) == bisect(text, b)), data[0])


def _find_header(above: dict[int, Row], first_data: int, width: int) -> int | None:
    scores = {index: min(named_quantities(cells), 3) for index, cells in above.items()}
    # A title such as "Time, current, voltage" names as much as the header below it.
    best = max(scores, key=lambda i: (scores[i], i < first_data, -abs(i - first_data)), default=0)
    if scores.get(best, 0) >= min(2, width) and not _is_units_below(above, best):
        return best
    fitting = [
        index
        for index, cells in above.items()
        if index < first_data and len(cells) >= width and sum(map(bool, cells)) > width / 2
    ]
    if not fitting:
        return None
    return fitting[-2] if len(fitting) > 1 and is_units(above[fitting[-1]]) else fitting[-1]


def _find_units(above: dict[int, Row], header: int, first_data: int) -> int | None:
    """Units stand below the names or, if the row holds nothing else, just above them."""
    for index, cells in above.items():
        if header < index < first_data and is_units(cells):
            return index
    before = [bare_unit(cell) for cell in above.get(header - 1, ()) if bare_unit(cell)]
    return header - 1 if len(before) > 1 and all(map(_is_unit, before)) else None


def _is_units_below(above: dict[int, Row], index: int) -> bool:
    return index - 1 in above and is_units(above[index]) and len(trimmed(above[index - 1])) > 1


def is_units(row: Row) -> bool:
    units = [bare_unit(cell) for cell in row if bare_unit(cell)]
    return sum(map(_is_unit, units)) >= min(2, len(units)) > 0


def _is_unit(text: str) -> bool:
    # A lone C, F or K is more often a cycler's state or a name than a temperature's unit.
    return any(unit_scale(q, text) is not None for q in QUANTITIES if q != "temperature")


def _spare_names(headers: Row, rows: Sequence[Row]) -> tuple[Notice, ...]:
    """Either the last columns are left empty, or a name holds the delimiter and shifts the rest."""
    names, cells = len(trimmed(headers)), max(map(len, rows))
    if names <= cells:
        return ()
    message = (
        f"The header has {names} names and the rows have {cells} cells. They were matched from "
        "the left; check the columns, and set others by number with --columns."
    )
    return (Notice("columns_assumed", message),)


def _doubt(headers: Row, rows: Sequence[Row]) -> str:
    """Names cannot be matched to columns if there are values to the right of the last name."""
    beyond = [row for row in rows if any(map(is_value, row[len(headers) :]))]
    if not headers or len(beyond) <= len(rows) / 2:
        return ""
    names = trimmed(headers)
    kinds = {meaning.quantity for name in names for meaning in meanings(name)}
    lacking = " and no frequency" if "real" in kinds and "frequency" not in kinds else ""
    whole = not any("." in cell or "," in cell for row in beyond for cell in row)
    return (
        f"its header {quoted(', '.join(names))} names {count(len(names), 'column')}{lacking}, "
        f"but its rows hold {len(trimmed(beyond[0]))} values"
        + (" (if commas are also its decimal mark, save it with semicolons)" if whole else "")
    )
