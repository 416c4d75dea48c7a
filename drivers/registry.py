"""The drivers that instruments.toml can name."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from drivers.protocol import Potentiostat
from drivers.settings import DriverSettings

UNTESTED = "This driver has run only against an emulator, never on hardware."


@dataclass(frozen=True)
class Driver:
    """A module with a `Settings` class and a `Driver` class that is built from one.

    It is imported on first use, so that no run loads another instrument's libraries.
    """

    title: str
    module: str
    hardware: bool = True

    @property
    def settings(self) -> type[DriverSettings]:
        return import_module(self.module).Settings

    def create(self, settings: dict[str, Any]) -> Potentiostat:
        return import_module(self.module).Driver(self.settings.model_validate(settings))


DRIVERS = {
    "simulated": Driver("Simulated cell", "drivers.simulated.driver", hardware=False),
    "gamry": Driver("Gamry Interface 5000", "drivers.gamry"),
    "keysight-n6705": Driver("Keysight N6705 with N678xA", "drivers.scpi.keysight_n6705"),
    "keysight-b2900": Driver("Keysight B2900", "drivers.scpi.keysight_b2900"),
    "keithley-2460": Driver("Keithley 2450, 2460 or 2461", "drivers.scpi.keithley_2460"),
}
