"""A simulated cell and instrument, behind the same protocol as hardware."""

from drivers.simulated.cell import SimulatedCell
from drivers.simulated.driver import Driver
from drivers.simulated.from_fit import settings_from_fit
from drivers.simulated.settings import Settings

__all__ = ["Driver", "Settings", "SimulatedCell", "settings_from_fit"]
