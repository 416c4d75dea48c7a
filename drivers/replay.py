"""An instrument that plays back a record."""

import math

from drivers.pacing import Pacer
from drivers.protocol import Block, Capabilities, InstrumentError, Limits, Program, Source
from estimation.support.arrays import Floats

NO_CELL = Limits(-math.inf, math.inf, math.inf)


class Replay:
    """The program only sets the pace and the length: the samples are the record's.

    `later` has the current and voltage of further records, each for the program after the last.
    """

    source: Source = "replay"

    def __init__(self, current: Floats, voltage: Floats, *later: tuple[Floats, Floats]) -> None:
        self.pacer = Pacer()
        self._current = current
        self._voltage = voltage
        self._later = list(later)
        self._program: Program | None = None
        self._playing = False
        self._position = 0

    def open(self) -> str:
        return "Replay"

    def capabilities(self) -> Capabilities:
        return Capabilities(max_run_samples=len(self._current))

    def open_circuit_voltage(self, limits: Limits) -> float:
        return float(self._voltage[0])

    def prepare(self, program: Program, limits: Limits) -> None:
        if self._position and self._later:
            self._current, self._voltage = self._later.pop(0)
        if program.samples > len(self._current):
            raise InstrumentError(f"The record has only {len(self._current):,} samples to replay.")
        self._program = program
        self._position = 0

    def start(self) -> None:
        if self._program is None:
            raise InstrumentError("Nothing has been prepared to replay.")
        self._playing = True
        self.pacer.restart()

    def read(self) -> Block:
        start = self._position
        if self._program is None or not self._playing:
            return Block(start)
        self._position += self.pacer.wait(self._program.fs, self._program.samples - start)
        part = slice(start, self._position)
        return Block(start, self._current[part].copy(), self._voltage[part].copy())

    def switch_off(self) -> None:
        self._playing = False

    def drain(self) -> Block:
        return Block(self._position)

    def close(self) -> None:
        self._playing = False
