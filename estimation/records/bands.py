"""Narrow frequency bands, which turn thousands of excited bins into a few hundred observations."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.support.arrays import Integers

# A band this wide bends an ideal arc by 0.002 % of its diameter.
NARROW = 0.03
# Work on this many entries at a time stays in the processor's cache.
PART = 16_384


@dataclass(frozen=True, eq=False)
class Bands:
    """Runs of neighbouring entries along an array's last axis."""

    starts: Integers
    sizes: Integers

    @classmethod
    def narrow(cls, bins: Integers) -> "Bands":
        """Rising `bins`, from 1 up, in bands of equal relative width."""
        edges = np.exp(np.arange(0, np.log(bins[-1]) + NARROW, NARROW))
        return cls.starting(np.searchsorted(bins, np.ceil(edges).astype(int)), len(bins))

    @classmethod
    def starting(cls, starts: Integers, length: int) -> "Bands":
        """Bands from rising `starts` up to `length`, less the empty ones."""
        sizes = np.append(starts[1:], length) - starts
        return cls(starts[sizes > 0], sizes[sizes > 0])

    def parts(self) -> Iterator[tuple[slice, "Bands"]]:
        """A few bands at a time, with their entries, so that long records need little memory."""
        cuts = np.flatnonzero(np.diff(self.starts // PART)) + 1
        for starts, sizes in zip(
            *(np.split(each, cuts) for each in (self.starts, self.sizes)), strict=True
        ):
            yield slice(starts[0], starts[-1] + sizes[-1]), Bands(starts - starts[0], sizes)

    def sum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts, axis=-1)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.sum(values) / self.sizes

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Each band's value, repeated for each of its entries."""
        return np.repeat(values, self.sizes, axis=-1)

    @property
    def middles(self) -> Integers:
        return self.starts + self.sizes // 2
