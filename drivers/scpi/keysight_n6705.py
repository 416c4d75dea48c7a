"""Keysight N6705 with an N678xA module: a constant-dwell waveform and the external data log."""

from contextlib import suppress
from dataclasses import replace
from time import monotonic

import numpy as np
from pydantic import Field

from drivers.protocol import Capabilities, InstrumentError, Limits, LinkLost, Program
from drivers.scpi import stream
from drivers.scpi.core import HEADROOM, ScpiDriver
from drivers.scpi.link import Rejected, listed
from drivers.scpi.replies import Binary, numbers, plain
from drivers.scpi.settings import ScpiSettings
from estimation import Sampling
from estimation.support.arrays import Floats

MODULE_CURRENT = {"N6781A": 3.0, "N6782A": 3.0, "N6784A": 3.0, "N6785A": 8.0, "N6786A": 8.0}
# For the source alone: the log always measures on its widest range.
SOURCE_RANGES = (0.3, 1.0, 3.0, 8.0)
TICK = 20.48e-6
LARGEST_FETCH = 16384
# The log holds 10 s, then overwrites itself with no flag. The watchdog gets the same time.
LONGEST_SILENCE = 8
LONGEST_LAG = 2.0
OUTPUT_OFF, AWAITING_TRIGGER, PLAYING = 4, 16, 64
AT_LIMIT, UNREGULATED = 128 | 256, 1024
FAULTS = {
    1: stream.OVER_VOLTAGE,
    2: stream.OVER_CURRENT,
    4: "lost its mains power",
    8 | 32: "reached its power limit (lower the current)",
    16: stream.TOO_HOT,
    64: "tripped on a negative voltage (check the polarity of the leads)",
    AT_LIMIT: stream.AT_LIMIT,
    512: "was inhibited through its digital port",
    2048: "was shut down by its watchdog or a coupled protection (check the link)",
    4096: "tripped on oscillation (shorten and twist the leads)",
}


class Settings(ScpiSettings):
    channel: int = Field(1, ge=1, le=4, title="Channel", description="The N678xA's output.")


class Driver(ScpiDriver):
    title = "Keysight N6705"
    documented = Capabilities(
        max_current=8.0,
        max_voltage=6.0,
        max_period_samples=65535,
        max_periods=256,
        min_rate=1 / 0.3,
        max_rate=1 / (10 * TICK),
        interval_step=TICK,
        current_error=0.005,
        watchdog=LONGEST_SILENCE,
    )
    bytes_per_sample = 8

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._number = settings.channel
        self._channel = f"(@{settings.channel})"
        self._channels = 1
        self._triggered = self._fetched = 0.0
        # A fetch removes its records, so after a lost one nothing later can be placed in time.
        self._unbroken = False

    def sampling(self, fs: float) -> Sampling:
        return Sampling(instant=0.5, aperture=1.0)

    def current_range(self, program: Program) -> float:
        return next(top for top in SOURCE_RANGES if top >= program.peak)

    def _recognise(self, model: str) -> bool:
        if "N6705" not in model:
            return False
        self._channels = min(4, self.link.whole("SYST:CHAN:COUN?"))
        fitted = self._number <= self._channels
        module = self.link.ask(f"SYST:CHAN:MOD? {self._channel}", plain) if fitted else "no module"
        most = next((current for name, current in MODULE_CURRENT.items() if name in module), None)
        if most is None:
            raise InstrumentError(
                f"Channel {self._number} holds {module}. Set channel to one that holds one of "
                f"{', '.join(MODULE_CURRENT)}."
            )
        self.able = replace(self.documented, max_current=most)
        return True

    def _other_outputs(self) -> dict[int, str]:
        return {n: f"OUTP? (@{n})" for n in range(1, self._channels + 1) if n != self._number}

    def _configure(self) -> None:
        link, channel = self.link, self._channel
        # One message, so that no broken link can leave the reset's low-impedance off state.
        link.command(f"*RST;*CLS;:OUTP:TMOD HIGHZ,{channel}", f"EMUL PS2Q,{channel}")
        link.set("FUNC", "CURR", channel)
        link.set("OUTP:TMOD", "HIGHZ", channel)  # Changing the priority reset it.
        link.set("VOLT:SENS:SOUR", "EXT", channel)
        link.command("FORM REAL", "FORM:BORD SWAP")
        for_channel = ["ARB:FUNC:TYPE CURR", "ARB:FUNC:SHAP CDW", "CURR:MODE ARB"]
        for quantity in ("CURR", "VOLT"):
            # With autoranging the log stays empty. Modules that have none reject the command.
            with suppress(Rejected):
                link.command(f"SENS:ELOG:{quantity}:RANG:AUTO OFF,{channel}")
            for_channel += [
                f"SENS:ELOG:FUNC:{quantity} ON",
                f"SENS:ELOG:FUNC:{quantity}:MINM OFF",
                f"SENS:ELOG:{quantity}:RANG MAX",
            ]
        link.command(*(f"{setting},{channel}" for setting in for_channel))
        link.set("ARB:TERM:LAST", "OFF", channel)
        link.set("TRIG:ARB:SOUR", "BUS")
        link.command(f"TRIG:ELOG:SOUR BUS,{channel}")
        link.set("OUTP:PROT:WDOG:DEL", LONGEST_SILENCE)

    def _load(self, program: Program, limits: Limits) -> None:
        link, channel = self.link, self._channel
        if limits.min_voltage < 0 and program.current.min() < 0:
            raise InstrumentError(
                f"The N678xA is not used below 0 V, and the cell's window reaches "
                f"{limits.min_voltage:g} V. Put a battery in series with a dummy cell, and raise "
                "min_voltage to 0 or more."
            )
        # Clearing a trip restores the output, which is safe only because that is confirmed off.
        self._confirm_off()
        link.command(f"OUTP:PROT:CLE {channel}")
        link.expect(f"FUNC? {channel}", "CURR")
        # A range below the level or the waveform that is there already is rejected.
        link.set("CURR", 0, channel)
        link.command(f"ARB:CURR:CDW 0,{channel}")
        link.set_range("CURR:RANG", self.current_range(program), channel)
        link.set("VOLT:LIM", self.voltage_limit(limits), channel)
        link.set("VOLT:PROT:REM", self.voltage_limit(limits) + 2 * HEADROOM, channel)
        link.command(f"ARB:CURR:CDW {listed(program.current)},{channel}")
        link.expect(f"ARB:CURR:CDW:POIN? {channel}", len(program.current))
        self._check_waveform(program)
        link.set("ARB:COUN", int(program.periods), channel)
        link.set("ARB:CURR:CDW:DWEL", 1 / program.fs, channel, tolerance=2e-6)
        link.set("SENS:ELOG:PER", 1 / program.fs, channel, tolerance=2e-6)

    def _check_waveform(self, program: Program) -> None:
        """The manual leaves open whether points may be negative, and this reply's byte order."""

        def readings(reply: bytes) -> list[Floats]:
            if isinstance(reply, Binary):
                return [np.frombuffer(reply, order) for order in ("<f4", ">f4")]
            return [numbers(reply)]

        wanted, tolerance = program.current, 1e-4 * self.current_range(program)
        for found in self.link.ask(f"ARB:CURR:CDW? {self._channel}", readings):
            with np.errstate(invalid="ignore"):
                if found.shape == wanted.shape and np.abs(found - wanted).max() <= tolerance:
                    return
        raise InstrumentError(
            "The waveform read back from the instrument differs from the one sent. "
            "Its firmware may not take negative points: check for an update."
        )

    def _start(self) -> None:
        link, channel = self.link, self._channel
        self._unbroken = False
        link.set("OUTP:PROT:WDOG", "ON")
        link.command(f"OUTP ON,{channel}", f"INIT:ELOG {channel}", f"INIT:TRAN {channel}")
        self._await(AWAITING_TRIGGER | OUTPUT_OFF, AWAITING_TRIGGER, "get ready to play")
        self.settle()  # A trigger that comes too soon may be lost.
        self._fetched = monotonic()
        link.command("*TRG")
        self._triggered = monotonic()
        self._await(AWAITING_TRIGGER, 0, "take its trigger")
        self._unbroken = True

    def _await(self, mask: int, bits: int, what: str) -> None:
        def reached() -> bool:
            # A limit may be touched for an instant as the relay closes. A trip is for good.
            self.stream.check_status(self._status() & ~AT_LIMIT, FAULTS)
            return self.link.whole(f"STAT:OPER:COND? {self._channel}") & mask == bits

        self.wait_until(reached, f"The instrument did not {what}. Restart it.")

    def _poll(self) -> None:
        records = self._fetch()
        self.stream.add(*records.T)
        status = self._status()
        if status & UNREGULATED:
            self.stream.flag("unregulated")
        self.stream.check_status(status, FAULTS)
        elapsed = (self._fetched - self._triggered) * (1 - stream.CLOCK_ERROR)
        lag = elapsed - self.stream.received / self.stream.program.fs
        if lag > LONGEST_LAG and len(records) < LARGEST_FETCH and not self.stream.complete:
            self._unbroken = False
            raise InstrumentError(
                f"Samples are missing: the instrument's log is {lag:.1f} s behind the clock. "
                "Check the link, or lower the sample rate."
            )

    def _fetch(self) -> Floats:
        self._unbroken, asked = False, monotonic()
        if asked - self._fetched > LONGEST_SILENCE:
            raise LinkLost(
                f"This PC did not read the instrument for {asked - self._fetched:.0f} s, so its "
                "log may have overflowed. Keep the PC awake and lightly loaded."
            )
        records = self.link.table(f"FETC:ELOG? {LARGEST_FETCH},{self._channel}", 2, "<f4")
        self._unbroken, self._fetched = True, asked
        return records

    def _status(self) -> int:
        return self.link.whole(f"STAT:QUES:COND? {self._channel}")

    def _off_commands(self) -> list[str]:
        settings = ("OUTP:TMOD HIGHZ", "OUTP OFF", "CURR 0")  # LOWZ would pull the cell to 0 V.
        return [f"ABOR:TRAN {self._channel}", *(f"{text},{self._channel}" for text in settings)]

    def _confirm_off(self) -> None:
        self.wait_until(
            lambda: not self.link.whole(f"STAT:OPER:COND? {self._channel}") & PLAYING,
            "The instrument did not stop playing.",
        )
        self.link.expect(f"OUTP? {self._channel}", "OFF")
        self.link.expect(f"OUTP:TMOD? {self._channel}", "HIGHZ")

    def _finish(self, interrupted: bool) -> None:
        try:
            while interrupted and self._unbroken and self._fetch_the_rest():
                pass
        finally:
            # Only now, since ending the log discards it.
            self.link.send(f"ABOR:ELOG {self._channel}", "OUTP:PROT:WDOG OFF")
        self.link.expect("OUTP:PROT:WDOG?", "OFF")

    def _fetch_the_rest(self) -> bool:
        """The log ran on after the output went off, and those records are not the cell's."""
        current, voltage = self._fetch().T
        program, limits, error = self.stream.program, self.stream.limits, self.able.current_error
        wanted = program.current.take(self.stream.received + np.arange(len(current)), mode="wrap")
        in_window = (voltage >= limits.min_voltage) & (voltage <= limits.max_voltage)
        live = (np.abs(current) > error) | ((np.abs(wanted) <= 2 * error) & in_window)
        count = len(live) if live.all() else int(np.argmin(live))
        self.stream.add(current[:count], voltage[:count])
        return count == LARGEST_FETCH and not self.stream.complete
