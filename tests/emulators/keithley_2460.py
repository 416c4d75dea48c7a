"""A Keithley 2450, 2460 or 2461 in SCPI mode. Its trigger model may hold one counted loop."""

from typing import ClassVar

import numpy as np

from tests.emulators import scpi
from tests.emulators.scpi import Refusal, number, ranges, switch, words

# The 2450 has other ranges than the 2460 and 2461.
SMALLER_MODEL = {
    "SOUR:CURR": (0.0, number(-1.05, 1.05)),
    "SOUR:CURR:RANG": (1e-6, ranges(1e-6, 1e-3, 0.01, 0.1, 1.0)),
    "SENS:VOLT:RANG": (0.2, ranges(0.2, 2.0, 20.0, 200.0)),
}
# What one pass of the loop takes besides its delay and its two measurements.
OVERHEAD = 1.5e-3
FIELDS = ("SOUR", "READ", "REL", "SOURSTAT")
BLOCKS = ("BUFF:CLE", "SOUR:STAT", "DEL:CONS", "NOT", "WAIT", "CONF:NEXT", "MEAS")
BRANCHES = ("BRAN:LIM:CONS", "BRAN:COUN")
STORED = ("SOUR:CURR", "SOUR:CURR:RANG", "SOUR:CURR:VLIM", "SOUR:CURR:READ:BACK")
OFF_STATES = words("NORM", "HIMP", "ZERO", "GUAR")


class Keithley2460(scpi.Instrument):
    SETTINGS: ClassVar[dict] = {
        "OUTP:CURR:SMOD": ("NORM", OFF_STATES),
        "OUTP:VOLT:SMOD": ("NORM", OFF_STATES),
        "ROUT:TERM": ("FRON", words("FRON", "REAR")),
        "SOUR:FUNC": ("VOLT", words("VOLT", "CURR")),
        "SOUR:CURR": (0.0, number(-7.35, 7.35)),
        "SOUR:CURR:RANG": (1e-6, ranges(1e-6, 1e-3, 0.01, 0.1, 1.0, 4.0, 5.0, 7.0)),
        "SOUR:CURR:DEL": (0.001, number(0, 4)),
        "SOUR:CURR:READ:BACK": (False, switch),
        "SOUR:CURR:VLIM": (2.0, number(0.2, 105)),
        "SOUR:VOLT:PROT": ("NONE", words("NONE", *(f"PROT{v}" for v in (2, 5, 10, 20, 40)))),
        "SENS:FUNC": ('"CURR"', words('"CURR"', '"VOLT"')),
        "SENS:VOLT:RSEN": (False, switch),
        "SENS:VOLT:RANG": (0.2, ranges(0.2, 2.0, 7.0, 10.0, 20.0)),
        "SENS:VOLT:NPLC": (1.0, number(0.01, 10)),
        "SENS:VOLT:AZER": (True, switch),
        "FORM:ASC:PREC": (7, number(1, 16, 1)),
        "TRIG:TIM1:STAT": (False, switch),
        "TRIG:TIM1:DEL": (1e-5, number(8e-6, 1e5, 1e-6)),
        "TRIG:TIM1:COUN": (1, number(0, 1048575, 1)),
        "TRIG:TIM1:STAR:STIM": ("NONE", words("NONE", "NOT1")),
        "TRIG:TIM1:STAR:GEN": (False, switch),
    }
    NO_ERROR = '0,"No error;0;0 0"'
    PAUSE = 1.0

    def __init__(self, cell, stride=5.0, model="2460", language="SCPI", terminals="FRON", mains=50):
        self.SETTINGS = self.SETTINGS | (SMALLER_MODEL if model == "2450" else {})
        super().__init__(cell, stride)
        self.mains = mains
        self.identity = f"KEITHLEY INSTRUMENTS,MODEL {model},04400001,1.7.16a"
        self.language, self.terminals, self.list_length = language, terminals, 300_000
        self.lists, self.buffers, self.blocks = {}, {}, {}
        self.state = self._shown_state = "EMPTY"
        self._was_reset, self._delay = False, 0.0

    def actions(self):
        return {
            "*LANG?": lambda: self.language,
            "SYST:LFR?": lambda: str(self.mains),
            "OUTP": lambda state: self.set_output(switch(state)),
            "OUTP?": lambda: self.shown(self.output),
            "OUTP:SMOD": lambda state: self.change(self.off_state_header(), OFF_STATES(state)),
            "SENS:AZER:ONCE": lambda: None,
            "SOUR:CONF:LIST:CRE": lambda name: self.create(self.lists, name, []),
            "SOUR:CONF:LIST:DEL": lambda name: self.delete(self.lists, name),
            "SOUR:CONF:LIST:STOR": self.store,
            "SOUR:CONF:LIST:SIZE?": lambda name: str(len(self.named(self.lists, name))),
            "TRAC:MAKE": self.make_buffer,
            "TRAC:DEL": lambda name: self.delete(self.buffers, name),
            "TRAC:ACT?": self.stored,
            "TRAC:DATA?": self.data,
            "TRIG:LOAD": lambda name: words('"EMPTY"')(name) and self.blocks.clear(),
            "TRIG:STAT?": self.trigger_state,
            "INIT": self.initiate,
            "ABOR": self.abort,
        } | {f"TRIG:BLOC:{kind}": self.block_setter(kind) for kind in BLOCKS + BRANCHES}

    def dispatch(self, header, arguments):
        if self.language != "SCPI" and header[0] != "*":
            raise Refusal(-285, "TSP Syntax error")
        if self.playing and header[-1] != "?" and header not in ("ABOR", "*RST", "*CLS"):
            raise Refusal(2730, "Cannot change settings while the trigger model is running")
        return super().dispatch(header, arguments)

    def shown(self, value):
        return f"{value:.7g}" if isinstance(value, float) else super().shown(value)

    def change(self, name, value):
        if name == "SOUR:CURR" and abs(value) > 1.05 * self.values["SOUR:CURR:RANG"]:
            raise Refusal(scpi.OUT_OF_RANGE)
        if name == "SOUR:CURR:VLIM" and value < 0.1 * self.values["SENS:VOLT:RANG"]:
            raise Refusal(scpi.CONFLICT)
        if name == "SOUR:CURR:VLIM" and value > self.protection():
            raise Refusal(scpi.CONFLICT)
        if name == "SOUR:CURR" and value and self.output:
            self.hazards.append("set a level with the output on")
        super().change(name, value)

    def protection(self):
        """A step may act 5 % early."""
        return 0.95 * float(self.values["SOUR:VOLT:PROT"].replace("NONE", "inf").strip("PROT"))

    def reset(self):
        # Lists and buffers stay, since the manual is not known to promise otherwise.
        self._was_reset, self.blocks, self.state = True, {}, "EMPTY"
        super().reset()

    def after_message(self):
        if self._was_reset and not self.opens_relay():
            self.hazards.append("a reset left a 0 V source across the cell")
        self._was_reset = False

    def source(self):
        values = self.values
        return values["SOUR:CURR:VLIM"], values["SOUR:FUNC"] == "CURR", values["SOUR:CURR"]

    def off_state_header(self):
        return f"OUTP:{self.values['SOUR:FUNC']}:SMOD"

    def opens_relay(self):
        return self.values[self.off_state_header()] == "HIMP"

    def named(self, things, name):
        if name not in things:
            raise Refusal(1133, "No such name")
        return things[name]

    def create(self, things, name, thing):
        if name in things:
            raise Refusal(1115, "The name already exists")
        things[name] = thing

    def delete(self, things, name):
        self.named(things, name)
        if any(name in arguments for _, arguments in self.blocks.values()):
            raise Refusal(scpi.CONFLICT)
        del things[name]

    def store(self, name):
        entries = self.named(self.lists, name)
        if len(entries) >= self.list_length:
            raise Refusal(-225, "Out of memory")
        entries.append([self.values[header] for header in STORED])

    def make_buffer(self, name, size):
        self.create(self.buffers, name, _Buffer(number(10, 6_875_000, 1)(size)))

    def block_setter(self, kind):
        def set_block(index, *arguments):
            self.blocks[number(1, len(self.blocks) + 1, 1)(index)] = kind, arguments

        return set_block

    def trigger_state(self):
        state, self._shown_state = self._shown_state, self.state  # It lags the truth.
        return f"{state};{state};{len(self.blocks)}"

    def initiate(self):
        counters = [(n, a) for n, (kind, a) in self.blocks.items() if kind == "BRAN:COUN"]
        if len(counters) != 1:
            raise Refusal(scpi.CONFLICT)
        ((last, (count, first)),) = counters
        loop = [self.blocks[n] for n in range(int(first), last)]
        kinds = [kind for kind, _ in loop]
        if kinds[:4] != ["WAIT", "CONF:NEXT", "DEL:CONS", "MEAS"]:
            raise Refusal(scpi.CONFLICT)
        self._loop, self._after_loop = dict(loop), last + 1
        self._entries = self.named(self.lists, self._loop["CONF:NEXT"][0])
        self._buffer = self.named(self.buffers, self._loop["MEAS"][0])
        notified = self.run_blocks(1, int(first))
        timer = [self.values[f"TRIG:TIM1:{name}"] for name in ("STAT", "COUN", "STAR:STIM")]
        if not notified or timer != [True, 0, "NOT1"]:
            self._delay = np.inf  # No tick ever comes.
        delay = float(self._loop["DEL:CONS"][0]) + self.values["SOUR:CURR:DEL"]
        aperture = self.values["SENS:VOLT:NPLC"] / self.mains
        busy = delay + 2 * aperture * (3 if self.values["SENS:VOLT:AZER"] else 1) + OVERHEAD
        # A late loop acts at once on the tick that it missed, and reports nothing.
        self._step = step = max(self.values["TRIG:TIM1:DEL"], busy)
        levels = [entry[0] for entry in self._entries]
        self.begin(levels, step, int(count), (delay + 1.5 * aperture) / step, aperture / step)
        self.state = "RUNNING"

    def run_blocks(self, first, end):
        """Run blocks outside the loop, and tell whether one of them started the timer."""
        self._delay, blocks = 0.0, [self.blocks[n] for n in range(first, end)]
        for kind, arguments in blocks:
            if kind == "SOUR:STAT":
                self.set_output(switch(arguments[0]))
            elif kind == "BUFF:CLE":
                self.named(self.buffers, arguments[0]).count = 0
            elif kind == "DEL:CONS":
                self._delay += float(arguments[0])
        return ("NOT", ("1",)) in blocks

    def abort(self):
        if self.stride:
            self.advance(0.1)
        if self.playing:  # The output stays on, at the last level.
            self.playing, self.state = False, "ABORTED"

    def advance(self, seconds):
        waited = min(seconds, self._delay)
        self._delay -= waited
        if not self.playing or not (count := self.due(seconds - waited, self._step)):
            return
        rows = self.rows(min(count, self.samples - self.played))
        goto = self._after_loop if self.played == self.samples else None
        if "BRAN:LIM:CONS" in self._loop:
            kind, low, high, target, _ = self._loop["BRAN:LIM:CONS"]
            outside = np.flatnonzero((rows[:, 1] < float(low)) | (rows[:, 1] > float(high)))
            if kind.upper() in ("OUT", "OUTSIDE") and len(outside):
                rows, goto = rows[: outside[0] + 1], int(target)
        self._buffer.add(rows)
        self.values["SOUR:CURR"] = self._entries[(self.played - 1) % len(self._entries)][0]
        if goto:
            self.playing, self.state = False, "IDLE"
            self.run_blocks(goto, len(self.blocks) + 1)

    def rows(self, count):
        _, _, limit, readback = self._entries[0]
        wanted = self.program.current.take(self.played + np.arange(count), mode="wrap")
        current, voltage = self.measure(count, self.values["SENS:VOLT:RSEN"])
        if self.values["ROUT:TERM"] != self.terminals:
            current, voltage = 0 * current, 0 * voltage
        at_limit = np.isfinite(voltage) & (np.abs(voltage) > limit)
        voltage = np.where(at_limit, np.sign(voltage) * limit, voltage)
        protected = np.isfinite(voltage) & (np.abs(voltage) > self.protection())
        voltage[np.abs(voltage) > 1.05 * self.values["SENS:VOLT:RANG"]] = 9.9e37
        status = 4 * protected + 8 * readback + 32 * at_limit | self.forced_status
        reading = voltage if self.values["SENS:FUNC"] == '"VOLT"' else current
        times = self.times(count, self._step)
        return np.column_stack([current if readback else wanted, reading, times, status])

    def stored(self, name):
        self.polled()
        return str(self.named(self.buffers, name).count)

    def data(self, first, last, name, *fields):
        buffer = self.named(self.buffers, name)
        first, last = map(number(1, buffer.count, 1), (first, last))
        columns = [FIELDS.index(words(*FIELDS)(field)) for field in fields]
        self.reported = last
        values = buffer.rows[first - 1 : last, columns].ravel().tolist()
        return ",".join([f"%.{self.values['FORM:ASC:PREC'] - 1}E"] * len(values)) % tuple(values)


class _Buffer:
    """It fills once."""

    def __init__(self, size):
        self.rows, self.count = np.empty((size, 4)), 0

    def add(self, rows):
        rows = rows[: len(self.rows) - self.count]
        self.rows[self.count : self.count + len(rows)] = rows
        self.count += len(rows)
