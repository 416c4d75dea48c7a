"""Formats that are known but not read, each refused by its name and with a way round."""

from collections.abc import Collection
from pathlib import Path

from estimation import InputError

_UNPACK = "Unpack it first"
_BY_START = {
    b"\x89HDF": "an HDF5 file. Export it as CSV or as a version 7 .mat",
    b"\x1f\x8b": f"compressed with gzip. {_UNPACK}",
    b"BZh91AY": f"compressed with bzip2. {_UNPACK}",
    b"\xfd7zXZ": f"compressed with xz. {_UNPACK}",
    b"7z\xbc\xaf": f"a 7-Zip archive. {_UNPACK}",
    b"Rar!\x1a": f"a RAR archive. {_UNPACK}",
    b"PAR1": "a Parquet file. Export it as CSV",
    b"ARROW1": "an Arrow (Feather) file. Export it as CSV",
    b"\x93NUMPY": "a NumPy array. Save it with numpy.savetxt",
    b"SQLite format 3": "an SQLite database. Export its table as CSV",
    b"\0\x01\0\0Standard ": "an Access database, such as Arbin's .res. Export it as .xlsx or CSV",
    b"TDSm": "a LabVIEW TDMS file. Export it as CSV",
    b"CPYA ": "an Origin project. Export its worksheet as CSV",
    b"CPYUA ": "an Origin project. Export its worksheet as CSV",
    b"EC-LAB SETTING FILE": "EC-Lab's settings (.mps), with no data. Open the .mpr beside it",
    b"BT-LAB SETTING FILE": "BT-Lab's settings (.mps), with no data. Open the .mpr beside it",
    b"EC-Lab LOG FILE": "EC-Lab's log (.mpl), with no data. Open the .mpr beside it",
    b"%PDF": "a PDF document, not data",
    b"\x89PNG": "a picture, not data",
    b"\xff\xd8\xff": "a picture, not data",
}
_BY_MEMBER = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb). Save it as .xlsx or CSV",
    "word/document.xml": "a Word document, not data",
}
# These have no signature that is known here. Their suffix only words a refusal.
_BY_SUFFIX = {
    ".nox": "Autolab NOVA's .nox. In NOVA, export the data as ASCII",
    ".cex": "LAND's .cex. Export it as .xlsx or text",
    ".ccs": "LAND's .ccs. Export it as .xlsx or text",
    ".isw": "Zahner's .isw. In Zahner Analysis, export it as CSV",
    ".isc": "a Zahner voltammogram (.isc), which gives no impedance",
    ".eis3": "a RelaxIS project. In RelaxIS, export its spectra as text",
    ".pkl": "a Python pickle, which is not safe to open. Save it as CSV",
    ".npz": "a NumPy archive. Save it with numpy.savetxt or scipy.io.savemat",
}


def check_start(start: bytes) -> None:
    for signature, what in _BY_START.items():
        if start.startswith(signature):
            raise InputError(f"it is {what}.")


def archive(path: Path, members: Collection[str]) -> InputError:
    known = (what for member, what in _BY_MEMBER.items() if member in members)
    other = "a zip archive but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV"
    return InputError(f"it is {next(known, _BY_SUFFIX.get(path.suffix.lower(), other))}.")


def binary(path: Path) -> InputError:
    other = "a binary file of no known format. Export it as text, .xlsx or .mat"
    return InputError(f"it is {_BY_SUFFIX.get(path.suffix.lower(), other)}.")
