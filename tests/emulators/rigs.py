"""Any hardware driver on its emulator, with a simulated cell attached.

with emulate("keithley-2460") as rig:
    measure(rig.setup, plan, folder, Control())
    assert not rig.output_on
"""

import os
import time
from contextlib import contextmanager
from unittest import mock

import pytest

from app.config.setup import Cell, Setup
from drivers import simulated
from tests.emulators import wires
from tests.emulators.keithley_2460 import Keithley2460
from tests.emulators.keysight_b2900 import B2900
from tests.emulators.keysight_n6705 import N6705

SCPI = {"keysight-n6705": N6705, "keysight-b2900": B2900, "keithley-2460": Keithley2460}
EMULATED = (*SCPI, "gamry")
LINKS = {"visa": wires.loopback, "serial": wires.pseudo_terminal, "direct": wires.direct}
CELL = Cell(capacity_ah=4.8, min_voltage=2.5, max_voltage=4.2, max_current=4.8)


class ScpiRig:
    """Gamry's rig has the same members, apart from `instrument` and `port`."""

    def __init__(self, setup, port):
        self.setup, self.port, self.instrument = setup, port, port.instrument
        self.cell, self.inject = port.instrument.cell, port.inject

    @property
    def output_on(self):
        return self.instrument.output

    def cut(self, down):
        """Cut the link, or mend it."""
        self.port.dead = down

    @property
    def clock(self):
        """The time for which the instrument has played, in s."""
        return self.instrument.clock

    @property
    def exchanges(self):
        return self.port.exchanges

    @property
    def delivered(self):
        """The samples that reached the driver intact, of the last program that was no rest."""
        return self.port.delivered

    @property
    def fired(self):
        return self.port.fired


@contextmanager
def emulate(driver, cell=None, link="visa", settings=None, **options):
    """`cell` has the simulator's keys, `settings` the driver's and `options` the emulator's.

    Leaving the block fails the test if the driver did anything that would harm a real cell.
    """
    if driver == "gamry":
        from tests.emulators import gamry

        with gamry.emulate(cell) as rig:
            if stride := options.get("stride", rig.instrument.stride):
                rig.instrument.stride = stride
            else:
                rig.instrument.speed = 1
            yield rig
        return
    if link == "serial" and not hasattr(os, "openpty"):
        pytest.skip("this system has no pseudo-terminals")
    attached = simulated.SimulatedCell(simulated.Settings(**cell or {}))
    port = wires.Port(SCPI[driver](attached, **options))
    # An emulator whose clock jumps at each poll is not worth waiting for.
    sleep = time.sleep if port.instrument.stride is None else lambda seconds: None
    with LINKS[link](port) as address, mock.patch("drivers.scpi.core.sleep", sleep):
        # A long time-out, so that a busy PC is not taken for a fault.
        keys = address | {"timeout": 20.0} | (settings or {})
        setup = Setup(instrument=driver, driver=driver, settings=keys, cell_name="cell", cell=CELL)
        yield ScpiRig(setup, port)
    assert not port.instrument.hazards
