"""Keithley 2450, 2460 and 2461: a configuration list, stepped by a timer in the trigger model."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

from pydantic import Field

from drivers.protocol import Capabilities, InstrumentError, Limits, Program
from drivers.scpi import stream
from drivers.scpi.buffered import BufferedDriver
from drivers.scpi.link import Rejected
from drivers.scpi.settings import ScpiSettings
from estimation import Sampling
from estimation.support.arrays import Floats

ENTRIES_A_COMMAND = 16
SMALLEST_BUFFER = 10
# The wait between a step and its measurement, as a fraction of the step.
DELAY = 0.2
# The steps of the over-voltage protection, in V. One may act at 95 % of its voltage, which must
# still be this far above the voltage limit.
PROTECTION_STEPS, EARLY, CLEARANCE = (2, 5, 10), 0.95, 0.25
STOPPED = ("IDLE", "EMPTY", "BUILDING", "FAILED", "ABORTED")
FAULTS = {4: stream.OVER_VOLTAGE, 16: stream.TOO_HOT, 32: stream.AT_LIMIT}


class Settings(ScpiSettings):
    terminals: Literal["front", "rear"] = Field(
        "front", title="Terminals", description="Where the cell is attached."
    )


class Driver(BufferedDriver):
    title = "Keithley 2450, 2460 or 2461"
    documented = Capabilities(
        max_current=7.0,
        max_voltage=7.0,
        max_period_samples=300_000,
        max_run_samples=6_875_000,
        min_rate=1.0,
        max_rate=250.0,
        interval_step=1e-6,
        current_error=0.02,
        current_ranges=(0.01, 0.1, 1.0, 4.0, 5.0, 7.0),
        guards_window=True,
    )
    bytes_per_sample = 70
    has_voltage_stops = True
    faults = FAULTS

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._terminals = {"front": "FRON", "rear": "REAR"}[settings.terminals]
        self._mains = 50.0
        self._voltage_range = 7.0

    def sampling(self, fs: float) -> Sampling:
        """Current is measured first, then voltage. The current is steady, so voltage decides."""
        aperture = self._aperture(fs) * fs
        return Sampling(instant=DELAY + 1.5 * aperture, aperture=aperture)

    def _aperture(self, fs: float) -> float:
        """In s: short enough for two measurements in a step, and a mains cycle if that fits."""
        return 1 / self._mains if fs <= 10 else 0.08 / fs

    def _recognise(self, model: str) -> bool:
        model = model.removeprefix("MODEL ")
        if model not in ("2450", "2460", "2461"):
            return False
        if (language := self.link.word("*LANG?")) != "SCPI":
            raise InstrumentError(
                f"The instrument's command set is {language}. Choose SCPI in its system settings, "
                "and restart it."
            )
        self._mains = 60.0 if self.link.number(":SYST:LFR?") > 55 else 50.0
        self.able, self._voltage_range = self.documented, 7.0
        if model == "2450":
            self.able = replace(
                self.documented, max_current=1.0, current_error=0.003, current_ranges=(0.01, 0.1, 1)
            )
            self._voltage_range = 20.0
        return True

    def _configure(self) -> None:
        link = self.link
        # A reset selects an off state that is a 0 V source across the cell. The same message
        # opens the relay again, so that no broken link can leave the cell draining.
        link.command("*RST;:OUTP:SMOD HIMP;:OUTP:CURR:SMOD HIMP;:SOUR:FUNC CURR")
        link.set(":ROUT:TERM", self._terminals)
        link.command(':SENS:FUNC "VOLT"')
        link.set(":SENS:VOLT:RSEN", "ON")
        link.set_range(":SENS:VOLT:RANG", self._voltage_range)
        link.command(":SENS:VOLT:AZER OFF", ":SOUR:CURR:DEL 0", ":FORM:ASC:PREC 10")
        link.set(":SOUR:CURR:READ:BACK", "ON")  # Or the buffer would hold only set-points.

    def _load(self, program: Program, limits: Limits) -> None:
        link = self.link
        link.expect(":SOUR:FUNC?", "CURR")
        link.command(':TRIG:LOAD "Empty"')
        for leftover in (':SOUR:CONF:LIST:DEL "w"', ':TRAC:DEL "b"'):
            with suppress(Rejected):  # There may be none. If one stays, making it anew fails.
                link.command(leftover)
        link.set(":SENS:VOLT:NPLC", self._aperture(program.fs) * self._mains, tolerance=0.01)
        link.command(":SENS:AZER:ONCE")
        # Each entry of the list stores all of the source's settings, so these come first.
        link.set_range(":SOUR:CURR:RANG", self.current_range(program))
        self._limit_voltage(limits)
        self._upload(program.current)
        link.command(f':TRAC:MAKE "b",{max(program.samples, SMALLEST_BUFFER)}')
        link.command(":TRIG:TIM1:STAT OFF")
        link.set(":TRIG:TIM1:DEL", 1 / program.fs, tolerance=5e-7)
        timer = ("COUN 0", "STAR:STIM NOT1", "STAR:GEN OFF", "STAT ON")
        link.command(*(f":TRIG:TIM1:{setting}" for setting in timer))
        link.command(*(f":TRIG:BLOC:{block}" for block in _trigger_model(program, limits)))

    def _limit_voltage(self, limits: Limits) -> None:
        # A limit may be neither under a tenth of the measuring range nor above the protection.
        limit = max(self._voltage_range / 7, self.voltage_limit(limits))
        step = next(volts for volts in PROTECTION_STEPS if EARLY * volts >= limit + CLEARANCE)
        self.link.command(":SOUR:VOLT:PROT NONE")
        self.link.set(":SOUR:CURR:VLIM", limit)
        self.link.set(":SOUR:VOLT:PROT", f"PROT{step}")

    def _upload(self, current: Floats) -> None:
        link = self.link
        link.expect(":OUTP?", "OFF")  # Storing an entry sets its level.
        link.command(':SOUR:CONF:LIST:CRE "w"')
        entries = [f':SOUR:CURR {level:.9g};:SOUR:CONF:LIST:STOR "w"' for level in current]
        try:
            for first in range(0, len(entries), ENTRIES_A_COMMAND):
                link.command(";".join(entries[first : first + ENTRIES_A_COMMAND]))
        except Rejected as error:
            held = link.whole(':SOUR:CONF:LIST:SIZE? "w"')
            raise InstrumentError(
                f"The instrument's list took {held:,} of the period's {len(entries):,} points. "
                f"If it is full, shorten the period or lower the sample rate to fit. {error}"
            ) from error
        link.expect(':SOUR:CONF:LIST:SIZE? "w"', len(entries))
        link.set(":SOUR:CURR", 0)

    def _start(self) -> None:
        self.link.command(":INIT")

    def _stored(self) -> int:
        return self.link.whole(':TRAC:ACT? "b"')

    def _rows(self, first: int, count: int) -> Floats:
        # Text, because a binary reply cannot carry the status.
        query = f':TRAC:DATA? {first + 1},{first + count},"b",SOUR,READ,REL,SOURSTAT'
        return self.link.table(query, 4)

    def _is_idle(self) -> bool:
        return self.link.word(":TRIG:STAT?").partition(";")[0] in STOPPED

    def _off_commands(self) -> list[str]:
        off_state = [":OUTP:SMOD HIMP", ":OUTP:CURR:SMOD HIMP"]
        return [":ABOR", *off_state, ":OUTP OFF", ":SOUR:CURR 0", ":TRIG:TIM1:STAT OFF"]

    def _confirm_off(self) -> None:
        self.wait_until(self._is_idle, "The instrument did not stop playing.")
        self.link.expect(":OUTP?", "OFF")
        self.link.expect(":OUTP:CURR:SMOD?", "HIMP")


def _trigger_model(program: Program, limits: Limits) -> list[str]:
    """It switches the output off by itself: at the end, and when the cell leaves its window."""
    return [
        'BUFF:CLE 1,"b"',
        "SOUR:STAT 2,ON",
        "DEL:CONS 3,1",
        "NOT 4,1",
        "WAIT 5,TIM1",
        'CONF:NEXT 6,"w"',
        f"DEL:CONS 7,{DELAY / program.fs:.6f}",
        'MEAS 8,"b"',
        f"BRAN:LIM:CONS 9,OUT,{limits.min_voltage:.9g},{limits.max_voltage:.9g},12,8",
        f"BRAN:COUN 10,{program.samples},5",
        "WAIT 11,TIM1",
        "SOUR:STAT 12,OFF",
    ]
