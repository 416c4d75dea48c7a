"""Writes done in order on a thread of their own, so that the guard never waits for the disk."""

import errno
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait

# Samples that exist only in memory would go with a crash, so a run ends after this long, in s.
LONGEST_STALL = 60.0


class Spool:
    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1, thread_name_prefix="disk")
        self._pending: deque[tuple[float, Future[None]]] = deque()

    def put(self, write: Callable[[], None]) -> None:
        """Queue a write whatever happens, then raise if an earlier one has failed or hangs."""
        self._pending.append((time.monotonic(), self._pool.submit(write)))
        self._collect()
        if self._pending and time.monotonic() - self._pending[0][0] > LONGEST_STALL:
            raise OSError(errno.ETIMEDOUT, f"it has not answered for {LONGEST_STALL:g} s")

    def wait(self) -> None:
        """Until every write is done. Raises if one has failed."""
        wait([future for _, future in self._pending])
        self._collect()

    def close(self) -> None:
        self._pool.shutdown()

    def _collect(self) -> None:
        while self._pending and self._pending[0][1].done():
            self._pending.popleft()[1].result()
