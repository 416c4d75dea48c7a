"""GamryCOM's objects, with the type library's names and argument types."""

import math
import threading
import time
from collections import deque

import numpy as np

from tests.emulators.gamry_comtypes import NOT_IMPLEMENTED, COMError
from tests.emulators.gamry_instrument import (
    CURRENT_RANGES,
    FILTERS,
    POWER_UP,
    RUN_NEEDS,
    VOLTAGE_RANGES,
    Run,
)

MODE_FAULT, NOT_OPEN, SIGNAL_FAULT = 0xE000000E, 0xE000000F, 0xE0000010
NOT_FOUND, IN_USE, BAD_SIGNAL = 0xE0000025, 0xE0000027, 0xE00200A4
ENUMS = [
    "CellOff CellOn CellMon CellRelay",
    "GstatMode PstatMode ZRAMode FRAMode",
    "Cathodic Anodic",
    "Float Earth",
    "StabilityFast StabilityMedFast StabilityNorm StabilitySlow",
    "IruptOff IruptNorm IruptClfg",
    "DtaqRunControlLocationPreRun DtaqRunControlLocationPostRun",
    "DtaqRunControlCommandSSCell",
    "DtaqRunControlDataNoChange DtaqRunControlDataCellOff DtaqRunControlDataCellOn",
]
# Settings that take an index as an int, or a physical value as a float.
SCALES = {
    "IERange": CURRENT_RANGES,
    "VchRange": VOLTAGE_RANGES,
    "IchRange": dict(enumerate((0.03, 0.3, 3.0))),
    "VchFilter": FILTERS,
    "IchFilter": FILTERS,
    "CASpeed": {4: 1e3, 3: 1e4, 2: 1e5, 1: 1e6},
}


class Server:
    def __init__(self, instrument):
        self.library = ["{BD962F0D-A990-4823-9CF5-284D1CDD9C6D}", 1, 0]
        self.enums = {name: n for names in ENUMS for n, name in enumerate(names.split())}
        self.instrument = instrument
        self.delivered = 0
        self.reader_waits = threading.Event()

    def create(self, name):
        classes = (GamryDeviceList, GamryPC6Pstat, GamrySignalArray, GamryDtaqCiiv)
        made = {f"GamryCOM.{each.__name__}": each for each in classes}.get(name)
        return made and made(self)

    def wait(self, seconds):
        """With no set speed, time moves one step for each read, so tests do not race the run."""
        if self.instrument.speed is not None:
            time.sleep(seconds)
        elif self.reader_waits.wait(0.002):
            self.reader_waits.clear()
        else:
            return
        if self.instrument.run:
            self.instrument.run.advance()

    def unplug(self, for_good):
        """The run ends early, the cell stays as it is, and the open session is of no more use."""
        instrument = self.instrument
        instrument.session, instrument.plugged_in = None, not for_good
        if instrument.run and instrument.run.running:
            instrument.run.end()


class ComObject:
    def __init__(self, server):
        self.server, self.instrument = server, server.instrument

    def release(self):
        """The client has dropped its last reference."""


class GamryDeviceList(ComObject):
    def EnumSections(self):
        return self.instrument.sections if self.instrument.plugged_in else ()


class GamryPC6Pstat(ComObject):
    section = signal = None

    @property
    def live(self):
        self.instrument.answer()
        if self.instrument.session is not self:
            raise COMError(NOT_OPEN)
        return self.instrument

    @property
    def idle(self):
        if self.live.run and self.live.run.running:
            self.live.harm.append("the instrument was polled or set up during a run")
        return self.live

    def release(self):
        if self.instrument.session is self:
            self.instrument.session = None

    def Init(self, section: str):
        if section not in self.instrument.sections:
            raise COMError(NOT_FOUND)
        self.section = section

    def Open(self):
        self.instrument.answer()
        if self.section is None or self.instrument.session:
            raise COMError(IN_USE if self.section else NOT_FOUND)
        self.instrument.session = self

    def Close(self, safe: bool = True):
        self.live.session = None

    def ModelNo(self):
        return self.live.model

    def SerialNo(self):
        return self.live and self.section.partition("-")[2]

    def Label(self):
        return self.live and "Bench"

    def Tier(self):
        return self.live and "E"

    def State(self):
        return "\r\n".join(f"{name}\t{value}" for name, value in self.idle.settings.items())

    def MeasureV(self):
        return float(self.idle.measured(np.array(self.live.cell.open_circuit_voltage)))

    def SetVoltage(self, volts: float):
        self.idle.level = volts

    def SetIruptMode(self, mode: int):
        self.idle.set("IruptMode", mode)

    def SetSignal(self, signal: "GamrySignalArray"):
        if signal.levels is None:
            raise COMError(SIGNAL_FAULT)
        self.idle.settings.update(self.live.changed_by_signal)
        self.signal = signal


def _add_setting(name):
    scale = SCALES.get(name)

    def test(self, value: float):
        fitting = [index for index, top in scale.items() if abs(value) <= top]
        return self.live and (fitting[0] if fitting else list(scale)[-1])

    def put(self, value):
        if isinstance(value, float):
            value = test(self, value)
        if value not in (scale or range(4)):
            raise COMError(0x80070057)
        supported(self)
        reply = self.live.set(name, value)
        if name == "Cell" and not value and self.instrument.run:
            self.instrument.run.advance(most=2)  # Time passes until the next call.
        return reply

    def supported(self):
        if name in self.live.unsupported:
            raise COMError(NOT_IMPLEMENTED)
        return self.live

    put.__annotations__["value"] = int | float if scale else type(POWER_UP[name])
    setattr(GamryPC6Pstat, name, lambda self: supported(self).settings[name])
    setattr(GamryPC6Pstat, f"Set{name}", put)
    if scale:
        setattr(GamryPC6Pstat, f"Test{name}", test)


class GamrySignalArray(ComObject):
    levels = None
    released = False

    def Init(
        self, pstat: GamryPC6Pstat, cycles: int, interval: float, size: int, levels: list, mode: int
    ):
        if mode != pstat.live.settings["CtrlMode"]:
            raise COMError(MODE_FAULT)
        if cycles == -1:
            self.instrument.harm.append("an endless signal was loaded")
        if not (
            1 <= cycles <= 65_535
            and 1e-5 <= interval <= 750
            and 1 <= size == len(levels) <= 262_143
            and np.abs(levels).max() <= 5
        ):
            raise COMError(BAD_SIGNAL)
        self.cycles, self.interval = cycles, float(np.float32(interval))
        self.levels = np.array(levels, np.float32).astype(float)
        self.server.delivered = 0

    def release(self):
        self.released = True


class GamryDtaqCiiv(ComObject):
    pstat = run = None
    cell_off_after = False
    cooks = cooked_live = 0

    def __init__(self, server):
        super().__init__(server)
        self.stops = {"VMin": -math.inf, "VMax": math.inf, "delay": 3}
        self.events = deque()

    def Init(self, pstat: GamryPC6Pstat):
        self.pstat = pstat.live and pstat

    def SetStopVMin(self, enable: bool, volts: float):
        self.stops["VMin"] = volts if enable else -math.inf

    def SetStopVMax(self, enable: bool, volts: float):
        self.stops["VMax"] = volts if enable else math.inf

    def SetStopAtDelayVMin(self, points: int):
        self.stops["delay"] = points

    SetStopAtDelayVMax = SetStopAtDelayVMin

    def RunControl(self, location: int, command: int, data: int):
        self.cell_off_after = (location, command, data) == (1, 0, 1)

    def Run(self, auto_run: bool):
        instrument, signal = self.pstat.idle, self.pstat.signal
        if signal is None or signal.released or not auto_run:
            raise COMError(SIGNAL_FAULT)
        for name, needed in RUN_NEEDS.items():
            if instrument.settings[name] != needed and name not in instrument.unsupported:
                instrument.harm.append(f"a run began with {name} = {instrument.settings[name]}")
        if math.isinf(self.stops["VMax"] - self.stops["VMin"]):
            instrument.harm.append("a run began without both voltage stops")
        self.run = instrument.run = Run(instrument, signal, self.stops, self.events)
        self.run.cell_off_after = self.cell_off_after
        self.server.reader_waits.clear()

    def Stop(self):
        if self.pstat.live and self.run:
            self.run.running = False

    def Cook(self, most: int):
        queue = self.run.queue if self.run else ()
        rows = [queue.popleft() for _ in range(min(most, len(queue)))]
        self.cooks += 1
        self.cooked_live = sum(int(row[9]) for row in rows)
        if rows and self.cooks % 3 == 1 and self.instrument.settings["Cell"]:
            # Points go on arriving while these are on their way.
            self.run.advance(most=2)
        return len(rows), tuple(zip(*rows, strict=True))

    def release(self):
        if self.run:
            self.run.running = False


for _name in POWER_UP:
    _add_setting(_name)
GamryPC6Pstat.SetSignal.__annotations__["signal"] = GamrySignalArray
