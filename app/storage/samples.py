"""The sample file: rows of current and voltage as little-endian doubles, only ever appended."""

import os
import time
import zlib
from pathlib import Path

import numpy as np

from estimation.support.arrays import Floats

SAMPLES_FILE = "samples.bin"
DTYPE = np.dtype("<f8")
ROW_BYTES = 2 * DTYPE.itemsize
SYNC_SECONDS = 0.25
CHUNK_ROWS = 1 << 16


class SampleWriter:
    """Rows that the disk refuses are kept, and go out with the next `append` or `flush`."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._waiting = bytearray()
        self._written = 0
        self._synced = time.monotonic()

    @property
    def rows(self) -> int:
        return self._written // ROW_BYTES

    def append(self, current: Floats, voltage: Floats) -> None:
        self._waiting += np.column_stack([current, voltage]).astype(DTYPE, copy=False).tobytes()
        self.flush()
        if time.monotonic() - self._synced >= SYNC_SECONDS:
            self.sync()

    def flush(self) -> None:
        while self._waiting:
            count = self._file.write(self._waiting)
            self._written += count
            del self._waiting[:count]

    def close(self) -> None:
        with self._file:
            self._file.truncate(self.rows * ROW_BYTES)
            self.sync()

    def sync(self) -> None:
        os.fsync(self._file.fileno())
        self._synced = time.monotonic()


def read_rows(path: Path, start: int, count: int) -> Floats:
    values = np.fromfile(path, DTYPE, count=2 * count, offset=start * ROW_BYTES)
    return values.reshape(-1, 2)


def map_rows(path: Path, count: int) -> Floats:
    """The first rows, read from disk only as they are used."""
    if count == 0:
        return np.empty((0, 2))
    return np.asarray(np.memmap(path, DTYPE, mode="r", shape=(count, 2)))


def surviving_rows(path: Path) -> int:
    """Rows in a file whose writer died, less a torn row and the zeros that a power cut leaves."""
    rows = end = path.stat().st_size // ROW_BYTES
    while end:
        start = max(0, end - CHUNK_ROWS)
        chunk = read_rows(path, start, end - start)
        used = np.flatnonzero(chunk.any(axis=1))
        if len(used):
            last = int(used[-1])
            torn = start + last + 1 < rows and chunk[last, 1] == 0
            return start + last + (0 if torn else 1)
        end = start
    return 0


def checksum(path: Path) -> int:
    value = 0
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_ROWS * ROW_BYTES):
            value = zlib.crc32(chunk, value)
    return value
