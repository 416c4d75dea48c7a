"""VersaStudio's .par files: sections in angle brackets, of which each <Segment> is a table."""

import re
from dataclasses import replace

from app.formats.readers.delimited import text_table
from app.formats.tables.table import PREVIEW_ROWS, Table
from app.formats.tables.text_file import TextFile
from estimation import InputError


def recognises(line: str) -> bool:
    return line.strip() == "<Application>"


def read(file: TextFile) -> list[Table]:
    tables: list[Table] = []
    head: list[str] = []
    first = 0
    for number, line in enumerate([*file.lines(), "<"]):
        if line.startswith("Definition="):
            # The names end with a 0 that has no column.
            first, head = number, [re.sub(r"^Definition=|,\s*0\s*$", "", line)]
        elif head and line.startswith("<"):
            if any(head[1:]):
                table = text_table(file, head, first, number)
                tables.append(replace(table, name=f"Segment{len(tables) + 1}", si=True))
            head = []
        elif 0 < len(head) <= PREVIEW_ROWS:
            head.append(line)
    if not tables:
        raise InputError("this VersaStudio file ends before its first row of data.")
    return tables
