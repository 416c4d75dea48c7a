"""The clock of instruments that have none: the simulator and replay."""

import math
import time
from typing import Protocol, runtime_checkable

TICK = 0.02
LARGEST_BLOCK = 1 << 14


class Pacer:
    """Hands out samples at `speed` times real time. Any thread may change `speed`.

    No block holds more than `longest_block` seconds of samples.
    """

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self.longest_block = math.inf
        self._due = 0.0
        self._last = time.monotonic()

    def restart(self) -> None:
        self._due = 0.0
        self._last = time.monotonic()

    def wait(self, fs: float, left: int) -> int:
        """Wait a moment, and return how many of the `left` samples are now due."""
        speed = self.speed
        largest = max(1, int(min(LARGEST_BLOCK, self.longest_block * fs)))
        if math.isinf(speed):
            self.restart()
            return min(left, largest)
        if self._due < largest:
            time.sleep(max(0.0, self._last + TICK - time.monotonic()))
        now = time.monotonic()
        # Time lost to a pause is not made up afterwards.
        self._due += min(now - self._last, 10 * TICK) * speed * fs
        self._last = now
        count = min(int(self._due), left, largest)
        self._due = min(self._due - count, LARGEST_BLOCK)
        return count


@runtime_checkable
class Paced(Protocol):
    """An instrument whose speed can be chosen."""

    pacer: Pacer


@runtime_checkable
class Resumable(Protocol):
    """An instrument whose cell lives in this process, and so must be put back after a restart."""

    def restore(self, charge: float) -> None:
        """Become the rested cell that has taken `charge` coulomb since it was built."""
