"""Choosing and claiming a folder to write into, without ever overwriting a run."""

import itertools
import json
import shutil
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock

from app.support import locks
from drivers.registry import DRIVERS
from estimation import InputError

# Room for the settings, results, figures and the reserve, beside the samples.
SPARE_BYTES = 4 << 20


def unused_folder(parent: Path, stem: str) -> Path:
    names = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
    return next(parent / name for name in names if not (parent / name).exists())


def require_unused(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(
            f"{folder} already exists, and nothing is ever overwritten. Choose a new folder, such "
            f"as {unused_folder(folder.parent, folder.name)}.{_left_on(folder)}"
        )


def _left_on(folder: Path) -> str:
    """A command is often repeated just after it was killed, with its instrument still playing."""
    for path in sorted(folder.glob("*.json")):
        with suppress(OSError, ValueError, RecursionError, LookupError, TypeError):
            stored = json.loads(path.read_bytes())
            name, driver = stored["setup"]["instrument"], DRIVERS[stored["setup"]["driver"]]
            if driver.hardware and stored["status"] == "running" and not is_being_written(folder):
                mend = f"`warburg instruments {name}`"
                if "journal" in stored:
                    mend += f', as does `warburg sweep --resume "{folder}"`,'
                return (
                    f" That one was cut off, so THE OUTPUT MAY STILL BE ON. {mend} switches it off."
                )
    return ""


def require_room(folder: Path, size: int) -> None:
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    free = shutil.disk_usage(existing).free
    if size + SPARE_BYTES > free:
        raise InputError(
            f"This plan needs {(size + SPARE_BYTES) / 1e6:,.0f} MB, but the disk of {folder} has "
            f"{free / 1e6:,.0f} MB free. Use another disk, fewer periods or a lower sample rate."
        )


def hold(folder: Path) -> BaseFileLock:
    """Mark a folder as being written. The lock lives elsewhere, so readers change nothing."""
    lock = locks.take(_lock_name(folder))
    if lock is None:
        raise InputError(f"Another Warburg is writing to {folder}. Stop that one first.")
    return lock


def claim(folder: Path) -> BaseFileLock:
    """Create a new folder and hold it."""
    lock = hold(folder)
    try:
        require_unused(folder)
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        lock.release()
        raise InputError(f"Cannot create {folder}: {error.strerror}. Choose another.") from None
    except InputError:
        lock.release()
        raise
    return lock


def is_being_written(folder: Path) -> bool:
    return locks.is_held(_lock_name(folder))


def _lock_name(folder: Path) -> str:
    return f"folder {folder.resolve()}"
