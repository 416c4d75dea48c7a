"""A Gamry Interface 5000 behind stand-ins for GamryCOM and comtypes, with a simulated cell."""

from contextlib import contextmanager
from unittest.mock import patch

from app.config.setup import Calibration, Cell, Setup
from drivers.gamry import Driver
from drivers.simulated import Settings, SimulatedCell
from tests.emulators.gamry_comtypes import Runtime
from tests.emulators.gamry_instrument import Instrument
from tests.emulators.gamry_server import Server

LI_ION = Cell(capacity_ah=4.8, min_voltage=2.5, max_voltage=4.2, max_current=4.8)
ANY_LOAD = Cell(capacity_ah=4.8, min_voltage=-6, max_voltage=6, max_current=4.8)


class Rig:
    """It plays a staircase and samples at each step's end, unless `cell` says otherwise."""

    def __init__(self, cell):
        settings = Settings(**{"instant": 1.0} | cell)
        self.cell = SimulatedCell(settings)
        self.instrument = Instrument(self.cell)
        self.server = Server(self.instrument)
        self.runtime = Runtime(self.server)
        self.inject = self.runtime.inject
        self.setup = Setup(
            instrument="gamry",
            driver="gamry",
            cell_name="cell",
            cell=LI_ION if settings.preset == "21700" else ANY_LOAD,
            calibration=Calibration(date="2026-01-01", fs=200, **vars(settings.sampling)),
        )

    @property
    def output_on(self):
        return self.instrument.settings["Cell"] != 0

    def cut(self, down):
        if down:
            self.server.unplug(for_good=True)
        self.instrument.plugged_in = not down

    @property
    def clock(self):
        return self.instrument.clock

    @property
    def exchanges(self):
        return len(self.runtime.calls)

    @property
    def delivered(self):
        return self.server.delivered

    @property
    def fired(self):
        return self.runtime.fired


@contextmanager
def emulate(cell=None):
    """`cell` holds keys of the simulator's settings. Any misuse of COM or harm fails the test."""
    rig = Rig(cell or {})
    read = Driver.read

    def read_and_let_time_pass(driver):
        rig.server.reader_waits.set()
        return read(driver)

    with rig.runtime.installed(), patch.object(Driver, "read", read_and_let_time_pass):
        try:
            yield rig
        finally:
            rig.runtime.unhang.set()
    assert not rig.runtime.misuses, rig.runtime.misuses
    assert not rig.instrument.harm, rig.instrument.harm
