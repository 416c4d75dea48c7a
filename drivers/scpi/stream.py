"""The samples of one program, held until they have been handed over."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from drivers.protocol import Block, InstrumentError, Limits, Program
from drivers.scpi.replies import INVALID
from estimation.support.arrays import Floats

# How far a time stamp may be from its place, as a fraction of a step: with a flag, and at all.
JITTER = 0.05
LATE = 0.25
# The timer and the time stamps may run on different clocks.
CLOCK_ERROR = 2e-4

AT_LIMIT = "reached its voltage limit (check the leads, their polarity and the cell's window)"
OVER_VOLTAGE = "tripped on over-voltage (check the sense leads and the cell's window)"
OVER_CURRENT = "tripped on over-current (check the leads for a short circuit)"
TOO_HOT = "is too hot (let it cool, and clear its vents)"


class Stream:
    def __init__(self, program: Program, limits: Limits) -> None:
        self.program = program
        self.limits = limits
        self.received = 0
        # Whether the output is off, and the instrument has given up all that it measured.
        self.final = False
        self._held = np.empty((2, 0))
        self._flags: set[str] = set()
        self._first_time = self._last_time = 0.0

    @classmethod
    def empty(cls) -> Self:
        return cls(Program(np.zeros(1), 1.0, 0), Limits(0.0, 0.0, 0.0))

    @property
    def missing(self) -> int:
        return self.program.samples - self.received

    @property
    def complete(self) -> bool:
        return self.missing == 0

    def add(self, current: Floats, voltage: Floats) -> None:
        """Invalid readings become NaN. Samples past the program's end are not part of it."""
        samples = np.array([current, voltage])[:, : self.missing]
        samples[~(np.abs(samples) < INVALID)] = np.nan
        self._held = np.hstack([self._held, samples])
        self.received += samples.shape[1]

    def flag(self, name: str) -> None:
        self._flags.add(name)

    def hand_over(self) -> Block:
        current, voltage = self._held
        start, flags = self.received - len(current), frozenset(self._flags)
        block = Block(start, current, voltage, flags, final=self.final)
        if len(block):
            self._held, self._flags = np.empty((2, 0)), set()
        return block

    def check_readings(self) -> None:
        if np.isnan(self._held).any():
            self.flag("overload")
            raise InstrumentError(
                "The instrument gave an invalid or out-of-range reading. Check the sense leads."
            )

    def check_status(self, status: int, faults: Mapping[int, str]) -> None:
        """`faults` says, for each mask of status bits, what the instrument then did."""
        found = [text for mask, text in faults.items() if status & mask]
        if found:
            self.flag("overload")
            raise InstrumentError(f"The instrument {' and '.join(found)}.")

    def check_times(self, times: Floats) -> None:
        """The time stamps of the samples just added. No instrument reports a late step itself."""
        fs, first = self.program.fs, self.received - len(times)
        if first == 0:
            self._first_time, self._last_time = times[0], times[0] - 1 / fs
        index = np.arange(first, self.received)
        uneven = np.abs(np.diff(times, prepend=self._last_time) * fs - 1)
        adrift = np.abs((times - self._first_time) * fs - index) - CLOCK_ERROR * index
        self._last_time = times[-1]
        error = np.maximum(uneven, adrift)
        if not error.max() <= JITTER:
            self.flag("jitter")
        if not error.max() <= LATE:
            raise InstrumentError(
                f"The instrument did not keep time at {fs:.6g} Hz: sample number "
                f"{index[np.argmin(error <= LATE)]} is out of step. Lower the sample rate."
            )
