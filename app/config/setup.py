"""One instrument with one cell clipped to it: all that a run needs besides its plan."""

from typing import Any, Self

from pydantic import Field, model_validator

from app.support.validation import Model
from drivers.protocol import Limits, Potentiostat
from drivers.registry import DRIVERS
from estimation import Sampling


class Cell(Model):
    capacity_ah: float = Field(gt=0, title="Capacity (Ah)")
    min_voltage: float = Field(title="Lowest voltage (V)")
    max_voltage: float = Field(title="Highest voltage (V)")
    max_current: float = Field(gt=0, title="Largest current (A)")
    note: str = Field(default="", title="Note")

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.min_voltage >= self.max_voltage:
            raise ValueError("min_voltage must be below max_voltage")
        return self

    @property
    def limits(self) -> Limits:
        return Limits(self.min_voltage, self.max_voltage, self.max_current)


class Calibration(Model):
    """What `warburg calibrate` found at the play rate `fs`. See estimation.Sampling."""

    version: int = Field(default=1, ge=1, le=1)
    date: str
    fs: float = Field(gt=0)
    gain: float = Field(gt=0)
    delay: float
    instant: float | None = None
    aperture: float = 0.0

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.instant, self.aperture, self.delay, self.gain)


class Setup(Model):
    """Runs and sweeps store this whole, so they do not depend on instruments.toml afterwards."""

    instrument: str
    driver: str
    settings: dict[str, Any] = Field(default_factory=dict)
    cell_name: str
    cell: Cell
    calibration: Calibration | None = None

    @property
    def hardware(self) -> bool:
        return self.driver in DRIVERS and DRIVERS[self.driver].hardware

    def starting_at(self, soc_percent: float | None) -> Self:
        """A simulated cell with no SOC of its own has the one that its user states."""
        if self.driver != "simulated" or soc_percent is None:
            return self
        return self.model_copy(update={"settings": {"soc": soc_percent} | self.settings})

    def create_driver(self) -> Potentiostat:
        return DRIVERS[self.driver].create(self.settings)
