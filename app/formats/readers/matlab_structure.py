"""Checks a .mat file's framing before scipy reads it.

scipy trusts the types and sizes that a file states. A damaged one can make it crash the process
or claim all the memory, and a small compressed one can unpack to gigabytes.
"""

import io
import math
import struct
import zlib
from typing import BinaryIO, NoReturn

from app.formats.tables import table
from estimation import InputError

# Time, current and voltage at the limit of samples, and five more columns.
_BYTES_PER_SAMPLE = 64
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_COMPLEX_FLAG = 0x800
_MAX_DEPTH = 32


def check_structure(file: BinaryIO) -> None:
    header = file.read(128)
    if b"MATLAB 7.3" in header:
        raise InputError(
            "it is a MATLAB 7.3 (HDF5) file. In MATLAB, save it again with save(name, '-v7')."
        )
    order = {b"IM": "<", b"MI": ">"}.get(header[126:]) or _damaged()
    try:
        variables = _variables(file, order)
        if sum(unpacked for *_, unpacked in variables) > table.MAX_SAMPLES * _BYTES_PER_SAMPLE:
            table.refuse_size("it unpacks to")
        for kind, start, size, unpacked in variables:
            file.seek(start)
            data = file.read(size)
            if kind == _COMPRESSED:
                data = zlib.decompressobj().decompress(data, unpacked + 8)[8:]
            _check_matrix(memoryview(data), order, 0)
    except (struct.error, zlib.error):
        _damaged()


def _damaged() -> NoReturn:
    raise InputError("this MATLAB file is damaged or cut short.")


def _variables(file: BinaryIO, order: str) -> list[tuple[int, int, int, int]]:
    """Each variable's type, place, size and unpacked size, from its first bytes alone."""
    end, position, variables = file.seek(0, io.SEEK_END), 128, []
    while position < end:
        file.seek(position)
        kind, size = struct.unpack(order + "II", file.read(8))
        inner, unpacked = kind, size
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
            inner, unpacked = struct.unpack(order + "II", start)
        if inner != _MATRIX or position + 8 + size > end:
            _damaged()
        variables.append((kind, position + 8, size, unpacked))
        position += 8 + size
    return variables


def _elements(data: memoryview, order: str) -> list[tuple[int, memoryview]]:
    elements, position = [], 0
    while position < len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        start, position = position + 8, position + 8 + -size % 8 + size
        if kind >> 16:  # Up to four bytes share the tag's eight.
            kind, size, start, position = kind & 0xFFFF, kind >> 16, start - 4, start
        if start + size > min(position, len(data)) or not (kind in _DATA_TYPES or kind == _MATRIX):
            _damaged()
        elements.append((kind, data[start : start + size]))
    return elements


def _check_matrix(data: memoryview, order: str, depth: int) -> None:
    elements = _elements(data, order)
    if not elements:
        return
    if len(elements) < 3 or len(elements[0][1]) != 8 or depth > _MAX_DEPTH:
        _damaged()
    (flags,) = struct.unpack_from(order + "I", elements[0][1])
    kind = flags & 0xFF
    children = [content for element, content in elements if element == _MATRIX]
    if kind not in (_FUNCTION, _OPAQUE):
        shape = struct.unpack(f"{order}{len(elements[1][1]) // 4}I", elements[1][1])
        if len(shape) < 2 or (kind != _SPARSE and math.prod(shape) > len(data)):
            _damaged()
    if kind not in (_CELL, _STRUCT, _OBJECT, _FUNCTION, _OPAQUE):
        parts = (3 if kind == _SPARSE else 1) + bool(flags & _COMPLEX_FLAG)
        if children or len(elements) != 3 + parts:
            _damaged()
    for child in children:
        _check_matrix(child, order, depth + 1)
