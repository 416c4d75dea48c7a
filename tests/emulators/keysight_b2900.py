"""A Keysight B2900 with the cell on one channel."""

import re
from typing import ClassVar

import numpy as np

from tests.emulators import scpi
from tests.emulators.scpi import Refusal, number, ranges, switch, words

FIELDS = ("VOLT", "CURR", "RES", "TIME", "STAT", "SOUR")
LONGEST_COMMAND = 500
# From the end of one measurement until the next trigger can be taken.
DEAD_TIME = 20e-6
LOST_MEASUREMENT = {1: 4096, 2: 16384}


def _fields(text):
    return ",".join(map(words(*FIELDS), text.split(",")))


class B2900(scpi.Instrument):
    SETTINGS: ClassVar[dict] = {
        "OUTP:OFF:MODE": ("NORM", words("NORM", "HIZ", "ZERO")),
        "OUTP:ON:AUTO": (True, switch),
        "OUTP:PROT": (False, switch),
        "SOUR:FUNC:MODE": ("VOLT", words("VOLT", "CURR")),
        "SOUR:FUNC:SHAP": ("DC", words("DC", "PULS")),
        "SOUR:FUNC:TRIG:CONT": (False, switch),
        "SOUR:CURR": (0.0, number(-3.03, 3.03)),
        "SOUR:CURR:MODE": ("FIX", words("FIX", "LIST")),
        "SOUR:CURR:RANG": (1e-4, ranges(1e-4, 1e-3, 0.01, 0.1, 1.0, 1.5, 3.0)),
        "SOUR:CURR:RANG:AUTO": (True, switch),
        "SOUR:SWE:RANG": ("BEST", words("BEST", "FIX")),
        "SOUR:WAIT": (True, switch),
        "SENS:WAIT": (True, switch),
        "SENS:REM": (False, switch),
        "SENS:VOLT:PROT": (2.0, number(0.02, 210)),
        "SENS:VOLT:RANG": (2.0, ranges(0.2, 2.0, 20.0, 200.0)),
        "SENS:VOLT:RANG:AUTO": (True, switch),
        "SENS:CURR:APER": (0.002, number(8e-6, 2, 2e-6)),
        "SENS:CURR:APER:AUTO": (True, switch),
        "FORM": ("ASC", words("ASC", "REAL,64")),
        "FORM:BORD": ("NORM", words("NORM", "SWAP")),
        "FORM:ELEM:SENS": (",".join(FIELDS), _fields),
        "TRAC:POIN": (100_000, number(1, 100_000, 1)),
        "TRAC:FEED": ("SENS", words("SENS")),
        "TRAC:FEED:CONT": ("NEV", words("NEV", "NEXT")),
        "TRAC:TST:FORM": ("ABS", words("ABS")),
    }
    for _layer in ("TRAN", "ACQ"):
        SETTINGS |= {
            f"TRIG:{_layer}:SOUR": ("AINT", words("AINT", "TIM")),
            f"TRIG:{_layer}:TIM": (2e-5, number(2e-5, 1e5, 1e-6)),
            f"TRIG:{_layer}:COUN": (1, number(1, 100_000, 1)),
            f"TRIG:{_layer}:DEL": (0.0, number(0, 1e5, 1e-6)),
        }

    def __init__(self, cell, stride=5.0, model="B2902B", channel=1, list_length=100_000):
        super().__init__(cell, stride)
        self.identity = f"Keysight Technologies,{model},MY61390001,5.0.2029.1911"
        self.channels = 2 if model[4] == "2" else 1
        self.channel, self.list_length, self.others_on = channel, list_length, set()
        self.points, self.trace, self.lost_trigger = [0.0], np.empty((0, 6)), False

    def actions(self):
        return {
            "OUTP": lambda state: self.set_output(switch(state)),
            "OUTP?": lambda: self.shown(self.output),
            "SENS:FUNC:ON": lambda name: words('"VOLT"', '"CURR"')(name) and None,
            "SOUR:LIST:CURR": lambda *points: self.upload([], points),
            "SOUR:LIST:CURR:APP": lambda *points: self.upload(self.points, points),
            "SOUR:LIST:CURR:POIN?": lambda: f"+{len(self.points)}",
            "TRAC:CLE": self.clear_trace,
            "TRAC:POIN:ACT?": self.stored,
            "TRAC:DATA?": self.data,
            "INIT": self.initiate,
            "ABOR": self.abort,
            "STAT:OPER:COND?": self.operation,
            "STAT:QUES:COND?": lambda: f"+{self.lost_trigger * LOST_MEASUREMENT[self.channel]}",
        }

    def dispatch(self, header, arguments):
        if match := re.fullmatch(r"(OUTP|SOUR|SENS|TRIG|TRAC)(\d?)(.*)", header):
            header, channel = match[1] + match[3], int(match[2] or 1)
        elif header in ("INIT", "ABOR"):
            channel = scpi.channel_list(arguments.pop()) if arguments else 1
        else:
            channel = self.channel
        if channel == self.channel:
            return super().dispatch(header, arguments)
        if not channel or channel > self.channels:
            raise Refusal(-114, "Header suffix out of range")
        if header != "OUTP?":
            self.hazards.append(f"{header} went to channel {channel}")
        return self.shown(channel in self.others_on) if header == "OUTP?" else None

    def change(self, name, value):
        if name == "TRAC:POIN" and self.values["TRAC:FEED:CONT"] != "NEV":
            raise Refusal(scpi.CONFLICT)
        if name.startswith("TRIG") and self.playing:
            raise Refusal(scpi.CONFLICT)
        super().change(name, value)

    def reset(self):
        if self.others_on:
            self.hazards.append("reset a channel that was in use")
        self.points, self.trace = [0.0], np.empty((0, 6))
        super().reset()

    def source(self):
        values = self.values
        return values["SENS:VOLT:PROT"], values["SOUR:FUNC:MODE"] == "CURR", values["SOUR:CURR"]

    def opens_relay(self):
        return self.values["OUTP:OFF:MODE"] != "ZERO"

    def set_output(self, on):
        if self.values["OUTP:OFF:MODE"] == "HIZ" and on != self.output:
            # The least that the manual promises: this off state keeps no range above 100 mA.
            self.values["SOUR:CURR:RANG"] = min(self.values["SOUR:CURR:RANG"], 0.1)
        super().set_output(on)
        beyond = on and abs(self.cell.open_circuit_voltage) > self.values["SENS:VOLT:PROT"]
        if beyond and self.values["OUTP:PROT"]:
            self.output = False

    def upload(self, before, points):
        if len(points) > LONGEST_COMMAND or len(before) + len(points) > self.list_length:
            raise Refusal(scpi.TOO_MUCH)
        self.points = before + list(map(number(-3.03, 3.03), points))

    def clear_trace(self):
        if self.values["TRAC:FEED:CONT"] != "NEV":
            raise Refusal(scpi.CONFLICT)
        self.trace = np.empty((0, 6))

    def initiate(self):
        values = self.values
        if values["OUTP:ON:AUTO"]:
            self.set_output(True)
        source, measure = (
            [values[f"TRIG:{layer}:{name}"] for name in ("SOUR", "TIM", "COUN")]
            for layer in ("TRAN", "ACQ")
        )
        automatic = ("SOUR:CURR:RANG:AUTO", "SENS:VOLT:RANG:AUTO", "SENS:CURR:APER:AUTO")
        if (
            (source, source[0], values["SOUR:CURR:MODE"]) != (measure, "TIM", "LIST")
            or any(values[name] for name in (*automatic, "SOUR:WAIT", "SENS:WAIT"))
            or (values["SOUR:CURR:RANG"] > 1.5 and values["SENS:VOLT:PROT"] > 6)
        ):
            raise Refusal(scpi.CONFLICT)
        _, step, count = source
        delay, aperture = values["TRIG:ACQ:DEL"] - values["TRIG:TRAN:DEL"], values["SENS:CURR:APER"]
        self.lost_trigger = delay + aperture + DEAD_TIME > step
        top = 1.01 * values["SOUR:CURR:RANG"]
        instant = (delay + aperture / 2) / step
        self.begin(np.clip(self.points, -top, top), step, count, instant, aperture / step)

    def abort(self):
        if self.stride:
            self.advance(0.1)
        self.playing = False

    def operation(self):
        idle = {1: 2 | 16, 2: 128 | 1024}
        busy = self.channel if self.playing else None
        return f"+{sum(bits for n, bits in idle.items() if n <= self.channels and n != busy)}"

    def advance(self, seconds):
        values, step = self.values, self.values["TRIG:ACQ:TIM"]
        if not self.playing or not (count := self.due(seconds, step)):
            return
        count = min(count, self.samples - self.played)
        current, voltage = self.measure(count, values["SENS:REM"])
        status = np.full(count, 1 | self.forced_status)
        limit = values["SENS:VOLT:PROT"]
        status[np.isinf(voltage) | (np.abs(voltage) > 1.06 * values["SENS:VOLT:RANG"])] |= 8192
        at_limit = np.flatnonzero(np.isfinite(voltage) & (np.abs(voltage) > limit))
        if len(at_limit):
            status[at_limit] |= 2
            voltage[at_limit] = np.sign(voltage[at_limit]) * limit
            if values["OUTP:PROT"]:
                current[at_limit[0] + 1 :] = voltage[at_limit[0] + 1 :] = np.nan
                self.output = False
        rows = np.column_stack(
            [voltage, current, current, self.times(count, step), status, current]
        )
        if values["TRAC:FEED:CONT"] == "NEXT":  # A full buffer stops storing, with no error.
            self.trace = np.vstack([self.trace, rows])[: values["TRAC:POIN"]]
        self.playing = self.played < self.samples

    def stored(self):
        self.polled()
        return f"+{len(self.trace)}"

    def data(self, offset, size):
        offset = number(0, len(self.trace) - 1, 1)(offset)
        size = number(1, len(self.trace) - offset, 1)(size)
        self.reported = offset + size
        asked = self.values["FORM:ELEM:SENS"].split(",")
        rows = self.trace[offset : offset + size, [name in asked for name in FIELDS]]
        if self.values["FORM"] == "ASC":
            rows = np.nan_to_num(rows, nan=9.91e37, posinf=9.9e37, neginf=-9.9e37)
            return ",".join(map(self.shown, rows.ravel().tolist()))
        order = "<f8" if self.values["FORM:BORD"] == "SWAP" else ">f8"
        return scpi.block(rows.astype(order).tobytes())
