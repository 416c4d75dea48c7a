"""Cooked points on their way from the COM thread to the caller."""

import logging
import threading
from collections import deque
from itertools import pairwise
from typing import Any

import numpy as np

from drivers.gamry.errors import explained
from drivers.protocol import Block, InstrumentError, LinkLost, Program
from estimation.support.arrays import Floats

log = logging.getLogger(__name__)

# Columns of GamryDtaqCiiv. Real instruments add more on the right.
TIME, VOLTAGE, CURRENT, OVERLOAD = 0, 1, 3, 7
# A rate this near the one asked for is that rate. A steady one up to the second figure away is
# reported: one real record has steps of 5.00833 s for 5 s.
RATE_TOLERANCE, LARGEST_RATE_ERROR = 1e-4, 5e-3
# A current under this share of the program's peak is taken for an open switch.
NO_CURRENT = 0.02


class Samples:
    """One program's samples. The COM thread adds them and `end`s them; another may take them."""

    def __init__(self, program: Program, closing: int = 0) -> None:
        """`closing` samples are played after the program's own, and are left out."""
        self.expected = program.samples
        self.switching_off = False
        self._program = program
        self._played = program.samples + closing
        self._rate: float | None = None
        # Two earlier points of the clock, as steps and time. The first is at most half-way.
        self._marks = [(0, 0.0), (0, 0.0)]
        self.interval = 1 / program.fs
        # The number of the next sample, which counts any that the instrument skipped.
        self.count = 0
        self.last_voltage: float | None = None
        self._first_time = self._last_time = 0.0
        self._handed_over = 0
        self._blocks: deque[Block] = deque()
        self._fault: InstrumentError | None = None
        self._changed = threading.Condition()

    def add(self, count: int, columns: Any, after_fault: bool = False) -> None:
        """Keep what `Cook` returned, then raise if its clock cannot be followed."""
        time, voltage, current, overload = _columns(count, columns)
        if not self.count:
            # Where the clock starts is not known, so it is assumed only if samples may be lost.
            self._first_time = min(time[0], self.interval) if after_fault else time[0]
            self._last_time = self._first_time - self.interval
        numbers = self._number(time)
        flags = self._flags(overload, surplus=numbers[-1] >= self._played)
        if self.switching_off:
            self._end_where_the_current_does(numbers, current)
        self.count, self.last_voltage = int(numbers[-1]) + 1, float(voltage[-1])
        steady = self._follow_the_clock()
        wanted = int(np.searchsorted(numbers, self.expected))
        edges = [0, *(np.flatnonzero(np.diff(numbers[:wanted]) > 1) + 1), wanted]
        with self._changed:
            for a, b in pairwise(edges):
                if b > a:
                    self._blocks.append(Block(int(numbers[a]), current[a:b], voltage[a:b], flags))
            self._changed.notify()
        if not steady:
            raise InstrumentError(
                f"By the Gamry's clock {self.count} samples took "
                f"{self._last_time - self._first_time:.6g} s instead of "
                f"{(self.count - 1) * self.interval:.6g} s, so every frequency would be wrong. "
                "Choose a sample rate whose interval is a whole number of 0.1 ms."
            )

    def end(self, fault: InstrumentError | None) -> None:
        with self._changed:
            self._fault = self._fault or fault
            self._changed.notify()

    def take(self, wait: float) -> Block:
        """The next unbroken stretch. A fault is raised only after the samples that preceded it."""
        with self._changed:
            self._changed.wait_for(lambda: self._blocks or self._fault, wait)
            if self._fault and not self._blocks:
                raise explained(self._fault)
            taken: list[Block] = []
            while self._blocks and (not taken or self._blocks[0].start == _end(taken[-1])):
                taken.append(self._blocks.popleft())
            return self._join(taken)

    def take_all(self) -> Block:
        with self._changed:
            taken = list(self._blocks)
            self._blocks.clear()
            return self._join(taken)

    def _join(self, blocks: list[Block]) -> Block:
        """One block, with NaN for any sample that is missing between these."""
        if not blocks:
            return Block(self._handed_over)
        start, self._handed_over = blocks[0].start, _end(blocks[-1])
        current, voltage = np.full((2, self._handed_over - start), np.nan)
        for block in blocks:
            place = slice(block.start - start, _end(block) - start)
            current[place], voltage[place] = block.current, block.voltage
        flags = frozenset().union(*(each.flags for each in blocks))
        return Block(start, current, voltage, flags, self._rate)

    def _end_where_the_current_does(self, numbers: np.ndarray, current: Floats) -> None:
        """Opening the switch and stopping the run are two calls. A sample between them has the
        relaxed voltage, which a move would take for room to raise its current."""
        nothing = NO_CURRENT * self._program.peak
        no_more = np.logical_and.accumulate(np.abs(current[::-1]) <= nothing)[::-1]
        asked = np.abs(self._program.current.take(numbers, mode="wrap")) > 2 * nothing
        self.expected = int(numbers[no_more & asked].min(initial=self.expected))

    def _number(self, time: Floats) -> np.ndarray:
        """Number the samples by counting. The clock is too coarse for more than showing a gap."""
        steps = np.diff(time, prepend=self._last_time) / self.interval
        self._last_time = float(time[-1])
        skipped = steps > 1 + self._slack() / self.interval
        steps = np.where(skipped, np.rint(np.minimum(steps, self.expected)), 1)
        return self.count - 1 + np.cumsum(steps.astype(np.int64))

    def _slack(self) -> float:
        """How far a time stamp may be out, in s: they are 32-bit floats."""
        return self.interval / 2 + abs(self._last_time) * 2.0**-22

    def _follow_the_clock(self) -> bool:
        """Whether it has kept to one rate, near enough to the one asked for."""
        steps, taken = self.count - 1, self._last_time - self._first_time
        planned = steps * self.interval
        if steps >= 2 * self._marks[1][0]:
            self._marks = [self._marks[1], (steps, taken)]
        slack = self._slack() + RATE_TOLERANCE * planned
        if abs(taken - planned) <= slack:
            return True
        earlier, then = self._marks[0]
        uneven = abs(then - taken * earlier / max(steps, 1)) > slack
        if uneven or abs(taken - planned) > slack + LARGEST_RATE_ERROR * planned:
            return False
        self._rate = steps / taken
        return True

    def _flags(self, overload: Floats, surplus: bool) -> frozenset[str]:
        flags = {"surplus samples"} if surplus else set()
        if overload.any():
            # Which bit means what is not known, so any counts, and the log keeps them.
            log.info("Overload codes from sample %d on: %s", self.count, np.unique(overload))
            flags.add("overload")
        return frozenset(flags)


def _end(block: Block) -> int:
    return block.start + len(block)


def _columns(count: int, columns: Any) -> Floats:
    try:
        table = np.array([columns[each] for each in (TIME, VOLTAGE, CURRENT, OVERLOAD)], float)
        if table.shape == (4, count) and np.isfinite(table[0]).all():
            return table
    except (TypeError, ValueError, IndexError):
        pass
    raise LinkLost("The Gamry sent samples that make no sense. Check its USB cable.")
