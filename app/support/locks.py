"""Locks between processes. The operating system frees them when their holder dies."""

import hashlib

from filelock import BaseFileLock, FileLock, Timeout

from app.support.folders import lock_folder

# Long enough to outlast another process that is only looking.
PATIENCE = 0.3


def take(name: str, patience: float = PATIENCE) -> BaseFileLock | None:
    """The lock, held until its `release`, or None if someone else has it."""
    folder = lock_folder()
    folder.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256(name.encode("utf-8", "replace")).hexdigest()[:24]
    lock = FileLock(folder / f"warburg-{digest}.lock", mode=0o666, thread_local=False)
    try:
        lock.acquire(timeout=patience)
    except (Timeout, PermissionError):  # Windows gives the second for another account's lock.
        return None
    return lock


def is_held(name: str) -> bool:
    lock = take(name, patience=0)
    if lock is not None:
        lock.release()
    return lock is None
