"""One small reader for each format, chosen by how the file begins and never by its name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.formats.readers import delimited, eclab, gamry, maccor, matlab, workbook, zplot
from app.formats.tables.table import Progress, Table
from app.formats.tables.text_file import TextFile
from estimation import InputError

_TEXT_READERS = (gamry, eclab, zplot, maccor)
_SIGNATURE_LINES = 8
_UNREADABLE = {
    b"BIO-LOGIC MODULAR": "EC-Lab's binary .mpr. In EC-Lab, export it as text (.mpt)",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file. Export it as CSV or as a version 7 .mat",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"PAR1": "a Parquet file. Export it as CSV",
    b"%PDF": "a PDF document, not data",
}


@contextmanager
def open_tables(path: Path, progress: Progress) -> Iterator[list[Table]]:
    """The file's tables, which can be loaded until the block ends."""
    with path.open("rb") as file:
        start = file.read(128)
        file.seek(0)
        if not start:
            raise InputError("it is empty.")
        for signature, what in _UNREADABLE.items():
            if start.startswith(signature):
                raise InputError(f"it is {what}.")
        if matlab.recognises(start):
            yield matlab.read(file)
        elif workbook.recognises(start):
            yield workbook.read(file, progress)
        else:
            yield _read_text(TextFile(path, progress))


def _read_text(file: TextFile) -> list[Table]:
    # A spreadsheet or its user may have put a few lines above a format's first.
    head = [line for line in file.head[:20] if line.strip()][:_SIGNATURE_LINES]
    known = (reader for line in head for reader in _TEXT_READERS if reader.recognises(line))
    return next(known, delimited).read(file)
