"""How a text file separates its cells."""

import csv
import re
from collections.abc import Sequence

from app.formats.tables.clocks import is_clock
from app.formats.tables.complex_cells import is_complex
from app.formats.tables.numbers import is_number

SPACES = " "
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_SAMPLE_LINES = 30


def is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell) or is_complex(cell)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [cell.strip('"') for cell in line.split()]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def split_header(line: str, delimiter: str, width: int) -> list[str]:
    """A header is often typed by hand, with spaces in its names and delimiters of its own."""
    line = re.sub(r"^(?:[#%]+|//) *(?![,;|\t])", "", line)
    if delimiter == "|" and line.count("|") >= width:
        line = re.sub(r"(?i)\|z\|", "Zmod", line)
    cells = split(line, delimiter)
    if delimiter != SPACES and len(cells) > 1:
        return cells
    spaced = line.strip().strip('"').strip()
    attempts = [
        re.findall(r'"([^"]*)"', line),
        re.split(r"\s{2,}|\t", spaced),
        re.split(r"(?<![/\s])\s+(?![/(\[\s])", spaced),
        *(split(line, other) for other in _DELIMITERS),
    ]
    return next((attempt for attempt in attempts if len(attempt) == width), cells)


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that cuts these lines into values."""
    filled = [line for line in lines if line.strip(" \t,;")]
    sample = filled[:: max(1, len(filled) // _SAMPLE_LINES)]
    rows, purity = {}, {}
    for delimiter in _DELIMITERS:
        cut = [split(line, delimiter) for line in sample if delimiter in line.replace("\t", "\t ")]
        counts = [(sum(map(is_value, cells)), sum(map(bool, cells))) for cells in cut]
        shares = [values / cells for values, cells in counts if values > 1]
        rows[delimiter], purity[delimiter] = len(shares), sum(shares)
    most = max(rows.values())
    if most == 0:
        return next((d for d in _DELIMITERS[:-1] if filled and d in filled[-1]), SPACES)
    # Commas and spaces also occur inside cells, so the others win wherever they fit.
    for delimiter in _DELIMITERS[:3]:
        if rows[delimiter] > most / 2:
            return delimiter
    if purity[SPACES] > purity[","] or _is_one_column(sample):
        return SPACES
    return ","


def _is_one_column(lines: Sequence[str]) -> bool:
    """Whether lines such as -0,25 are numbers with decimal commas rather than pairs."""
    numeric = [line.strip() for line in lines if not re.search(r"[a-df-zA-DF-Z]", line)]
    if not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", line) for line in numeric):
        return False
    wholes = [line.partition(",")[0] for line in numeric]
    return len(set(wholes)) < len(wholes)


def join_wrapped_cells(lines: Sequence[str]) -> list[str]:
    """Put a quoted cell that holds a line break on one line, and keep the lines' numbers."""
    joined = list(lines)
    for index in range(min(len(joined), 200) - 1):
        line, following = joined[index : index + 2]
        opens = line.count('"') % 2 and re.search(r'(?:^|[,;\t])"[^"]*$', line)
        if opens and re.match(r'[^"]*"(?:[,;\t]|$)', following):
            joined[index : index + 2] = "", f"{line} {following}"
    return joined
