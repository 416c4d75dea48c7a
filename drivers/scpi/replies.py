"""Reading what an instrument says. Each parser raises ValueError for nonsense."""

import re

import numpy as np

from estimation.support.arrays import Floats

# SCPI writes infinity as 9.9e37 and a missing reading as 9.91e37.
INVALID = 9e37


class Binary(bytes):
    """The contents of a definite-length block."""


def plain(text: str | bytes, longest: int = 120) -> str:
    """One short line of printable ASCII. Real instruments send other bytes too."""
    text = (text.decode("latin-1") if isinstance(text, bytes) else text).strip()
    return re.sub(r"[^ -~]", "?", text[:longest]) + ("..." if len(text) > longest else "")


def is_identity(text: str) -> bool:
    """Maker, model, serial number and firmware."""
    return re.fullmatch(r"[A-Za-z][^,]*(,[^,]*){3,}", text) is not None


def word(reply: bytes) -> str:
    text = reply.decode("ascii").strip().strip('"').upper()
    if not re.fullmatch(r"[\w+][\w.;+ -]*", text):
        raise ValueError
    return {"1": "ON", "0": "OFF"}.get(text.removeprefix("+"), text)


def number(reply: bytes) -> float:
    value = float(reply.strip().strip(b'"'))
    if not abs(value) < INVALID:
        raise ValueError
    return value


def whole(reply: bytes) -> int:
    """A count or a status register, which may come as +4.000000E+04."""
    value = number(reply)
    if value < 0 or not value.is_integer():
        raise ValueError
    return int(value)


def numbers(reply: bytes) -> Floats:
    return np.array([float(field) for field in reply.split(b",")])


def table(reply: bytes, columns: int, dtype: str | None) -> Floats:
    """Rows of numbers, from a binary block of `dtype` or else from text."""
    if isinstance(reply, Binary) != bool(dtype):
        raise ValueError
    values = np.frombuffer(reply, dtype) if dtype else numbers(reply)
    return values.astype(float).reshape(-1, columns)


def error(reply: bytes) -> str:
    """Empty for no error. Only the code is relied on, since the wording varies."""
    return plain(reply) if int(reply.partition(b",")[0]) else ""
