"""Maccor's text and CSV exports, which are in A and V and may give the current without its sign."""

import re
from dataclasses import replace

from app.formats.readers.delimited import text_table
from app.formats.tables.table import Table
from app.formats.tables.text_file import TextFile


def recognises(line: str) -> bool:
    return bool(re.match(r"(?i)\W*(Today.{1,2}s Date|Date of Test)", line))


def read(file: TextFile) -> list[Table]:
    return [replace(text_table(file, file.head), si=True, unsigned_current=True)]
