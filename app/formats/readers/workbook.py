"""Excel workbooks (.xlsx): each sheet with rows of numbers is a table."""

import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from typing import Any, BinaryIO

from app.formats.tables.layout import Layout, find_layout
from app.formats.tables.loading import Loader
from app.formats.tables.table import Converter, Loaded, Progress, Table
from estimation import InputError

# A full sheet of twenty columns unpacks to less than this.
MAX_UNPACKED_BYTES = 1 << 30
_MAX_SHEET_ROWS = 1 << 20
_HEAD_ROWS = 300
_BLOCK_ROWS = 4096


def recognises(start: bytes) -> bool:
    return start.startswith(b"PK\x03\x04")


def read(file: BinaryIO, progress: Progress) -> list[Table]:
    import openpyxl

    with _damage_reported():
        _check_archive(zipfile.ZipFile(file))
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
    tables = []
    for sheet in sheets:
        stated_rows = sheet.max_row or _MAX_SHEET_ROWS
        # Some programs state a sheet's size wrongly, and openpyxl would stop there.
        sheet.reset_dimensions()
        head = next(_blocks(sheet, _HEAD_ROWS), [])
        # A cell's place in a sheet is certain, so rows and header need not be equally long.
        width = max(map(len, head), default=0)
        head = [row + [""] * (width - len(row)) for row in head]
        try:
            layout = find_layout(len(head), head.__getitem__, partial(_header, head))
        except InputError:
            continue
        load = partial(_load, sheet, layout, progress, stated_rows)
        tables.append(Table(name=sheet.title, load=load, **layout.description()))
    if not tables:
        raise InputError("none of its sheets holds rows of numbers.")
    return tables


def _check_archive(archive: zipfile.ZipFile) -> None:
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(
            "it is a zip archive but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV."
        )
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to more than the {MAX_UNPACKED_BYTES >> 20:,} MB that a workbook may "
            "take. Save the sheet that you need as CSV."
        )


@contextmanager
def _damage_reported() -> Iterator[None]:
    """zipfile, the XML parser and openpyxl raise errors of every type on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this workbook is damaged or cut short ({error}).") from error


def _header(head: list[list[str]], index: int, width: int) -> list[str]:
    return head[index]


def _blocks(sheet: Any, size: int) -> Iterator[list[list[str]]]:
    rows = islice(sheet.iter_rows(values_only=True), _MAX_SHEET_ROWS)
    while True:
        with _damage_reported():
            block = [[_text(value) for value in row] for row in islice(rows, size)]
        if not block:
            return
        yield block


def _load(
    sheet: Any,
    layout: Layout,
    progress: Progress,
    stated_rows: int,
    wanted: Mapping[int, Converter | None],
) -> Loaded:
    loader = Loader(layout, wanted)
    for number, block in enumerate(_blocks(sheet, _BLOCK_ROWS)):
        rows = enumerate(block, number * _BLOCK_ROWS)
        loader.add_rows((line, row) for line, row in rows if line >= layout.start)
        progress(number * _BLOCK_ROWS / stated_rows)
    return loader.finish()


def _text(value: object) -> str:
    if isinstance(value, float):
        # A true number must not pass for a typed 1.234, whose point could group thousands.
        text = repr(value)
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split())
