"""What the SCPI emulators share: the parser, the error queue, the clock and the attached cell.

An emulator knows only the spellings that its instrument is documented to take.
"""

import functools
import inspect
import math
import re
import time
from typing import ClassVar

import numpy as np

from drivers import Program

LEAD_RESISTANCE = 0.05
UNDEFINED_HEADER, NOT_ALLOWED, MISSING = -113, -108, -109
CONFLICT, OUT_OF_RANGE, TOO_MUCH, ILLEGAL_VALUE = -221, -222, -223, -224
MEANINGS = {
    UNDEFINED_HEADER: "Undefined header",
    NOT_ALLOWED: "Parameter not allowed",
    MISSING: "Missing parameter",
    CONFLICT: "Settings conflict",
    OUT_OF_RANGE: "Data out of range",
    TOO_MUCH: "Too much data",
    ILLEGAL_VALUE: "Illegal parameter value",
}


class Refusal(Exception):
    def __init__(self, code, text=None):
        self.code, self.text = code, text or MEANINGS[code]


def words(*allowed):
    def parse(text):
        if text.upper() not in allowed:
            raise Refusal(ILLEGAL_VALUE)
        return text.upper()

    return parse


def switch(text):
    return words("ON", "OFF", "1", "0")(text) in ("ON", "1")


def number(low, high, step=0.0):
    def parse(text):
        try:
            value = float(text)
        except ValueError:
            raise Refusal(ILLEGAL_VALUE) from None
        if not low - 1e-9 * abs(low) <= value <= high:
            raise Refusal(OUT_OF_RANGE)
        return round(value / step) * step if step else value

    return parse


def ranges(*tops):
    return lambda text: next(top for top in tops if top >= number(0, tops[-1])(text))


def block(data):
    size = str(len(data))
    return f"#{len(size)}{size}".encode() + data


class Instrument:
    """`SETTINGS` maps a header to its reset value and its parser. `actions` has the rest.

    The clock jumps by `stride` seconds whenever samples are asked for. With a stride of None it
    runs in real time. `hazards` lists whatever would have harmed a real cell.
    """

    SETTINGS: ClassVar[dict] = {}
    NO_ERROR = '+0,"No error"'
    # The least time, in s, for which the cell rests between two programs.
    PAUSE = 0.05
    identity = ""

    def __init__(self, cell, stride=5.0):
        self.cell, self.stride = cell, stride
        self.errors, self.hazards, self.messages = [], [], []
        # Faults: headers that are accepted but do nothing, status bits to report, a sample that
        # is out of range, and one from which the time stamps are a step late.
        self.ignored, self.forced_status, self.invalid_at, self.late_at = set(), 0, None, None
        self.program, self.played, self.clock = None, 0, 0.0
        # How many of the program's samples have been put into replies.
        self.reported = 0
        # The seconds since the host's last message.
        self.silence = 0.0
        self.output = self.playing = False
        self.values = self.defaults()
        self._due, self._wall = 0.0, time.monotonic()
        self._signature = functools.cache(inspect.signature)
        self._actions = {
            "*IDN?": lambda: self.identity,
            "*RST": self.reset,
            "*CLS": lambda: self.errors.clear(),
            "SYST:ERR?": lambda: self.errors.pop(0) if self.errors else self.NO_ERROR,
            **self.actions(),
        }

    def defaults(self):
        return {header: default for header, (default, _) in self.SETTINGS.items()}

    def execute(self, message):
        """The reply to one message, if it has one. An error discards the rest of the message."""
        self.messages.append(message)
        if self.stride is None:
            before, self._wall = self._wall, time.monotonic()
            self.stay_silent(self._wall - before)
        replies, path, self.silence = [], "", 0.0
        try:
            for unit in filter(None, map(str.strip, message.split(";"))):
                header, _, rest = unit.partition(" ")
                if header[0] != "*":
                    header = header[1:] if header[0] == ":" else path + header
                    path = header[: header.rfind(":") + 1]
                arguments = [text.strip() for text in rest.split(",")] if rest else []
                if header.upper() not in self.ignored:
                    replies.append(self.dispatch(header.upper(), arguments))
        except Refusal as refusal:
            self.refuse(refusal)
        self.after_message()
        replies = [r.encode("latin-1") if isinstance(r, str) else r for r in replies if r]
        return b";".join(replies) + b"\n" if replies else None

    def refuse(self, refusal):
        self.errors.append(f'{refusal.code:+d},"{refusal.text}"')

    def dispatch(self, header, arguments):
        if header in self._actions:
            action = self._actions[header]
            try:
                self._signature(action).bind(*arguments)
            except TypeError as error:
                raise Refusal(NOT_ALLOWED if "too many" in str(error) else MISSING) from None
            return action(*arguments)
        name = header.removesuffix("?")
        if name not in self.SETTINGS:
            raise Refusal(UNDEFINED_HEADER)
        if header != name:
            if arguments:
                raise Refusal(NOT_ALLOWED)
            return self.shown(self.values[name])
        if not arguments:
            raise Refusal(MISSING)
        self.change(name, self.SETTINGS[name][1](",".join(arguments)))
        return None

    def shown(self, value):
        if isinstance(value, bool):
            return str(int(value))
        return value if isinstance(value, str) else f"{value:+.6E}"

    def change(self, name, value):
        self.values[name] = value

    def after_message(self):
        pass

    def reset(self):
        self.playing = False
        self.values = self.defaults()
        self.set_output(False)

    def set_output(self, on):
        if on and not self.output:
            limit, sources_current, level = self.source()
            if not sources_current:
                self.hazards.append("went on as a voltage source")
            elif level:
                self.hazards.append(f"went on at {level} A")
            if abs(self.cell.open_circuit_voltage) > limit:
                self.hazards.append("went on with the voltage limit below the cell")
        if self.output and not on and not self.opens_relay():
            self.hazards.append("went off to a 0 V source")
        self.output = on

    def begin(self, current, step, samples, instant, aperture):
        """Play a staircase that is sampled as the instrument has been set to."""
        if self.program is not None and self.program.peak:
            self.cell.begin(Program(np.zeros(1), 1 / self.PAUSE, 1))
            self.cell.take(1)
        update = {"instant": instant, "aperture": aperture}
        self.cell.settings = self.cell.settings.model_copy(update=update)
        current = np.array(current, dtype=float)
        self.program = Program(current, 1 / step, math.ceil(samples / len(current)))
        self.cell.begin(self.program)
        self.playing, self.samples, self.played, self.reported = True, samples, 0, 0
        self._due = 0.0

    def measure(self, count, remote_sense):
        first, self.played = self.played, self.played + count
        self.clock += count / self.program.fs
        if not self.output:
            return np.zeros(count), np.zeros(count)
        current, voltage = (np.array(values) for values in self.cell.take(count))
        if not remote_sense:
            voltage += LEAD_RESISTANCE * current
        if self.invalid_at in range(first, self.played):
            voltage[self.invalid_at - first] = np.inf
        return current, voltage

    def times(self, count, step):
        """The time stamps of the samples just measured."""
        index = np.arange(self.played - count, self.played)
        return step * (index + (index >= (math.inf if self.late_at is None else self.late_at)))

    def due(self, seconds, step):
        """How many steps end within the next `seconds`."""
        self._due += seconds / step
        count = int(self._due + 1e-9)
        self._due -= count
        return count

    def polled(self):
        self.advance(self.stride or 0.0)

    def stay_silent(self, seconds):
        """Let time pass with no word from the host."""
        self.advance(seconds)


def channel_list(text):
    match = re.fullmatch(r"\(@(\d)\)", text)
    return int(match[1]) if match else None
