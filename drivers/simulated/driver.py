"""The simulated cell behind the driver protocol."""

from drivers.pacing import Pacer
from drivers.protocol import Block, Capabilities, InstrumentError, Limits, Program, Source
from drivers.simulated.cell import SimulatedCell
from drivers.simulated.presets import PRESETS
from drivers.simulated.settings import Settings
from drivers.simulated.truth import Truth


class Driver:
    """An ideal instrument with `cell` attached. It plays at the speed of `pacer`."""

    source: Source = "simulated"

    def __init__(self, settings: Settings) -> None:
        self.cell = SimulatedCell(settings)
        self.pacer = Pacer()
        self._program: Program | None = None
        self._on = False
        self._sent = 0

    def open(self) -> str:
        self._on = False
        settings = self.cell.settings
        return f"Simulated {'circuit' if settings.model else PRESETS[settings.preset].title}"

    def capabilities(self) -> Capabilities:
        return Capabilities(current_error=5 * Truth(self.cell.settings).current_noise)

    def open_circuit_voltage(self, limits: Limits) -> float:
        self._on = False
        return self.cell.open_circuit_voltage

    def prepare(self, program: Program, limits: Limits) -> None:
        self._program, self._on, self._sent = program, False, 0

    def start(self) -> None:
        if self._program is None:
            raise InstrumentError("The simulator was started before a program was prepared.")
        self.cell.begin(self._program)
        self._on, self._sent = True, 0
        self.pacer.restart()

    def read(self) -> Block:
        start = self._sent
        if not self._on or self._program is None:
            return Block(start)
        count = self.pacer.wait(self._program.fs, self._program.samples - start)
        self._sent += count
        return Block(start, *self.cell.take(count))

    def switch_off(self) -> None:
        self._on = False

    def drain(self) -> Block:
        return Block(self._sent)

    def close(self) -> None:
        self._on = False

    def restore(self, charge: float) -> None:
        self.cell.restore(charge)
