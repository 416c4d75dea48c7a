"""A cell made without the product's simulator, with leads that can be wrong, on any driver."""

from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from unittest.mock import patch

import numpy as np
from scipy.signal import lfilter

from app.config import Config
from app.config.setup import Cell
from drivers.simulated import Settings
from tests.emulators import gamry
from tests.emulators.rigs import EMULATED, emulate

DRIVERS = ("simulated", *EMULATED)
# Open-circuit voltage against SOC in percent, and the window that goes with it.
CURVES = {
    "nmc": ((-3, 0, 3, 10, 30, 50, 80, 100, 110), (2, 2.7, 3.1, 3.35, 3.58, 3.74, 4, 4.19, 4.6)),
    "lfp": (
        (-2, 0, 4, 10, 35, 65, 70, 98, 100, 102),
        (2, 2.5, 3, 3.2, 3.29, 3.29, 3.33, 3.34, 3.6, 4),
    ),
    "flat": ((0, 100), (3.3, 3.3)),
}
WINDOWS = {"nmc": (2.5, 4.2), "lfp": (2.4, 3.65), "flat": (2.5, 3.65)}


@dataclass
class BenchCell:
    """`pairs` are resistances with their time constants. `fault` begins at the first sample after
    `fault_after` percent of the capacity has flowed: "stuck" reads a neighbour at 3.74 V, "frozen"
    repeats one reading, and "swapped" reverses the current."""

    capacity_ah: float = 4.8
    soc: float = 50.0
    curve: str = "nmc"
    series: float = 0.015
    pairs: tuple = ((0.005, 0.007), (0.004, 10.0), (0.01, 200.0))
    noise: float = 1e-4
    current_noise: float = 1e-5
    step: float = 0.0
    current_gain: float = 1.0
    fault: str | None = None
    fault_after: float = 0.0
    seed: int = 0
    # In percent of the capacity: what has flowed either way, and the net since the fault began.
    flowed: float = 0.0
    since_fault: float = 0.0
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self):
        self._state = np.zeros(len(self.pairs))
        self._random = np.random.default_rng(self.seed)
        self._last = self._rested(self.soc)

    def declared(self, max_current):
        low, high = WINDOWS[self.curve]
        return Cell(
            capacity_ah=self.capacity_ah, min_voltage=low, max_voltage=high, max_current=max_current
        )

    @property
    def open_circuit_voltage(self):
        if self.fault in ("stuck", "frozen") and self.flowed >= self.fault_after:
            return 3.74 if self.fault == "stuck" else self._last
        return float(
            self._rested(self.soc) + self._state @ [np.exp(-0.2 / t) for _, t in self.pairs]
        )

    def relax(self, seconds):
        self._state *= [np.exp(-seconds / tau) for _, tau in self.pairs]

    def restore(self, charge):
        """It lives outside the product, and so needs no restoring."""

    def begin(self, program):
        self._program, self._taken = program, 0

    def take(self, count):
        if not count:
            return np.empty(0), np.empty(0)
        program, index = self._program, self._taken + np.arange(count)
        self._taken += count
        asked = self.current_gain * program.current[index % len(program.current)]
        percent = 100 / (3600 * self.capacity_ah * program.fs)
        flowed = self.flowed + np.cumsum(np.abs(asked)) * percent
        faulty = (flowed >= self.fault_after) & bool(self.fault)
        current = np.where(faulty & (self.fault == "swapped"), -asked, asked)
        voltage = self._respond(current, program.fs, percent)
        self.flowed = flowed[-1]
        self.since_fault += current[faulty].sum() * percent
        if self.fault == "stuck":
            voltage[faulty] = 3.74
        voltage += self._random.normal(0, self.noise, count)
        if not faulty.all():
            self._last = float(voltage[~faulty][-1])
        if self.fault == "frozen":
            voltage[faulty] = self._last
        if self.step:
            voltage = np.round(voltage / self.step) * self.step
        return asked + self._random.normal(0, self.current_noise, count), voltage

    def _respond(self, current, fs, percent):
        soc = self.soc + np.cumsum(current) * percent
        self.soc = float(soc[-1])
        voltage = self._rested(soc) + self.series * current
        for n, (resistance, tau) in enumerate(self.pairs):
            kept = np.exp(-1 / (fs * tau))
            start = [kept * self._state[n]]
            part, _ = lfilter([resistance * (1 - kept)], [1, -kept], current, zi=start)
            self._state[n] = part[-1]
            voltage += part
        return voltage

    def _rested(self, soc):
        return np.interp(soc, *CURVES[self.curve])


class SimulatedRig:
    output_on = False
    setup = Config().setup("sim")


@contextmanager
def clipped_on(driver, cell, max_current=2.4, link="direct", stride=5.0, **options):
    """The rig of any driver, with `cell` in place of the simulator's."""
    with (
        patch("drivers.simulated.driver.SimulatedCell", lambda settings: cell),
        patch("drivers.simulated.SimulatedCell", lambda settings: cell),
        patch.object(gamry, "SimulatedCell", lambda settings: cell),
    ):
        cell.settings = Settings(instant=1.0, current_noise=cell.current_noise)
        rigs = (
            nullcontext(SimulatedRig())
            if driver == "simulated"
            else emulate(driver, link=link, stride=stride, **options)
        )
        with rigs as rig:
            rig.setup = rig.setup.model_copy(update={"cell": cell.declared(max_current)})
            yield rig
