"""An Interface 5000 with a simulated cell on its leads.

Where the real one's behaviour is not known, this one does what is worst for the driver: it powers
up as a potentiostat with the opposite sign, and leaves the cell on at its last level.
"""

import time
from collections import deque

import numpy as np

from drivers import Program
from tests.emulators.gamry_comtypes import NO_ANSWER, COMError

CURRENT_RANGES = dict(zip(range(7, 13), 5.0 * 10.0 ** np.arange(-5, 1), strict=True))
VOLTAGE_RANGES = dict(enumerate((0.03, 0.3, 3.0, 12.0)))
FILTERS = {3: 5.0, 2: 1e3, 1: 2e5}
CLIPS_AT = 1.09
# Of the widest voltage range, going by the manual of the Interface 1010.
VOLTAGE_STEP = 4e-4
POWER_UP = {
    "Cell": 0,
    "CtrlMode": 1,
    "IConvention": 0,
    "Ground": 1,
    "IEStability": 2,
    "CASpeed": 2,
    "SenseSpeedMode": False,
    "PosFeedEnable": True,
    "IERange": 8,
    "IERangeMode": True,
    "VchRange": 2,
    "VchRangeMode": True,
    "VchOffsetEnable": True,
    "VchFilter": 3,
    "IchRange": 0,
    "IchRangeMode": True,
    "IchOffsetEnable": True,
    "IchFilter": 1,
    # As Gamry's battery scripts, or an impedance sweep, may have left them.
    "Electrometer": 1,
    "DDSEnable": True,
    "ExtSrceEnable": True,
}
RUN_NEEDS = {
    "Cell": 1,
    "CtrlMode": 0,
    "PosFeedEnable": False,
    "IERangeMode": False,
    "VchRangeMode": False,
    "VchOffsetEnable": False,
    "IchRange": 2,
    "IchRangeMode": False,
    "IchOffsetEnable": False,
    "Electrometer": 0,
    "DDSEnable": False,
    "ExtSrceEnable": False,
}


class Instrument:
    def __init__(self, cell):
        self.cell = cell
        self.settings = dict(POWER_UP)
        self.level = 0.3
        self.harm = []
        self.session = None
        self.plugged_in = True
        self.run = None
        # The time for which it has played, in s.
        self.clock = 0.0
        # What tests may change.
        self.sections = ("IFC5000-04321",)
        self.model = 53
        self.stuck = {}  # Settings that keep this value whatever is asked.
        self.unsupported = set()  # Settings whose setter and getter both fail.
        self.changed_by_signal = {}
        self.voltage_step = VOLTAGE_STEP if cell.settings.voltage_noise != 0 else 0
        self.speed = None  # Times real time; None plays a run in a few reads.
        self.stride = 1e9  # The most seconds that one of those reads brings.
        self.clock_error = 0.0
        self.stops_work = True
        self.obeys_run_control = False
        self.surplus = 0
        self.skip = range(0)  # Samples that never reach the queue.
        self.silent_from = None

    def set(self, name, value):
        was_on = self.settings["Cell"] == 1
        value = self.settings[name] = self.stuck.get(name, value)
        on = self.settings["Cell"] == 1
        if on and self.settings["CtrlMode"] != 0:
            self.harm.append("the cell was on with the instrument as a potentiostat")
        elif on and not was_on and self.level:
            self.harm.append("the cell went on with a current already set")
        elif on and name != "Cell":
            self.harm.append(f"{name} was changed with the cell on")
        return value

    def answer(self):
        if not self.plugged_in:
            raise COMError(NO_ANSWER)

    def measured(self, voltage):
        full_scale = VOLTAGE_RANGES[self.settings["VchRange"]]
        if self.voltage_step:
            voltage = np.round(voltage / self.voltage_step) * self.voltage_step
        return np.clip(voltage, -full_scale, full_scale).astype(np.float32)


class Run:
    """A signal being played. Its points wait in `queue`, one row each."""

    def __init__(self, instrument, signal, stops, events):
        self.instrument, self.stops, self.events = instrument, stops, events
        self.sign = 1 if instrument.settings["IConvention"] == 1 else -1
        self.full_scale = CURRENT_RANGES[instrument.settings["IERange"]]
        limit = CLIPS_AT * self.full_scale
        levels = self.sign * np.clip(signal.levels, -limit, limit)
        # The 32-bit interval stands for a whole number of microseconds.
        self.interval = round(signal.interval, 6) * (1 + instrument.clock_error)
        self.program = Program(levels, 1 / self.interval, signal.cycles + bool(instrument.surplus))
        self.total = len(levels) * signal.cycles + instrument.surplus
        self.played = self.beyond = 0
        # A lone 0 A after a single cycle is taken for the driver's closing sample.
        self.asked = self.total - (signal.cycles == 1 and levels[-1] == 0 and levels[-2:].any())
        self.running = True
        self.cell_off_after = False
        self.queue = deque()
        self.began = time.monotonic()
        instrument.cell.begin(self.program)

    def advance(self, most=None):
        instrument = self.instrument
        if instrument.speed is None:
            longest = min(8192, int(instrument.stride / self.interval))
            due = most or max(min(self.total // 4 - 1, longest), 1)
        else:
            elapsed = (time.monotonic() - self.began) * instrument.speed
            due = int(elapsed / self.interval) - self.played
        silent_from = self.total if instrument.silent_from is None else instrument.silent_from
        count = min(due, self.total - self.played, silent_from - self.played)
        if not self.running or count <= 0:
            return
        instrument.clock += count * self.interval
        if instrument.settings["Cell"]:
            current, voltage = instrument.cell.take(count)
        else:  # The signal plays on into an open switch.
            current, voltage = np.zeros(count), np.full(count, instrument.cell.open_circuit_voltage)
        voltage = instrument.measured(voltage)
        tripped = self._trips_at(voltage)
        self._enqueue(current[:tripped], voltage[:tripped])
        self.events.append("OnDataAvailable")
        if tripped or self.played == self.total:
            self.end()

    def end(self):
        self.running = False
        self.events.append("OnDataDone")
        if self.cell_off_after and self.instrument.obeys_run_control:
            self.instrument.set("Cell", 0)

    def _trips_at(self, voltage):
        """How many of these points are played before a stop ends the run; None if none does."""
        outside = (voltage < self.stops["VMin"]) | (voltage > self.stops["VMax"])
        if not (self.instrument.stops_work and outside.any()):
            self.beyond = 0
            return None
        for index, is_outside in enumerate(outside):
            self.beyond = self.beyond + 1 if is_outside else 0
            if self.beyond > self.stops["delay"]:
                return index + 1
        return None

    def _enqueue(self, current, voltage):
        instrument = self.instrument
        number = self.played + np.arange(len(current))
        self.played += len(current)
        levels = self.program.current[number % len(self.program.current)]
        instrument.level = levels[-1]
        rows = np.zeros((len(current), 10), np.float32)
        rows[:, 0] = (number + 1) * self.interval
        rows[:, 1], rows[:, 3] = voltage, self.sign * current
        rows[:, 4] = 3 * levels / self.full_scale
        rows[:, 6] = instrument.settings["IERange"]
        rows[:, 7] = 16 * (np.abs(levels) > self.full_scale) + 2 * (np.abs(voltage) > 6)
        # Unknown to the driver: whether the point is one of the cell under its program.
        rows[:, 9] = instrument.settings["Cell"] * (number < self.asked)
        self.queue.extend(rows[~np.isin(number, instrument.skip)].tolist())
