"""One small reader for each format, chosen by how the file begins and never by its name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from app.formats.readers import (
    archives,
    delimited,
    eclab,
    eclab_binary,
    gamry,
    ivium,
    maccor,
    matlab,
    neware,
    neware_layers,
    palmsens,
    unread,
    versastudio,
    workbook,
    zahner,
    zplot,
)
from app.formats.readers.conventions import with_conventions
from app.formats.tables.complex_cells import with_parts
from app.formats.tables.table import Progress, Table
from app.formats.tables.text_file import TextFile
from estimation import InputError

# For a file dialog's filter only. Maccor's suffix is a channel number, so offer all files too.
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".mat", ".dta", ".mpr", ".mpt"),
    *(".z", ".ism", ".idf", ".ids", ".pssession", ".par", ".nda", ".ndax"),
)
_WHOLE_FILE_READERS = (eclab_binary, zahner, neware, palmsens, ivium)
_TEXT_READERS = (gamry, eclab, zplot, maccor, versastudio, neware_layers)
_SIGNATURE_LINES = 8
# Ivium's settings come before anything that marks the format.
_START_BYTES = 1 << 16


@contextmanager
def open_tables(path: Path, progress: Progress) -> Iterator[list[Table]]:
    """The file's tables, which can be loaded until the block ends."""
    with path.open("rb") as file:
        yield [with_conventions(with_parts(table)) for table in _read(path, file, progress)]


def _read(path: Path, file: BinaryIO, progress: Progress) -> list[Table]:
    start = file.read(_START_BYTES)
    file.seek(0)
    if not start:
        raise InputError("it is empty.")
    unread.check_start(start)
    if matlab.recognises(start):
        return matlab.read(file)
    if archives.recognises(start):
        return _read_archive(path, file, progress)
    if workbook.is_xls(start):
        return workbook.read_xls(file, progress)
    for reader in _WHOLE_FILE_READERS:
        if reader.recognises(start):
            return reader.read(path)
    return _read_text(path, progress)


def _read_archive(path: Path, file: BinaryIO, progress: Progress) -> list[Table]:
    archive = archives.open_archive(file, workbook.MAX_UNPACKED_BYTES)
    members = archive.namelist()
    if "xl/workbook.xml" in members:
        return workbook.read_xlsx(file, archive, progress)
    if "content.xml" in members:
        return workbook.read_ods(file, archive, progress)
    if "data.ndc" in members:
        return neware.read(path, ".ndax")
    raise unread.archive(path, members)


def _read_text(path: Path, progress: Progress) -> list[Table]:
    file = TextFile(path, progress)
    if file.is_binary:
        raise unread.binary(path)
    # A spreadsheet or its user may have put a few lines above a format's first.
    head = [line for line in file.head[:20] if line.strip()][:_SIGNATURE_LINES]
    known = (reader for line in head for reader in _TEXT_READERS if reader.recognises(line))
    return next(known, delimited).read(file)
