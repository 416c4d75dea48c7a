"""Thermometers. Each kind is the settings that instruments.toml gives it, and a way to open it."""

from typing import Protocol

from drivers.thermometers.query import QuerySettings
from drivers.thermometers.simulated import SimulatedSettings

ThermometerSettings = QuerySettings | SimulatedSettings
THERMOMETERS: dict[str, type[ThermometerSettings]] = {
    "query": QuerySettings,
    "simulated": SimulatedSettings,
}


class Thermometer(Protocol):
    def read(self, elapsed: float) -> float:
        """Degrees Celsius, or an InstrumentError. A simulated one goes by `elapsed`, in s."""

    def close(self) -> None:
        """Never raises."""
