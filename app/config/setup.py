"""One instrument with one cell clipped to it: all that a run needs besides its plan."""

import math
from typing import Any, Self

from pydantic import Field, model_validator

from app.support.units import format_duration
from app.support.validation import Celsius, Model, Number, Positive
from drivers.protocol import Limits, Potentiostat
from drivers.registry import DRIVERS
from drivers.thermometers import ThermometerSettings
from estimation import Sampling

# Past these, in Ah, A and capacities an hour, a limit is more likely a slip of the unit.
LARGEST_CELL_AH, LARGEST_CURRENT = 800.0, 1000.0
SLOWEST_RATE, FASTEST_RATE = 1 / 200, 100.0
# Few people move a cell's charge more slowly than in this many hours.
LIKELY_HOURS = 10.0


class Cell(Model):
    capacity_ah: Positive = Field(title="Capacity (Ah)")
    min_voltage: Number = Field(title="Lowest voltage (V)")
    max_voltage: Number = Field(title="Highest voltage (V)")
    max_current: Positive = Field(title="Largest current (A)")
    note: str = Field(default="", title="Note")
    min_temperature: Celsius | None = Field(default=None, title="Lowest temperature (°C)")
    max_temperature: Celsius | None = Field(default=None, title="Highest temperature (°C)")

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.min_voltage >= self.max_voltage:
            raise ValueError("min_voltage must be below max_voltage")
        coldest, hottest = self.temperature_window
        if coldest >= hottest:
            raise ValueError("min_temperature must be below max_temperature")
        return self

    @property
    def temperature_window(self) -> tuple[float, float]:
        """In Celsius. An end that is not declared is infinite."""
        low, high = self.min_temperature, self.max_temperature
        return -math.inf if low is None else low, math.inf if high is None else high

    def doubts(self) -> list[str]:
        """Limits that do not fit each other, as when mAh or mA were typed for Ah or A."""
        capacity, current, found = self.capacity_ah, self.max_current, []
        if capacity > LARGEST_CELL_AH or current < SLOWEST_RATE * capacity:
            found.append(f"Is the capacity really {capacity:g} Ah, and not {capacity:g} mAh?")
        if current > LARGEST_CURRENT or current > FASTEST_RATE * capacity:
            found.append(f"Is the largest current really {current:g} A, and not {current:g} mA?")
        rate = (
            f"At {current:g} A, {capacity:g} Ah last {format_duration(3600 * capacity / current)}."
        )
        return [f"{question} {rate}" for question in found]

    def cautious_charge(self, instrument_limit: float) -> float:
        """The capacity in C, for safety margins: no more than the current makes likely."""
        likely = LIKELY_HOURS * min(self.max_current, instrument_limit)
        return 3600 * min(self.capacity_ah, likely)

    @property
    def limits(self) -> Limits:
        return Limits(self.min_voltage, self.max_voltage, self.max_current)


class Calibration(Model):
    """What `warburg calibrate` found at the play rate `fs`. See estimation.Sampling."""

    version: int = Field(default=2, ge=1, le=2)
    date: str
    fs: float = Field(gt=0)
    gain: float = Field(gt=0)
    delay: float
    instant: float | None = None
    aperture: float = 0.0
    instant_std: float = 0.0
    delay_std: float = 0.0
    gain_std: float = 0.0

    @property
    def sampling(self) -> Sampling:
        return Sampling(**self.model_dump(exclude={"version", "date", "fs"}))

    def holds_at(self, fs: float) -> bool:
        """Filters and the sampling instant change with the rate, so it holds for its own alone."""
        return abs(self.fs / fs - 1) <= 0.01


class Setup(Model):
    """Runs and sweeps store this whole, so they do not depend on instruments.toml afterwards."""

    instrument: str
    driver: str
    settings: dict[str, Any] = Field(default_factory=dict)
    cell_name: str
    cell: Cell
    calibration: Calibration | None = None
    other_calibrations: tuple[Calibration, ...] = ()
    thermometer: ThermometerSettings | None = None

    @property
    def hardware(self) -> bool:
        return self.driver in DRIVERS and DRIVERS[self.driver].hardware

    @property
    def calibrations(self) -> tuple[Calibration, ...]:
        return tuple(each for each in (self.calibration, *self.other_calibrations) if each)

    def calibration_at(self, fs: float) -> Calibration | None:
        return next((each for each in self.calibrations if each.holds_at(fs)), None)

    def starting_at(self, soc_percent: float | None) -> Self:
        """A simulated cell with no SOC of its own has the one that its user states."""
        if self.driver != "simulated" or soc_percent is None:
            return self
        return self.model_copy(update={"settings": {"soc": soc_percent} | self.settings})

    def create_driver(self) -> Potentiostat:
        return DRIVERS[self.driver].create(self.settings)
