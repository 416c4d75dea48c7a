"""The spectra of a record's periods, in memory that does not grow with their number."""

from dataclasses import dataclass

import numpy as np

from estimation.support.arrays import Complexes, Floats, Integers

MOST_GROUPS = 16


@dataclass(frozen=True, eq=False)
class Stack:
    """Spectra (channel, bin) summed over groups of neighbouring periods, and over all of them.

    Up to MOST_GROUPS periods are each a group. The first always is: it holds the start-up
    transient. Channel 0 is the current and 1 the voltage. Spectra are divided by `samples`.
    """

    samples: int
    groups: tuple[Complexes, ...]
    total: Complexes
    periods: int

    @classmethod
    def of(cls, current: Floats, voltage: Floats, samples: int) -> "Stack":
        """The stack of a record of whole periods, each `samples` long."""
        periods = len(current) // samples
        counts = _group_sizes(periods)
        spectra = np.empty((2, len(counts), samples // 2 + 1), complex)
        for channel, values in enumerate((current, voltage)):
            rows = values[: periods * samples].reshape(periods, samples)
            if len(counts) < periods:
                rows = np.stack([part.sum(axis=0) for part in np.split(rows, counts.cumsum()[:-1])])
            # One call for all rows is twice as fast as one for each.
            np.fft.rfft(rows, norm="forward", out=spectra[channel])
        # The sum is faster as a matrix product.
        total = (np.ones(len(counts)) @ spectra.view(float)).view(complex)
        return cls(samples, tuple(spectra.swapaxes(0, 1)), total, periods)

    def extended(self, current: Floats, voltage: Floats) -> "Stack":
        """This stack with one more period."""
        spectrum = Stack.of(current, voltage, self.samples).total
        first, *rest = self.groups
        rest.append(spectrum)
        wanted = len(_group_sizes(self.periods + 1))
        if wanted == len(self.groups):
            rest[-2:] = [rest[-2] + rest[-1]]
        elif wanted < len(self.groups):
            rest = [one + other for one, other in zip(rest[::2], rest[1::2], strict=True)]
        return Stack(self.samples, (first, *rest), self.total + spectrum, self.periods + 1)

    @property
    def counts(self) -> Integers:
        """The number of periods in each group."""
        return _group_sizes(self.periods)

    def deviations(self, bins: Integers, channels: tuple[int, ...] = (0, 1)) -> Complexes:
        """Each group's mean less the mean of all periods, as (channel, group, bin)."""
        sums = np.array(
            [[group[channel].take(bins) for group in self.groups] for channel in channels]
        )
        mean = sums.sum(axis=1, keepdims=True) * (1 / self.periods)
        return sums * (1 / self.counts[:, None]) - mean


def _group_sizes(periods: int) -> Integers:
    size = 1
    while periods - 1 > size * (MOST_GROUPS - 1):
        size *= 2
    full, rest = divmod(periods - 1, size)
    return np.array([1] + [size] * full + [rest] * (rest > 0))
