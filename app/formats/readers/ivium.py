"""IviumSoft's .idf and .ids files: settings and rows as text, with binary bytes between them."""

import re
from pathlib import Path

from app.formats.tables.arrays import array_table
from app.formats.tables.numbers import decimal_mark, to_numbers
from app.formats.tables.table import PREVIEW_ROWS, Table
from estimation import InputError
from estimation.results import Notice

# The word, the number of columns and the number of rows each have a line.
_DATA = re.compile(r"primary_data\s+(\d{1,2})\s+(\d{1,9})[ \t]*\n")
_SPECTRUM = ("Zreal/ohm", "Zimag/ohm", "Frequency/Hz")


def recognises(start: bytes) -> bool:
    text = start.replace(b"\0", b"")
    return b"Method=" in text and (b"primary_data" in text or start.startswith(bytes(8)))


def read(path: Path) -> list[Table]:
    text = re.sub(r"\r\n?", "\n", path.read_bytes().replace(b"\0", b"").decode("latin-1"))
    settings, *parts = _DATA.split(text)
    tables: list[Table] = []
    method = ""
    for width, length, rest in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        method = [method, *re.findall(r"(?m)^Method=(\w+)", settings)][-1]
        if int(length) and width == "3" and not re.search("Voltammetry|Sweep|Analysis", method):
            tables.append(_table(f"scan {len(tables) + 1}", method, int(length), rest))
        settings = rest
    if not tables:
        raise InputError(
            "this Ivium file holds no impedance scan and no record against time, or is cut short."
        )
    return tables


def _table(name: str, method: str, length: int, text: str) -> Table:
    lines = text.split("\n", length)
    # What follows the last line end may be part of a row.
    rows = [row for line in lines[:-1] if len(row := line.split()) == len(_SPECTRUM)]
    decimal = decimal_mark(cell for row in rows[:PREVIEW_ROWS] for cell in row)
    columns = [to_numbers([row[index] for row in rows], decimal) for index in range(3)]
    notices = []
    if len(rows) < length:
        message = f"The scan holds {len(rows):,} of its {length:,} rows. Those were read."
        notices.append(Notice("cut_short", message, "note"))
    # The order of current and voltage differs between techniques, so their numbers must show it.
    headers = _SPECTRUM if method == "Impedance" else ("",) * 3
    return array_table(headers, columns, name=name, si=True, notices=tuple(notices))
