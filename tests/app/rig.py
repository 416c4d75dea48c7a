"""Small set-ups, plans and a misbehaving instrument, for tests of the engine."""

import hashlib
import math
import queue

import numpy as np

from app.acquisition.control import Control
from app.config import Config
from app.config.plan import Plan, SweepPlan
from drivers import InstrumentError
from drivers.protocol import Block, Capabilities, Limits

LIMITS = Limits(2.5, 4.2, 2.0)
SHORT = Plan(period=10, fs=100, periods=4, minimise_crest=False)
TWO_LEVELS = SweepPlan(levels=(52, 47), start_soc=50, min_rest=60, max_rest=7200)


def simulated(name="sim", cell=None, **settings):
    setup = Config().setup(name)
    changes = {
        "settings": setup.settings | settings,
        "cell": setup.cell.model_copy(update=cell or {}),
    }
    return setup.model_copy(update=changes)


def flat_out():
    return Control(math.inf)


def drained(control, kind=object):
    events = []
    while True:
        try:
            events.append(control.events.get_nowait())
        except queue.Empty:
            return [event for event in events if isinstance(event, kind)]


def fingerprint(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {
        path.relative_to(folder).as_posix(): (
            hashlib.sha256(path.read_bytes()).hexdigest(),
            path.stat().st_mtime_ns,
        )
        for path in files
    }


class Scripted:
    """A 20 mohm resistor at 3.7 V. `spoil(number, block)` may change each block, or raise."""

    source = "hardware"

    def __init__(self, spoil=lambda number, block: block, voltage=3.7, size=50):
        self.spoil, self.voltage, self.size = spoil, voltage, size
        self.on = self.ever_on = self.closed = False
        self.confirms_off = True
        self.sent = []

    def open(self):
        return "Scripted"

    def capabilities(self):
        return Capabilities(max_current=3.0)

    def open_circuit_voltage(self, limits):
        return self.voltage

    def prepare(self, program, limits):
        self.current = np.tile(program.current, program.periods)
        self.position = self.number = 0

    def start(self):
        self.on = self.ever_on = True

    def read(self):
        current = self.current[self.position : self.position + self.size].copy()
        block = Block(self.position, current, self.voltage + 0.02 * current)
        self.position += len(block)
        self.number += 1
        block = self.spoil(self.number, block)
        self.sent.append(block)
        return block

    def switch_off(self):
        if not self.confirms_off:
            raise InstrumentError("No answer.")
        self.on = False

    def drain(self):
        return Block(self.position)

    def close(self):
        self.closed = True
