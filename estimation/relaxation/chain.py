"""A resistor, an inductor, a capacitor and RC elements with set time constants, all in series."""

import math
from dataclasses import dataclass

import numpy as np

from estimation.support.arrays import Complexes, Floats

SERIES_TERMS = 3  # R, L and 1/C come first among the coefficients


@dataclass(frozen=True, eq=False)
class Chain:
    """Any linear, causal and steady cell is such a chain, and it is linear in its coefficients."""

    tau: Floats

    @classmethod
    def across(cls, low: float, high: float, per_decade: int) -> "Chain":
        """Corners from `low` to `high` Hz, on one grid for all spectra, the fastest first."""
        first, last = (-per_decade * math.log10(2 * math.pi * hertz) for hertz in (high, low))
        return cls(10 ** (np.arange(math.floor(first), math.ceil(last) + 1) / per_decade))

    @property
    def spacing(self) -> float:
        """The step in ln tau."""
        return math.log(self.tau[1] / self.tau[0])

    def impedance(self, frequency: Floats) -> Complexes:
        """A row for each coefficient."""
        omega = 2 * np.pi * frequency
        rows = np.empty((SERIES_TERMS + self.tau.size, omega.size), complex)
        rows[0], rows[1], rows[2] = 1, 1j * omega, -1j / omega
        ratio = omega * self.tau[:, None]
        rows[SERIES_TERMS:].real = real = 1 / (1 + ratio * ratio)
        rows[SERIES_TERMS:].imag = -ratio * real
        return rows

    def step_response(self, seconds: float) -> Floats:
        """Each coefficient's volts per ampere, that long after a step of current."""
        return np.concatenate([[1, 0, seconds], -np.expm1(-seconds / self.tau)])
