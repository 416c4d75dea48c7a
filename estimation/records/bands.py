"""Narrow frequency bands, which turn thousands of excited bins into a few hundred observations."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Integers

# A band this wide bends an ideal arc by 0.002 % of its diameter.
NARROW = 0.03


@dataclass(frozen=True, eq=False)
class Bands:
    """Runs of neighbouring entries along an array's last axis."""

    starts: Integers
    sizes: Integers

    @classmethod
    def narrow(cls, bins: Integers) -> "Bands":
        """Rising `bins`, from 1 up, in bands of equal relative width."""
        edges = np.exp(np.arange(0, np.log(bins[-1]) + NARROW, NARROW))
        starts = np.unique(np.searchsorted(bins, np.ceil(edges).astype(int)))
        return cls.starting(starts[starts < len(bins)], len(bins))

    @classmethod
    def starting(cls, starts: Integers, length: int) -> "Bands":
        return cls(starts, np.diff(starts, append=length))

    def sum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts, axis=-1)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.sum(values) / self.sizes

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Each band's value, repeated for each of its entries."""
        return np.repeat(values, self.sizes, axis=-1)

    @property
    def middles(self) -> Floats:
        return self.starts + (self.sizes - 1) / 2
