"""Neware's layered CSV, whose rows of cycles, steps and samples are each indented by one cell."""

import re

from app.formats.readers.delimited import text_table
from app.formats.tables.table import Table
from app.formats.tables.text_file import TextFile

_SAMPLE_HEADER = re.compile(r'(?i)("?"?[,;\t]){2}"?(DataPoint|Record ID|Record number)\b')
_OTHER_ROW = re.compile(r'(?m)^(?!("?"?[,;\t]){2}).+$')


def recognises(line: str) -> bool:
    return bool(_SAMPLE_HEADER.match(line))


def read(file: TextFile) -> list[Table]:
    return [text_table(file, file.head, skip=_OTHER_ROW)]
