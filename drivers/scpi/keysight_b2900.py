"""Keysight B2900: a list stepped by the trigger timer, measured into the trace buffer."""

import re
from dataclasses import replace

import numpy as np
from pydantic import Field

from drivers.protocol import Capabilities, InstrumentError, Limits, Program
from drivers.scpi import stream
from drivers.scpi.buffered import BufferedDriver
from drivers.scpi.link import Rejected, listed
from drivers.scpi.settings import ScpiSettings
from estimation import Sampling
from estimation.support.arrays import Floats

# Early firmware holds the short list. Later firmware is thought to hold the long one.
SHORT_LIST, LONG_LIST = 2500, 100_000
VALUES_A_COMMAND = 500
# The measurement's start and length, as fractions of a step.
DELAY, APERTURE = 0.3, 0.4
IDLE = {1: 2 | 16, 2: 128 | 1024}
FAULTS = {
    2 | 4: stream.AT_LIMIT,
    8: stream.OVER_VOLTAGE,
    16: stream.OVER_CURRENT,
    32: stream.TOO_HOT,
    8192: "went out of its measuring range (check the leads)",
}
LOST_TRIGGER = {1: 2048 | 4096, 2: 8192 | 16384}


class Settings(ScpiSettings):
    channel: int = Field(1, ge=1, le=2, title="Channel", description="2 needs a B2902 or B2912.")


class Driver(BufferedDriver):
    title = "Keysight B2900"
    documented = Capabilities(
        max_current=3.0,
        max_voltage=5.9,
        max_period_samples=LONG_LIST,
        max_run_samples=100_000,
        min_rate=1.0,
        max_rate=5000.0,
        interval_step=1e-6,
        current_error=0.02,
        current_ranges=(0.01, 0.1, 1.0, 1.5, 3.0),
    )
    bytes_per_sample = 32
    faults = FAULTS

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._n = settings.channel
        self._channels = 1

    def sampling(self, fs: float) -> Sampling:
        return Sampling(instant=DELAY + APERTURE / 2, aperture=APERTURE)

    def _recognise(self, model: str) -> bool:
        match = re.fullmatch(r"B29[01]([012])[ABC](L?)", model)
        if match is None:
            return False
        self._channels = 2 if match[1] == "2" else 1
        if self._n > self._channels:
            raise InstrumentError(f"The {model} has one channel. Set channel to 1.")
        self.able = replace(self.documented, max_current=1.5 if match[2] else 3.0)
        return True

    def _other_outputs(self) -> dict[int, str]:
        return {n: f":OUTP{n}?" for n in range(1, self._channels + 1) if n != self._n}

    def _configure(self) -> None:
        link, n = self.link, self._n
        link.command(f"*RST;*CLS;:OUTP{n}:OFF:MODE HIZ")
        link.set(f":OUTP{n}:ON:AUTO", "OFF")
        link.command(
            f":SOUR{n}:FUNC:MODE CURR",
            f":SOUR{n}:FUNC:SHAP DC",
            f":SOUR{n}:CURR:RANG:AUTO OFF",
            f":SOUR{n}:SWE:RANG FIX",
            f':SENS{n}:FUNC:ON "VOLT"',
            f':SENS{n}:FUNC:ON "CURR"',
            f":SENS{n}:VOLT:RANG:AUTO OFF",
            f":SENS{n}:VOLT:RANG 20",
            f":SENS{n}:CURR:APER:AUTO OFF",
            f":SENS{n}:WAIT OFF",
            f":SOUR{n}:WAIT OFF",
            f":SOUR{n}:CURR:MODE LIST",
            f":TRIG{n}:TRAN:SOUR TIM",
            f":TRIG{n}:TRAN:DEL 0",
            f":TRIG{n}:ACQ:SOUR TIM",
            ":FORM:ELEM:SENS VOLT,CURR,TIME,STAT",
            ":FORM REAL,64",
            ":FORM:BORD SWAP",
        )
        link.set(f":SENS{n}:REM", "ON")
        link.set(f":OUTP{n}:PROT", "ON")  # Switch off on reaching the voltage limit.
        link.set(f":SOUR{n}:FUNC:TRIG:CONT", "OFF")  # Back to 0 A at the end.
        # Found out now, so that a plan which does not fit is refused with one that does.
        if self._upload(np.zeros(SHORT_LIST + 1)) == SHORT_LIST:
            self.able = replace(self.able, max_period_samples=SHORT_LIST)

    def _load(self, program: Program, limits: Limits) -> None:
        link, n, step = self.link, self._n, 1 / program.fs
        link.expect(f":SOUR{n}:FUNC:MODE?", "CURR")
        link.command(f":SOUR{n}:LIST:CURR 0")  # The old list may not fit the new range.
        link.set_range(f":SOUR{n}:CURR:RANG", self.current_range(program))
        link.set(f":SOUR{n}:CURR", 0)
        link.set(f":SENS{n}:VOLT:PROT", self.voltage_limit(limits))
        link.set(f":SENS{n}:CURR:APER", APERTURE * step, tolerance=0.03)
        self._load_list(program)
        for layer in ("TRAN", "ACQ"):
            link.set(f":TRIG{n}:{layer}:TIM", step, tolerance=5e-7)
            link.set(f":TRIG{n}:{layer}:COUN", int(program.samples))
        link.set(f":TRIG{n}:ACQ:DEL", DELAY * step, tolerance=0.03)
        link.command(f":TRAC{n}:FEED:CONT NEV", f":TRAC{n}:CLE")
        link.set(f":TRAC{n}:POIN", int(program.samples))
        link.command(f":TRAC{n}:FEED SENS", f":TRAC{n}:TST:FORM ABS", f":TRAC{n}:FEED:CONT NEXT")

    def _load_list(self, program: Program) -> None:
        """As many whole periods as fit, since no manual promises a seamless replay of the list."""
        period = len(program.current)
        while repeats := min(program.periods, self.able.max_period_samples // period):
            held = self._upload(np.tile(program.current, repeats))
            if held == repeats * period:
                return
            self.able = replace(self.able, max_period_samples=held)
        most = self.able.max_period_samples
        raise InstrumentError(
            f"This B2900's list holds {most:,} points, and one period has {period:,}. What fits "
            f"is a period of {most / program.fs:.6g} s at {program.fs:.6g} Hz, or this period at "
            f"{most * program.fs / period:.6g} Hz. Newer firmware may hold more."
        )

    def _upload(self, values: Floats) -> int:
        """How many points the list then holds: all of them, or all that it has room for."""
        header, rejected = f":SOUR{self._n}:LIST:CURR", None
        try:
            for first in range(0, len(values), VALUES_A_COMMAND):
                part = listed(values[first : first + VALUES_A_COMMAND])
                self.link.command(f"{header}:APP {part}" if first else f"{header} {part}")
        except Rejected as error:
            rejected = error
        held = self.link.whole(f"{header}:POIN?")
        if SHORT_LIST <= held < len(values) or (held == len(values) and not rejected):
            return held
        raise rejected or InstrumentError(
            f"The instrument's list holds {held:,} of the {len(values):,} points sent. Restart it."
        )

    def _start(self) -> None:
        link, n = self.link, self._n
        link.command(f":OUTP{n} ON")
        # The high-impedance off state is only promised to keep ranges up to 100 mA.
        link.set_range(f":SOUR{n}:CURR:RANG", self.current_range(self.stream.program))
        self.settle()
        if link.word(f":OUTP{n}?") != "ON":
            raise InstrumentError(f"The instrument {stream.AT_LIMIT} as its output went on.")
        link.command(f":INIT (@{n})")

    def _poll(self) -> None:
        super()._poll()
        lost = {LOST_TRIGGER[self._n]: "lost a trigger (lower the sample rate)"}
        self.stream.check_status(self.link.whole(":STAT:QUES:COND?"), lost)

    def _stored(self) -> int:
        return self.link.whole(f":TRAC{self._n}:POIN:ACT?")

    def _rows(self, first: int, count: int) -> Floats:
        # Voltage comes first, whatever order was asked for.
        return self.link.table(f":TRAC{self._n}:DATA? {first},{count}", 4, "<f8")[:, [1, 0, 2, 3]]

    def _is_idle(self) -> bool:
        return self.link.whole(":STAT:OPER:COND?") & IDLE[self._n] == IDLE[self._n]

    def _off_commands(self) -> list[str]:
        n = self._n  # The off mode ZERO would leave a 0 V source on the cell.
        return [f":ABOR (@{n})", f":OUTP{n}:OFF:MODE HIZ", f":OUTP{n} OFF", f":SOUR{n}:CURR 0"]

    def _confirm_off(self) -> None:
        self.wait_until(self._is_idle, "The instrument did not stop playing.")
        self.link.expect(f":OUTP{self._n}?", "OFF")
        self.link.expect(f":OUTP{self._n}:OFF:MODE?", "HIZ")
