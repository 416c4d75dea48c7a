"""Zahner's .ism files: a version, a count, and then whole columns of big-endian doubles."""

from pathlib import Path

import numpy as np

from app.formats.tables.arrays import array_table
from app.formats.tables.table import Table, count
from estimation import InputError
from estimation.results import Notice

# The version, a small negative number, and the index of the last point take six bytes each.
_HEADER_BYTES = 12
_HEADERS = ("Frequency/Hz", "|Z|/Ohm", "Phase/rad")


def recognises(start: bytes) -> bool:
    return start[:2] in (b"\0\0", b"\xff\xff") and start[2:5] == b"\xff\xff\xff"


def read(path: Path) -> list[Table]:
    content = path.read_bytes()
    points = int.from_bytes(content[6:_HEADER_BYTES]) + 1
    values = len(_HEADERS) * points
    if _HEADER_BYTES + 8 * values > len(content):
        raise InputError("this Zahner file is cut short, or is no impedance spectrum (.ism).")
    columns = np.frombuffer(content, ">f8", values, _HEADER_BYTES).reshape(-1, points)
    frequency, modulus, phase = columns
    if not ((frequency > 0) & (modulus > 0) & (np.abs(phase) < 2 * np.pi)).all():
        raise InputError("this Zahner file is damaged, or is no impedance spectrum (.ism).")
    # Thales starts inside the band, goes to one end of it, and only then sweeps the whole.
    first, last = sorted((int(np.argmin(frequency)), int(np.argmax(frequency))))
    notices = []
    if others := points - (last + 1 - first):
        message = f"Left out {count(others, 'point')} that the sweep from end to end repeats."
        notices.append(Notice("stray_rows", message, "note"))
    return [array_table(_HEADERS, list(columns[:, first : last + 1]), notices=tuple(notices))]
