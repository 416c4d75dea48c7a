"""The Potentiostat protocol, as requests to the thread that owns COM."""

import math

from pydantic import ConfigDict, Field

from drivers.gamry.acquisition import LONGEST_SIGNAL, ending_at_zero
from drivers.gamry.device import Device
from drivers.gamry.hardware_setup import HEADROOM, MAX_CURRENT
from drivers.gamry.owner import Owner
from drivers.gamry.samples import Samples
from drivers.protocol import Block, Capabilities, InstrumentError, Limits, Program, Source
from drivers.settings import DriverSettings

# The fastest rate is the fastest known to have played arrays on this model. The clock's
# resolution is assumed, so each run checks the time stamps that come back.
CAPABILITIES = Capabilities(
    max_current=MAX_CURRENT,
    max_voltage=6.0,
    max_period_samples=LONGEST_SIGNAL,
    max_periods=65_535,
    min_rate=1 / 750,
    max_rate=10_000.0,
    interval_step=1e-5,
    current_error=0.002,
    current_ranges=(*(MAX_CURRENT / HEADROOM / 10**n for n in (3, 2, 1)), MAX_CURRENT),
    keeps_last_level=True,
)
READ_SECONDS = 0.1


class Settings(DriverSettings):
    model_config = ConfigDict(coerce_numbers_to_str=True, str_strip_whitespace=True)

    serial: str | None = Field(
        None,
        min_length=1,
        title="Serial number",
        description="Needed only when several Gamry instruments are plugged in.",
    )
    timeout: float = Field(
        15.0, gt=0, le=600, title="Time-out (s)", description="The longest wait for GamryCOM."
    )

    def address(self) -> str:
        return f"gamry {(self.serial or '').rpartition('-')[2].lstrip('0')}".strip()


class Driver:
    source: Source = "hardware"
    # The first-contact check insists on seeing them trip.
    has_voltage_stops = True

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._thread: Owner | None = None
        self._samples: Samples | None = None

    @property
    def _owner(self) -> Owner:
        if self._thread is None:
            raise InstrumentError("The Gamry is not connected.")
        return self._thread

    def open(self) -> str:
        self.close()
        serial, timeout = self._settings.serial, self._settings.timeout
        self._thread = Owner(timeout)
        return self._owner.call(lambda device: device.open(serial, timeout))

    def capabilities(self) -> Capabilities:
        return CAPABILITIES

    def open_circuit_voltage(self, limits: Limits) -> float:
        return self._owner.call(Device.open_circuit_voltage)

    def prepare(self, program: Program, limits: Limits) -> None:
        self.switch_off()  # First, so that a refusal leaves no earlier program ready to start.
        _check(program)
        played = ending_at_zero(program)
        samples = self._samples = Samples(program, played.samples - program.samples)
        self._owner.call(lambda device: device.prepare(played, limits, samples))

    def start(self) -> None:
        self._owner.call(Device.start)

    def read(self) -> Block:
        if self._samples is None:
            raise InstrumentError("The Gamry is not playing a program.")
        return self._samples.take(READ_SECONDS)

    def switch_off(self) -> None:
        self._owner.call(Device.switch_off, even_late=True)

    def watch_own_switch_off(self) -> list[bool]:
        """For first contact, as it delays the switch-off: from now on, each run that the
        instrument ends adds to the list whether the cell then went off unasked."""
        return self._owner.call(Device.watch_own_switch_off)

    def drain(self) -> Block:
        return self._samples.take_all() if self._samples else Block(0)

    def close(self) -> None:
        thread, self._thread = self._thread, None
        if thread:
            thread.close()


def _check(program: Program) -> None:
    """GamryCOM would round some of these silently, and play -1 periods for ever."""
    can = CAPABILITIES
    for what, value, low, high in (
        ("A at the peak", program.peak if len(program.current) else 0, 0, can.max_current),
        ("samples a period", len(program.current), 1, can.max_period_samples),
        ("periods", program.periods, 1, can.max_periods),
    ):
        if not low <= value <= high:
            raise InstrumentError(f"The Gamry plays {low:g} to {high:g} {what}, not {value:g}.")
    nearest = can.nearest_rate(program.fs)
    if not math.isclose(program.fs, nearest, rel_tol=1e-6):
        raise InstrumentError(f"The Gamry cannot sample at {program.fs:g} Hz. Use {nearest:g} Hz.")
