"""PSTrace's .pssession files: JSON, usually in UTF-16, with one array for each quantity."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from app.formats.tables.arrays import array_table
from app.formats.tables.table import Table
from app.support.text import find_encoding
from estimation import InputError

# PalmSens's ZIm is positive for a capacitor.
_HEADERS = {"frequency": "Frequency/Hz", "zre": "Zreal/ohm", "zim": "-Zimag/ohm"}


def recognises(start: bytes) -> bool:
    text = start[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \r\n")
    return text.startswith(b"{") and b"PalmSens" in text


def read(path: Path) -> list[Table]:
    content = path.read_bytes()
    # PSTrace ends the file with a second byte-order mark.
    text = content.decode(find_encoding(content), "replace").strip("\ufeff\0 \r\n")
    try:
        session = json.loads(text, object_hook=_in_lower_case, strict=False)
        scans = [scan for each in session["measurements"] for scan in _scans(each)]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise InputError("this PalmSens session is damaged or cut short.") from None
    if not scans:
        raise InputError(
            "this PalmSens session holds no impedance spectrum. For a record against time, "
            "export it from PSTrace as CSV."
        )
    return [
        array_table(list(_HEADERS.values()), list(columns), name=f"{title} {number}")
        for number, (title, columns) in enumerate(scans, 1)
    ]


def _in_lower_case(fields: dict[str, Any]) -> dict[str, Any]:
    """The keys have capitals in some versions of PSTrace only."""
    return {name.lower(): value for name, value in fields.items()}


def _scans(measurement: dict[str, Any]) -> list[tuple[str, np.ndarray]]:
    """A measurement of several scans or channels lists them, and repeats one as its own."""
    listed = [_columns(scan) for scan in measurement.get("eisdatalist") or []]
    found = [columns for columns in listed if columns.size] or [_columns(measurement)]
    return [(str(measurement.get("title", "scan")), columns) for columns in found if columns.size]


def _columns(scan: dict[str, Any]) -> np.ndarray:
    arrays: dict[str, list[float]] = {}
    for array in (scan.get("dataset") or {}).get("values", []):
        unit = (array.get("unit") or {}).get("type", "").rpartition(".")[2].lower()
        for name in (str(array.get("description")).lower(), unit.replace("hertz", "frequency")):
            if name in _HEADERS:
                arrays.setdefault(name, [float(point["v"]) for point in array["datavalues"]])
    return np.array([arrays[name] for name in _HEADERS] if len(arrays) == len(_HEADERS) else [])
