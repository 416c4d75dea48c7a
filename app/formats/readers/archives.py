"""What the formats that a library unpacks have in common: limits, and its errors as messages."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO
from zipfile import ZipFile

from estimation import InputError


def recognises(start: bytes) -> bool:
    return start.startswith(b"PK\x03\x04")


def open_archive(file: BinaryIO, limit: int) -> ZipFile:
    with damage_reported("workbook or archive"):
        archive = ZipFile(file)
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise InputError(
            f"it unpacks to more than the {limit >> 20:,} MB that a workbook or archive may "
            "take. Save the part that you need as CSV."
        )
    return archive


@contextmanager
def damage_reported(what: str, advice: str = "") -> Iterator[None]:
    """Parsers raise errors of every type on a damaged file, and those in Rust panic."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(
            f"this {what} is damaged or cut short ({cause}). {advice}".strip()
        ) from error
