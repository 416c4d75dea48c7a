"""A Keysight N6705C with the cell on one N678xA module."""

from typing import ClassVar

import numpy as np

from tests.emulators import scpi
from tests.emulators.scpi import Refusal, number, ranges, switch, words

TICK = 10.24e-6
LOG_SECONDS = 10
MAINFRAME = ("*", "SYST:ERR", "SYST:CHAN:COUN", "FORM", "TRIG:ARB:SOUR", "OUTP:PROT:WDOG")
AUTORANGING = ("N6781A", "N6782A")
PRIORITY_RESETS = ("CURR", "CURR:RANG", "VOLT:LIM", "VOLT:PROT:REM", "OUTP:TMOD", "CURR:MODE")


class N6705(scpi.Instrument):
    SETTINGS: ClassVar[dict] = {
        "EMUL": ("PS4Q", words("PS4Q", "PS2Q", "PS1Q")),
        "FUNC": ("VOLT", words("VOLT", "CURR")),
        "CURR": (0.08, number(-8.16, 8.16)),
        "CURR:RANG": (3.06, ranges(0.306, 1.02, 3.06, 8.16)),
        "CURR:MODE": ("FIX", words("FIX", "ARB")),
        "VOLT:LIM": (0.6, number(0, 6.12)),
        "VOLT:PROT:REM": (22.0, number(0, 22)),
        "VOLT:SENS:SOUR": ("INT", words("INT", "EXT")),
        "OUTP:TMOD": ("LOWZ", words("LOWZ", "HIGHZ")),
        "OUTP:PROT:WDOG": (False, switch),
        "OUTP:PROT:WDOG:DEL": (60, number(1, 3600, 1)),
        "FORM": ("ASCII", words("ASCII", "REAL")),
        "FORM:BORD": ("NORM", words("NORM", "SWAP")),
        "ARB:FUNC:TYPE": ("VOLT", words("VOLT", "CURR")),
        "ARB:FUNC:SHAP": ("NONE", words("NONE", "CDW")),
        "ARB:CURR:CDW:DWEL": (0.001, number(TICK, 0.3, TICK)),
        "ARB:COUN": (1, number(1, 256, 1)),
        "ARB:TERM:LAST": (False, switch),
        "SENS:ELOG:PER": (0.1, number(20 * TICK, 60, 2 * TICK)),
        "TRIG:ARB:SOUR": ("IMM", words("IMM", "BUS")),
        "TRIG:ELOG:SOUR": ("BUS", words("IMM", "BUS")),
    }
    for _quantity in ("CURR", "VOLT"):
        SETTINGS |= {
            f"SENS:ELOG:FUNC:{_quantity}": (_quantity == "CURR", switch),
            f"SENS:ELOG:FUNC:{_quantity}:MINM": (False, switch),
            f"SENS:ELOG:{_quantity}:RANG:AUTO": (False, switch),
            f"SENS:ELOG:{_quantity}:RANG": ("MAX", words("MAX")),
        }
    # One real unit had a byte like this in its model field.
    identity = "Keysight Technologies,N6705C\xa0,MY56000001,E.02.09"

    def __init__(self, cell, stride=5.0, modules=("N6781A", "N6762A"), channel=1):
        super().__init__(cell, stride)
        self.modules, self.channel, self.others_on = modules, channel, set()
        self.top = 8.16 if {"N6785A", "N6786A"} & set(modules) else 3.06
        self.takes_negative_points = True
        self.points, self.log = np.zeros(1), np.empty((0, 2))
        # The programmed state, which a trip overrides without changing.
        self.switched_on, self.tripped, self.at_limit = False, 0, 0
        self.armed, self.ready, self.log_state = False, False, "idle"
        self._fetched = 0

    def actions(self):
        return {
            "*TRG": self.trigger,
            "SYST:CHAN:COUN?": lambda: f"+{len(self.modules)}",
            "OUTP": lambda state: self.program_output(switch(state)),
            "OUTP?": lambda: self.shown(self.switched_on),
            "OUTP:PROT:CLE": self.clear_protection,
            "ARB:CURR:CDW": self.upload,
            "ARB:CURR:CDW?": lambda: self.array(self.points),
            "ARB:CURR:CDW:POIN?": lambda: self.shown(len(self.points)),
            "INIT:TRAN": self.arm,
            "INIT:ELOG": self.arm_log,
            "ABOR:TRAN": self.abort,
            "ABOR:ELOG": self.abort_log,
            "FETC:ELOG?": self.fetch,
            "STAT:OPER:COND?": self.operation,
            "STAT:QUES:COND?": lambda: f"+{self.tripped | self.at_limit | self.forced_status}",
        }

    def dispatch(self, header, arguments):
        channel = scpi.channel_list(arguments[-1]) if arguments else None
        if header.startswith(MAINFRAME):
            if channel:
                raise Refusal(scpi.NOT_ALLOWED)
            return super().dispatch(header, arguments)
        if channel is None:
            raise Refusal(scpi.MISSING)
        if channel > len(self.modules):
            raise Refusal(100, "Too many channels")
        if header == "SYST:CHAN:MOD?":
            return self.modules[channel - 1]
        if channel == self.channel:
            return super().dispatch(header, arguments[:-1])
        if header != "OUTP?":
            self.hazards.append(f"{header} went to channel {channel}")
        return self.shown(channel in self.others_on) if header == "OUTP?" else None

    def change(self, name, value):
        if name.startswith("ARB") and (self.armed or self.playing):
            raise Refusal(308, "Cannot change while trigger is initiated")
        if name.startswith("SENS:ELOG") and self.log_state != "idle":
            raise Refusal(308, "Cannot change while trigger is initiated")
        if name == "CURR:RANG" and value > self.top:
            raise Refusal(scpi.OUT_OF_RANGE)
        if name == "CURR:RANG" and value < max(abs(self.values["CURR"]), *np.abs(self.points)):
            raise Refusal(scpi.CONFLICT)
        if name.endswith("RANG:AUTO") and self.modules[self.channel - 1] not in AUTORANGING:
            raise Refusal(310, "The command is not supported by this model")
        if name in ("EMUL", "FUNC") and value != self.values[name]:
            self.program_output(False)
            self.values |= {header: self.SETTINGS[header][0] for header in PRIORITY_RESETS}
        super().change(name, value)

    def reset(self):
        if self.others_on:
            self.hazards.append("reset a channel that was in use")
        self.switched_on = self.armed = False
        self.points = np.zeros(1)
        self.abort_log()
        super().reset()

    def source(self):
        return self.values["VOLT:LIM"], self.values["FUNC"] == "CURR", self.values["CURR"]

    def opens_relay(self):
        return self.values["OUTP:TMOD"] == "HIGHZ"

    def program_output(self, on):
        self.switched_on, self.at_limit = on, 0
        if on and self.cell.open_circuit_voltage < -0.5:
            self.tripped |= 64
        self.set_output(on and not self.tripped)

    def trip(self, bit):
        self.tripped |= bit
        self.set_output(False)

    def clear_protection(self):
        if self.tripped and self.switched_on:
            self.hazards.append("clearing a trip restored the output")
        self.tripped = 0
        self.set_output(self.switched_on)

    def upload(self, *points):
        if len(points) > 65535:
            raise Refusal(scpi.TOO_MUCH)
        values = np.array(list(map(number(-self.top, self.top), points)), dtype=np.float32)
        self.points = values if self.takes_negative_points else np.maximum(values, 0)

    def array(self, values):
        if self.values["FORM"] == "ASCII":
            return ",".join(map(self.shown, values.ravel().tolist())) or " "
        order = "<f4" if self.values["FORM:BORD"] == "SWAP" else ">f4"
        return scpi.block(values.astype(order).tobytes())

    def arm(self):
        shape = [self.values[name] for name in ("CURR:MODE", "ARB:FUNC:TYPE", "ARB:FUNC:SHAP")]
        if shape != ["ARB", "CURR", "CDW"] or np.abs(self.points).max() > self.values["CURR:RANG"]:
            raise Refusal(scpi.CONFLICT)
        self.armed, self.ready = True, False
        if self.values["TRIG:ARB:SOUR"] == "IMM":
            self.start_waveform()
            self.advance(0.005)

    def arm_log(self):
        if self.log_state != "idle":
            raise Refusal(-213, "Init ignored")
        self.log_state = "armed" if self.values["TRIG:ELOG:SOUR"] == "BUS" else "running"
        self._fetched = 0

    def operation(self):
        waiting = self.armed and self.ready
        # The trigger system takes a moment, and a trigger before then is lost without a word.
        self.ready = self.armed
        bits = (2 if self.output else 4) + 16 * waiting + 64 * (self.armed or self.playing)
        return f"+{bits}"

    def trigger(self):
        if self.log_state == "armed":
            self.log_state = "running"
        if self.armed and self.ready:
            self.start_waveform()

    def start_waveform(self):
        step = self.values["ARB:CURR:CDW:DWEL"]
        if abs(step - self.values["SENS:ELOG:PER"]) > TICK / 2:
            self.hazards.append("the log and the waveform drift apart")
        self.armed = False
        self.begin(self.points, step, len(self.points) * self.values["ARB:COUN"], 0.5, 1.0)

    def abort(self):
        if self.playing and self.stride:
            self.advance(0.1)
        self.armed = self.playing = False

    def abort_log(self):
        self.log_state, self.log = "idle", np.empty((0, 2))

    def stay_silent(self, seconds):
        allowed = max(self.values["OUTP:PROT:WDOG:DEL"] - self.silence, 0.0)
        self.silence += seconds
        if self.values["OUTP:PROT:WDOG"] and seconds > allowed:
            self.advance(allowed)
            self.trip(2048)
            seconds -= allowed
        self.advance(seconds)

    def advance(self, seconds):
        step = self.values["SENS:ELOG:PER"]
        count = self.due(seconds, step)
        records = np.zeros((count, 2))
        if self.output:
            records[:, 1] = self.cell.open_circuit_voltage if not self.playing else 0
        if self.playing and (steps := min(count, self.samples - self.played)):
            current, voltage = self.measure(steps, self.values["VOLT:SENS:SOUR"] == "EXT")
            records[:, 1] = voltage[-1]
            records[:steps] = np.column_stack([current, self.limited(voltage)])
            self.playing = self.played < self.samples
        if self.log_state == "running":
            self.log = np.vstack([self.log, records])[-int(LOG_SECONDS / step) :]

    def limited(self, voltage):
        real, limit = np.isfinite(voltage), self.values["VOLT:LIM"]
        self.at_limit = 128 * (voltage[real] > limit).any() + 256 * (voltage[real] < -0.01).any()
        return np.where(real, np.clip(voltage, -0.01, limit), 9.9e37)

    def fetch(self, most):
        most = number(1, 16384, 1)(most)
        if self.log_state == "idle":
            raise Refusal(303, "There is not a valid acquisition to fetch from")
        # A PC that polls in time never leaves more in the log than one fetch can take.
        stride = min(self.stride or 0.0, most * self.values["SENS:ELOG:PER"])
        self.advance(stride if self.output else 0.02 * bool(stride))
        records, self.log = self.log[:most], self.log[most:]
        if any(self.values[f"SENS:ELOG:{name}:RANG:AUTO"] for name in ("CURR", "VOLT")):
            records = records[:0]
        self._fetched += len(records)
        self.reported = min(self._fetched, self.played)
        fields = [self.values[f"SENS:ELOG:FUNC:{name}"] for name in ("CURR", "VOLT")]
        return self.array(records[:, fields])
