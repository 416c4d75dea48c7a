"""Instruments that store a whole run, with time stamps and status, and are read by position."""

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import ClassVar

import numpy as np

from drivers.protocol import InstrumentError
from drivers.scpi.core import ScpiDriver
from drivers.scpi.replies import INVALID
from estimation.support.arrays import Floats

LARGEST_FETCH = 2000


class BufferedDriver(ScpiDriver):
    faults: ClassVar[Mapping[int, str]]
    _idle_polls = 0

    def start(self) -> None:
        self._idle_polls = 0
        super().start()

    def _poll(self) -> None:
        rows = self._fetch()
        if len(rows):
            self._idle_polls = 0
            self._check(rows)
        elif self._is_idle():
            # The state lags the buffer and may lag the start, so one sighting proves nothing.
            self._idle_polls += 1
            if self._idle_polls > 2:
                raise InstrumentError(
                    f"The instrument stopped by itself after {self.stream.received:,} of "
                    f"{self.stream.program.samples:,} samples. Check that the cell is inside its "
                    "voltage window, and look for a message on the front panel."
                )

    def _finish(self, interrupted: bool) -> None:
        while interrupted and len(rows := self._fetch()):
            with suppress(InstrumentError):  # The run is over already, so flags are enough.
                self._check(rows)
        # An empty buffer proves nothing, since a restart empties it too.
        self.stream.final |= interrupted and self.stream.received > 0

    def _fetch(self) -> Floats:
        """Add what is new in the buffer to the stream, and return its rows."""
        stream, stored = self.stream, self._stored()
        if not stream.received <= stored <= stream.program.samples:
            raise InstrumentError(
                f"The instrument's buffer went from {stream.received:,} samples to {stored:,}. "
                "Check that nobody else is using the instrument."
            )
        count = min(stored - stream.received, LARGEST_FETCH)
        if not count:
            return np.empty((0, 4))
        rows = self._rows(stream.received, count)
        if len(rows) != count:
            raise InstrumentError(
                f"The instrument sent {len(rows):,} samples when asked for {count:,}. "
                "Check the link."
            )
        stream.add(rows[:, 0], rows[:, 1])
        return rows

    def _check(self, rows: Floats) -> None:
        status = rows[np.abs(rows[:, 3]) < INVALID, 3].astype(np.int64)
        try:
            self.stream.check_times(rows[:, 2])
        finally:  # A trip upsets the timing too, and is the better explanation.
            self.stream.check_status(int(np.bitwise_or.reduce(status)), self.faults)

    @abstractmethod
    def _stored(self) -> int:
        """How many samples the buffer holds."""

    @abstractmethod
    def _rows(self, first: int, count: int) -> Floats:
        """Current, voltage, time and status of `count` samples. `first` counts from 0."""

    @abstractmethod
    def _is_idle(self) -> bool: ...
