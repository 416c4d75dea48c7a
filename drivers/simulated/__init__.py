"""A simulated cell and instrument, behind the same protocol as hardware."""

from drivers.simulated.cell import SimulatedCell
from drivers.simulated.settings import Settings

__all__ = ["Settings", "SimulatedCell"]
