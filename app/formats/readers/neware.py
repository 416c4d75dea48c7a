"""Neware's binary .nda and .ndax files, through the fastnda package."""

import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from app.formats.readers.archives import damage_reported
from app.formats.tables.arrays import array_table
from app.formats.tables.table import Table
from estimation import InputError

_HEADERS = {"total_time_s": "Total Time/s", "current_mA": "Current/mA", "voltage_V": "Voltage/V"}


def recognises(start: bytes) -> bool:
    return start.startswith(b"NEWARE") and b"\0" in start[:128]


def read(path: Path, suffix: str = ".nda") -> list[Table]:
    try:
        import fastnda
    except ImportError:
        raise InputError(
            f"it is Neware's binary {suffix}, which needs an extra: pip install "
            '"warburg[neware]". Or export it from BTSDA as CSV.'
        ) from None
    with (
        TemporaryDirectory(prefix="warburg-", ignore_cleanup_errors=True) as folder,
        damage_reported("Neware file", "Export it from BTSDA as CSV."),
        _zlib_kept(),
    ):
        # fastnda goes by the suffix, and the cycler may still be writing to the original.
        frame = fastnda.read(shutil.copyfile(path, Path(folder, f"copy{suffix}")))
        sensors = [name for name in frame.columns if name.endswith("temperature_degC")]
        names = _HEADERS | dict.fromkeys(sensors[:1], "Temperature/°C")
        columns = [frame[name].to_numpy().astype(float) for name in names]
    return [array_table(list(names.values()), columns, fixed_sign=True)]


@contextmanager
def _zlib_kept() -> Iterator[None]:
    """fastnda swaps zlib's functions for its own, whose errors no other reader expects."""
    kept = zlib.decompress, zlib.decompressobj
    try:
        yield
    finally:
        zlib.decompress, zlib.decompressobj = kept
