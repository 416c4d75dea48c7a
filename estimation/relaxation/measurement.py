"""The lines that an expansion is fitted to."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from estimation.support.arrays import Complexes, Floats, Integers

# No line counts as more precise than this share of |Z|, so that noise-free data gets weights.
FINEST = 1e-5
# Without standard deviations the noise is taken to follow |Z|, and the residuals set its level.
_NOMINAL_NOISE = 0.01
# Lines this close in ln f are averaged. An arc bends by under 0.002 % across such a group.
_GROUP_WIDTH = 0.03


class Fold(Protocol):
    """What an instrument makes of Z. `frequency` lists the lines, then others that bear on them."""

    frequency: Floats

    def fold(self, z: Complexes) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class Measurement:
    """Impedances at rising frequencies, of which the `kept` are used.

    `std` is sqrt(E|error|^2) or None. With a `staircase`, `impedance` is what it has folded.
    Each row of `shared_errors` is one standard deviation of an error common to the lines.
    """

    frequency: Floats
    impedance: Complexes
    std: Floats | None = None
    kept: np.ndarray | None = None
    staircase: Fold | None = None
    shared_errors: Complexes | None = None


class Groups:
    """The usable lines, with close neighbours averaged, so that any record costs about the same."""

    def __init__(self, measurement: Measurement) -> None:
        hertz, z, std = measurement.frequency, measurement.impedance, measurement.std
        usable = np.isfinite(z) & (z != 0) & (hertz > 0)
        if measurement.kept is not None:
            usable &= measurement.kept
        self.noise_known = std is not None and bool(np.isfinite(std[usable]).any())
        if std is None or not self.noise_known:
            std = _NOMINAL_NOISE * np.abs(z)
        self._used = np.flatnonzero(usable & np.isfinite(std))
        self._measurement = measurement
        hertz, z, std = hertz[self._used], z[self._used], std[self._used]
        self.size = hertz.size
        if not self.size:
            return
        self.low, self.high = float(hertz[0]), float(hertz[-1])
        self._starts = _group_starts(hertz)
        self._weight = 1 / np.hypot(std, FINEST * np.abs(z)) ** 2
        self._total = np.add.reduceat(self._weight, self._starts)
        self.frequency: Floats = np.exp(self._mean(np.log(hertz)))
        self.impedance: Complexes = self._mean(z)
        self.std: Floats = 1 / np.sqrt(self._total)
        self.size = self.frequency.size
        shared = measurement.shared_errors
        self.shared_errors = None if shared is None else self._mean(shared[:, self._used])

    @property
    def stepped(self) -> bool:
        return self._measurement.staircase is not None

    @property
    def probes(self) -> Floats:
        """Where to evaluate an impedance for `seen`."""
        staircase = self._measurement.staircase
        return self.frequency if staircase is None else staircase.frequency

    def seen(self, z: Complexes) -> Complexes:
        """What the groups would hold of impedances at the `probes`, along the last axis."""
        staircase = self._measurement.staircase
        return z if staircase is None else self._mean(staircase.fold(z)[..., self._used])

    def _mean(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values * self._weight, self._starts, axis=-1) / self._total


def _group_starts(frequency: Floats) -> Integers:
    cells = np.floor(np.log(frequency / frequency[0]) / _GROUP_WIDTH)
    return np.flatnonzero(np.diff(cells, prepend=-1))
