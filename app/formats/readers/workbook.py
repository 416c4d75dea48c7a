"""Workbooks (.xlsx, .xls, .ods): each sheet with rows of numbers is a table."""

import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice
from typing import Any, BinaryIO
from zipfile import ZipFile

from app.formats.readers.archives import damage_reported
from app.formats.readers.sheet_size import check_ods, check_xlsx
from app.formats.tables.layout import Layout, find_layout, trimmed
from app.formats.tables.loading import Loader
from app.formats.tables.table import MAX_COLUMNS, Converter, Loaded, Progress, Table
from estimation import InputError

# A full sheet of twenty columns unpacks to less than this.
MAX_UNPACKED_BYTES = 1 << 30
_MAX_SHEET_ROWS = 1 << 20
_HEAD_ROWS = 300
_BLOCK_ROWS = 4096


@dataclass(frozen=True)
class _Sheet:
    """`length` is the number of rows that it states, which serves only to show progress."""

    name: str
    length: int
    rows: Callable[[], Iterable[Sequence[object]]]


def read_xlsx(file: BinaryIO, archive: ZipFile, progress: Progress) -> list[Table]:
    import openpyxl

    sheets = []
    with damage_reported("workbook"):
        check_xlsx(archive)
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            rows = partial(sheet.iter_rows, values_only=True)
            sheets.append(_Sheet(sheet.title, sheet.max_row or _MAX_SHEET_ROWS, rows))
            # Some programs state a sheet's size wrongly, and openpyxl would stop there.
            sheet.reset_dimensions()
    return _tables(sheets, progress)


def read_ods(file: BinaryIO, archive: ZipFile, progress: Progress) -> list[Table]:
    from python_calamine import CalamineWorkbook

    with damage_reported("workbook"):
        check_ods(archive)
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        found = [book.get_sheet_by_name(name) for name in book.sheet_names]
        sheets = [_Sheet(s.name, s.height, s.iter_rows) for s in found if s.height]
    return _tables(sheets, progress)


def is_xls(start: bytes) -> bool:
    """Excel 5 to 2003 wrap a workbook in a compound file. Instruments also write bare BIFF."""
    bare = (b"\x09\0\x04\0", b"\x09\x02\x06\0", b"\x09\x04\x06\0", b"\x09\x08\x08\0")
    return start.startswith((b"\xd0\xcf\x11\xe0", *bare))


def read_xls(file: BinaryIO, progress: Progress) -> list[Table]:
    import xlrd

    advice = "It may also be password-protected, or no workbook. Save it as .xlsx or CSV."
    with damage_reported("old Excel file", advice):
        content = file.read()
        _check_chains(content)
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    sheets = [_Sheet(s.name, s.nrows, partial(_xls_rows, s, book.datemode)) for s in book.sheets()]
    return _tables(sheets, progress)


def _check_chains(content: bytes) -> None:
    """xlrd would follow a circle among a compound file's small sectors until memory runs out."""
    from xlrd.compdoc import SIGNATURE, CompDoc

    if not content.startswith(SIGNATURE):
        return
    document = CompDoc(content, logfile=io.StringIO())
    for entry in document.dirlist:
        if (
            entry.name.lower() in ("workbook", "book")
            and entry.tot_size < document.min_size_std_stream
        ):
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors form a circle")
                seen.add(sector)
                sector = document.SSAT[sector]


def _xls_rows(sheet: Any, datemode: int) -> Iterator[list[object]]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            # A time of day or a duration is a date near the day from which Excel counts.
            if cell.value < 366:
                return timedelta(days=cell.value)
            return xlrd.xldate_as_datetime(cell.value, datemode)
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    return ([value(cell) for cell in row] for row in sheet.get_rows())


def _tables(sheets: list[_Sheet], progress: Progress) -> list[Table]:
    tables = []
    for sheet in sheets:
        head = next(_blocks(sheet, _HEAD_ROWS), [])
        # A cell's place in a sheet is certain, so rows and header need not be equally long.
        width = max((len(trimmed(row)) for row in head), default=0)
        head = [(row + [""] * width)[:width] for row in head]
        try:
            layout = find_layout(len(head), head.__getitem__, partial(_header, head))
        except InputError:
            continue
        load = partial(_load, sheet, layout, progress)
        tables.append(Table(name=sheet.name, load=load, **layout.description()))
    if not tables:
        raise InputError("none of its sheets holds rows of numbers.")
    return tables


def _header(head: list[list[str]], index: int, width: int) -> list[str]:
    return head[index]


def _blocks(sheet: _Sheet, size: int) -> Iterator[list[list[str]]]:
    rows = islice(sheet.rows(), _MAX_SHEET_ROWS)
    while True:
        with damage_reported("workbook"):
            block = [[_text(value) for value in row[:MAX_COLUMNS]] for row in islice(rows, size)]
        if not block:
            return
        yield block


def _load(
    sheet: _Sheet, layout: Layout, progress: Progress, wanted: Mapping[int, Converter | None]
) -> Loaded:
    loader = Loader(layout, wanted)
    for number, block in enumerate(_blocks(sheet, _BLOCK_ROWS)):
        rows = enumerate(block, number * _BLOCK_ROWS)
        loader.add_rows((line, row) for line, row in rows if line >= layout.start)
        progress(number * _BLOCK_ROWS / sheet.length)
    return loader.finish()


def _text(value: object) -> str:
    if isinstance(value, float):
        # A true number must not pass for a typed 1.234, whose point could group thousands.
        text = repr(value)
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split())
