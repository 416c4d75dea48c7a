"""Scribner's ZPlot and ZView files (.z), and Autolab's text export in the older of their forms."""

import re
from dataclasses import replace

from app.formats.readers.delimited import text_table
from app.formats.tables.layout import find_facts
from app.formats.tables.table import Table
from app.formats.tables.text_file import TextFile
from estimation import InputError
from estimation.results import Notice

# Both forms fix the columns: frequency, amplitude, bias, time, Z', Z'', and three more.
_COLUMNS = {"frequency": (0, "Freq (Hz)"), "real": (4, "Z' (a)"), "imag": (5, "Z'' (b)")}
_SIGNATURE = re.compile(r"(?i)\W*(ZPLOT2 ASCII|(Z60W|ZPlotW|ZView\w*)\b.* Data File)")
_LAST_HEADER_LINE = re.compile(r"(?i)\W*(End Comments\W*$|Freq\s*\(Hz\).*Z')")


def recognises(line: str) -> bool:
    return bool(_SIGNATURE.match(line))


def read(file: TextFile) -> list[Table]:
    ends = [number for number, line in enumerate(file.head) if _LAST_HEADER_LINE.match(line)]
    if not ends:
        raise InputError("this ZPlot file ends before its table of impedances.")
    first = ends[-1] + 1
    table = text_table(file, file.head[first:], first)
    if len(table.headers) < 6:
        raise InputError("its rows lack the six columns with which a ZPlot table begins.")
    names = dict(_COLUMNS.values())
    return [
        replace(
            table,
            headers=[names.get(index, "") for index in range(len(table.headers))],
            roles={quantity: index for quantity, (index, _) in _COLUMNS.items()},
            si=True,
            facts=find_facts(file.head[:first]),
            notices=_shortfall(file, first),
        )
    ]


def _shortfall(file: TextFile, first: int) -> tuple[Notice, ...]:
    stated = re.search(r"Data Points:\s*(\d{1,9})", "\n".join(file.head[:first]))
    rows = sum(bool(line.strip()) for _, text in file.blocks(first) for line in text.split("\n"))
    if not stated or rows >= int(stated[1]):
        return ()
    message = f"The sweep stopped after {rows} of its {stated[1]} points. Those were read."
    return (Notice("aborted", message, "note"),)
