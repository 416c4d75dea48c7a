"""Measures a workbook before a library opens it.

A few bytes can place a cell in the last column or repeat a row a million times, and the libraries
fill in all that lies between.
"""

import re
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import iterparse
from zipfile import ZipFile

from app.formats.tables import table
from estimation import InputError

# A full sheet of 28 columns.
MAX_CELLS = 30_000_000
# Twice what a row takes if all of Excel's 16,384 columns are formatted.
_MAX_ROW_BYTES = 1 << 20
_ROW = re.compile(rb"<(?:\w+:)?row\b")
_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s/>])([^<>]*)>")
_COLUMN = re.compile(rb"""\br=["']([A-Z]{1,3})""")
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def check_xlsx(archive: ZipFile) -> None:
    cells = 0
    for name in archive.namelist():
        with archive.open(name) as member:
            for row in _xlsx_rows(member):
                found = _CELL.findall(row)
                width = _xlsx_width(found)
                if width > table.MAX_COLUMNS:
                    # Cells that are only formatted cost time, but are no columns.
                    table.check_width(_xlsx_width([c for c in found if not c.endswith(b"/")]))
                cells += width
                _check_cells(cells)


def _xlsx_rows(member: IO[bytes]) -> Iterator[bytes]:
    rest = member.read(_MAX_ROW_BYTES)
    if b"sheetData" not in rest:
        return
    while True:
        chunk = member.read(_MAX_ROW_BYTES)
        text, ended = re.subn(rb"(?s)</(?:\w+:)?sheetData>.*", b"", rest + chunk)
        *rows, rest = _ROW.split(text)
        yield from rows
        if ended or not chunk:
            yield rest
            return
        if len(rest) > _MAX_ROW_BYTES:
            table.check_width(len(rest))


def _xlsx_width(cells: list[bytes]) -> int:
    """A cell need not say where it is. Then it follows the one before."""
    place = _COLUMN.search(cells[-1]) if cells else None
    letters = reversed(place[1]) if place else ()
    return max(len(cells), sum((letter - 64) * 26**at for at, letter in enumerate(letters)))


def check_ods(archive: ZipFile) -> None:
    """Empty rows and cells count only where a filled one follows them."""
    cells = row = column = width = height = 0
    filled = False
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            kind = element.tag.removeprefix(_ODS_TABLE)
            if kind in ("table-cell", "covered-table-cell"):
                column += abs(int(element.get(f"{_ODS_TABLE}number-columns-repeated", 1)))
                if len(element) or any("value" in name for name in element.attrib):
                    width, filled = max(width, column), True
                    table.check_width(width)
            elif kind == "table-row":
                row += abs(int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1)))
                height, column, filled = (row if filled else height), 0, False
                _check_cells(cells + width * height)
            elif kind == "table":
                cells, row, width, height = cells + width * height, 0, 0, 0
            element.clear()


def _check_cells(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"its sheets span more than the {MAX_CELLS:,} cells that a workbook may have. "
            "Save the sheet that you need as CSV."
        )
