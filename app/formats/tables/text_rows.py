"""Loads delimited text: clean blocks at the speed of numpy's parser, the others cell by cell."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from app.formats.tables.dialect import SPACES, is_value, split
from app.formats.tables.layout import Layout, Row, trimmed
from app.formats.tables.loading import Loader
from app.formats.tables.numbers import is_number, to_numbers
from app.formats.tables.table import Converter, Loaded, quoted
from app.formats.tables.text_file import tally
from estimation.results import Notice
from estimation.support.arrays import Floats

_PIECE_LINES = 250


def load_text(
    blocks: Iterable[tuple[int, str]],
    delimiter: str,
    layout: Layout,
    wanted: Mapping[int, Converter | None],
) -> Loaded:
    loader = Loader(layout, wanted)

    def add(first: int, text: str) -> None:
        numbers = _parse_clean(text, delimiter, layout.decimal, wanted) if text.strip() else None
        if numbers is not None:
            loader.add_numbers(numbers)
            return
        lines = text.split("\n")
        if len(lines) < 2 * _PIECE_LINES:
            rows = [(first + at, split(line, delimiter)) for at, line in enumerate(lines)]
            loader.add_rows(rows, _misshapen(rows, len(layout.headers)))
            return
        # One bad row should not send thousands of good ones the slow way.
        edges = [*range(0, len(lines) - _PIECE_LINES + 1, _PIECE_LINES), len(lines)]
        for start, stop in pairwise(edges):
            add(first + start, "\n".join(lines[start:stop]))

    earlier = ""
    for first, text in blocks:
        whole, _, last = text.rpartition("\n")
        if last.strip() and _is_cut(last, earlier + whole, delimiter, wanted):
            message = f"The file ends in the middle of a row, {quoted(last)}, which was left out."
            loader.notices.append(Notice("cut_short", message, "note"))
        elif last.strip():
            whole = text
        earlier = text
        add(first, whole)
    return loader.finish()


def _parse_clean(
    text: str, delimiter: str, decimal: str, wanted: Mapping[int, Converter | None]
) -> Floats | None:
    """numpy's parser takes a block in which every row is in order. None for any other block."""
    converters: dict[int | str, Converter] = {i: f for i, f in wanted.items() if f}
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
    regular = tally(delimiter, text) == len(numbers) * next(filter(None, lines)).count(delimiter)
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
    return (len(lengths) == 1 and len(cells) > 10) or _has_lost_digits(row[last], cells)


def _has_lost_digits(cell: str, above: Sequence[str]) -> bool:
    """Whether a number is far from those above it, by an amount that lost digits would explain."""
    *values, value = to_numbers([text.replace(",", ".") for text in (*above, cell)], ".")
    distance = max(min(values) - value, value - max(values))
    decimals = cell.replace(",", ".").partition(".")[2]
    if decimals and "e" not in "".join([*above, cell]).lower() and distance > 0.1 ** len(decimals):
        return False
    return not distance <= 2 * (max(values) - min(values))
