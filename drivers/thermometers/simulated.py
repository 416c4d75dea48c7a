"""A thermometer whose reading follows the simulated cell's clock."""

from typing import Literal, Self

from pydantic import Field

from drivers.settings import DriverSettings


class SimulatedSettings(DriverSettings):
    driver: Literal["simulated"] = "simulated"
    temperature: float = Field(25.0, ge=-100, le=500, title="Temperature (°C)")
    drift: float = Field(0.0, ge=-1e6, le=1e6, title="Drift (K/h)")

    def create(self) -> Self:
        return self

    def read(self, elapsed: float) -> float:
        return self.temperature + self.drift * elapsed / 3600

    def close(self) -> None:
        pass
