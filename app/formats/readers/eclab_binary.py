"""BioLogic's .mpr files: a chain of modules, of which "VMP data" holds rows of packed columns."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NoReturn

import numpy as np

from app.formats.readers.eclab_columns import FLAGS, NAMED, SIZES
from app.formats.tables.arrays import array_table
from app.formats.tables.table import Table
from estimation import InputError
from estimation.results import Notice

_FIRST_MODULE = 52
# The word MODULE, a short name, a long one, the length, the version and a date. From EC-Lab 11.50
# on, four bytes of 0xFF stand before the length, and a second version after the first.
_OLD_MODULE, _NEW_MODULE = struct.Struct("<6s10s25xII8x"), struct.Struct("<6s10s25x4xII12x")
# The data module begins with its number of rows. Then come the number of columns and their ids,
# as these types, and the first row at this offset.
_DATA_LAYOUTS = {0: ("B", "B", 100), 2: ("B", "H", 405), 3: ("B", "H", 406)}
_NEW_DATA_LAYOUT = ("H", "H", 1007)
_WIDEST_COLUMN = 8
_CURRENTS, _VOLTAGES = {"I/mA", "<I>/mA"}, {"Ewe/V", "<Ewe>/V"}
_ADVICE = "In EC-Lab, export it as text (.mpt)."


def recognises(start: bytes) -> bool:
    return start.startswith(b"BIO-LOGIC MODULAR")


def read(path: Path) -> list[Table]:
    try:
        body, length, version = _data_module(memoryview(path.read_bytes()))
        count, ids, start = _data_header(body, version)
    except struct.error:
        _damaged()
    if not count:
        raise InputError("this EC-Lab file holds no rows. Its technique recorded nothing.")
    row_size, spare = divmod(length - start, count)
    whole = min(count, (len(body) - start) // max(row_size, 1))
    if spare or row_size < 1 or whole < 1:
        _damaged()
    columns = {
        NAMED[column][0]: np.ndarray(whole, NAMED[column][1], body, start + offset, (row_size,))
        for column, offset in _offsets(ids, row_size)
        if column in NAMED
    }
    notices = []
    if whole < count:
        message = f"The file ends after {whole:,} of its {count:,} rows. Those were read."
        notices.append(Notice("cut_short", message, "note"))
    _check_complete(columns, ids)
    # A sequence that could measure impedance has the columns for it, even if it never does.
    if not np.any(columns.get("freq/Hz", 0)) and not _CURRENTS & columns.keys():
        columns["<I>/mA"] = _mean_current(columns, notices)
    if {"Ewe/V", "Ece/V"} <= columns.keys():
        columns.setdefault("Ewe-Ece/V", columns["Ewe/V"] - columns["Ece/V"])
    return [array_table(list(columns), list(columns.values()), notices=tuple(notices))]


def _damaged() -> NoReturn:
    raise InputError(
        f"this EC-Lab file is damaged, cut short or of an unknown version. {_ADVICE}"
    ) from None


def _data_module(content: memoryview) -> tuple[memoryview, int, int]:
    """Its bytes, the length that it states, and its version."""
    position = _FIRST_MODULE
    while True:
        is_new = content[position + 41 : position + 45] == b"\xff" * 4
        header = _NEW_MODULE if is_new else _OLD_MODULE
        word, name, length, version = header.unpack_from(content, position)
        if word != b"MODULE":
            _damaged()
        position += header.size
        if name.strip() == b"VMP data":
            return content[position : position + length], length, version
        position += length


def _data_header(body: memoryview, version: int) -> tuple[int, tuple[int, ...], int]:
    """The number of rows, the columns' ids, and where the first row starts."""
    if version not in _DATA_LAYOUTS:
        _damaged()
    # EC-Lab 11.50 went back to version 0. No id is 0, so a zero there is half of a wider count.
    is_new = version == 0 and body[5:6] == b"\0"
    count_type, id_type, start = _NEW_DATA_LAYOUT if is_new else _DATA_LAYOUTS[version]
    rows, columns = struct.unpack_from(f"<I{count_type}", body)
    ids = struct.unpack_from(f"<{columns}{id_type}", body[:start], 4 + struct.calcsize(count_type))
    return rows, ids, start


def _offsets(ids: Sequence[int], row_size: int) -> Iterator[tuple[int, int]]:
    """Each column whose place in a row is certain, with that place.

    An unknown id has an unknown size. Columns before the first are counted from the row's start,
    and those after the last from its end. Any in between are left out.
    """
    flags = [at for at, column in enumerate(ids) if column in FLAGS]
    sizes = [int(at == flags[0]) if at in flags else SIZES.get(c, 0) for at, c in enumerate(ids)]
    unknown = [at for at, column in enumerate(ids) if column not in SIZES and at not in flags]
    spare = row_size - sum(sizes)
    if not 0 <= spare <= _WIDEST_COLUMN * len(unknown):
        _damaged()
    for at, column in enumerate(ids):
        if not unknown or at < unknown[0]:
            yield column, sum(sizes[:at])
        elif at > unknown[-1]:
            yield column, sum(sizes[:at]) + spare


def _check_complete(columns: Mapping[str, np.ndarray], ids: Sequence[int]) -> None:
    """Refuse if what is needed may lie in an unknown column, or between two of them."""
    lost = {NAMED[column][0] for column in ids if column in NAMED} - columns.keys()
    spectrum = {"freq/Hz", "Re(Z)/Ohm", "-Im(Z)/Ohm"}
    if spectrum <= columns.keys():
        return
    flows = _CURRENTS | {"dq/mA.h", "dQ/mA.h", "dQ/C", "(Q-Qo)/mA.h"}
    record = all(names & columns.keys() for names in ({"time/s"}, _VOLTAGES, flows))
    if record and not lost & (spectrum | _CURRENTS):
        return
    if unknown := [str(column) for column in ids if column not in SIZES and column not in FLAGS]:
        raise InputError(
            f"it is an EC-Lab file with columns that are not known here (ids "
            f"{', '.join(unknown[:10])}), so its values cannot be found. {_ADVICE}"
        )
    if not columns.keys() & (spectrum | flows):
        raise InputError(
            "it holds only an open-circuit voltage, with no current column and no impedance."
        )
    if not columns.keys() & spectrum:
        _damaged()


def _mean_current(columns: Mapping[str, np.ndarray], notices: list[Notice]) -> np.ndarray:
    """Cycling techniques store no current, but the charge that has passed since the row before."""
    if "time/s" not in columns:
        _damaged()
    coulombs = {"dq/mA.h": 3.6, "dQ/mA.h": 3.6, "dQ/C": 1.0}
    if name := next((name for name in coulombs if name in columns), None):
        charge = coulombs[name] * columns[name][1:].astype(float)
    elif "(Q-Qo)/mA.h" in columns:
        charge = 3.6 * np.diff(columns["(Q-Qo)/mA.h"])
    else:
        _damaged()
    steps = np.diff(columns["time/s"])
    current = np.where(steps > 0, 1e3 * charge / steps, np.nan)
    message = (
        "This technique stores charge and no current. Each row's current is the mean since the "
        "row before, so one that changes between rows lags the voltage by half a step."
    )
    notices.append(Notice("current_from_charge", message))
    # The first row has no interval of its own.
    return np.concatenate([current[:1] if current.size else [np.nan], current])
