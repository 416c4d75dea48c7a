"""Writing a file for the user: whole or not at all, and over another one only when told to."""

import errno
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from estimation import InputError

WRITE_MENDS = {
    errno.ENOSPC: "Free some space.",
    errno.EDQUOT: "Free some space, or have your quota raised.",
    errno.EROFS: "The disk is read-only: check it, or use another.",
    errno.EACCES: "Check that you may write there, and that no program has the file open.",
    errno.ENOENT: "The folder was moved or renamed, or its disk was removed.",
    errno.EFBIG: "The size of a file is limited here, as by ulimit -f or on a FAT32 disk.",
}


def why_unwritable(error: OSError) -> str:
    mend = WRITE_MENDS.get(error.errno or 0, "Check the disk and its connection.")
    place = f" ({error.filename})" if error.filename else ""
    return f"Writing to disk failed: {error.strerror or error}{place}. {mend}"


class AlreadyExists(InputError):
    """`paths` are the files in the way. The same call with `overwrite=True` replaces them."""

    def __init__(self, paths: list[Path]) -> None:
        self.paths = paths
        others = f" (and {len(paths) - 1} more)" if len(paths) > 1 else ""
        super().__init__(
            f"{paths[0]}{others} already exists. Choose another name, or pass --overwrite."
        )


def check_free(paths: Iterable[Path], overwrite: bool = False) -> None:
    """Refuse before anything is computed or written if one of `paths` is in the way."""
    taken = [path for path in paths if os.path.lexists(path)]
    for path in taken:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if taken and not overwrite:
        raise AlreadyExists(taken)


@contextmanager
def new_file(path: Path, overwrite: bool = False) -> Iterator[BinaryIO]:
    """A binary file that takes the name `path` only once the block has ended without error."""
    check_free([path], overwrite)
    partial = path.with_name(f".warburg-{secrets.token_hex(4)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            yield file
        # Another program may have taken the name in the meantime.
        check_free([path], overwrite)
        partial.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Choose another place, and close "
            "any program that has the file open."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()
