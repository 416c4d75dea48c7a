"""Noise covariances of the two channels, pooled over neighbouring bins."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from estimation.support.arrays import Complexes, Floats, Integers, squared

# No record is taken to be cleaner than this fraction of its strongest line, so that noise-free
# data has finite weights and its rounding errors are not taken for signal.
RESOLUTION = 1e-8
# A variance rests on at least this many complex residuals, or its error bars come out too small.
LEAST_RESIDUALS = 30
WIDEST_REACH = 24
WANDER_BINS = 48
# In log-likelihood, against noise that is flat over those bins.
WANDER_EVIDENCE = 4.0
_WANDERS = np.logspace(0, 5, 26)


@dataclass(frozen=True, eq=False)
class Noise:
    """E|noise_I|^2, E|noise_V|^2 and E[noise_V noise_I*] at some bins."""

    current: Floats
    voltage: Floats
    cross: Complexes

    def __getitem__(self, chosen: np.ndarray | slice) -> "Noise":
        return Noise(self.current[chosen], self.voltage[chosen], self.cross[chosen])

    def __add__(self, other: "Noise") -> "Noise":
        return Noise(
            self.current + other.current, self.voltage + other.voltage, self.cross + other.cross
        )

    def __mul__(self, factor: Floats | float) -> "Noise":
        return Noise(self.current * factor, self.voltage * factor, self.cross * factor)

    def plus_voltage(self, variance: Floats) -> "Noise":
        return Noise(self.current, self.voltage + variance, self.cross)

    def interpolated(self, known: np.ndarray, wanted: np.ndarray) -> "Noise":
        return Noise(
            np.interp(wanted, known, self.current),
            np.interp(wanted, known, self.voltage),
            np.interp(wanted, known, self.cross),
        )

    def of_error(self, impedance: Complexes) -> Floats:
        """The variance of V - Z I."""
        apart = self.voltage + squared(impedance) * self.current
        return np.maximum(apart - 2 * (impedance.conj() * self.cross).real, 1e-12 * apart)


@lru_cache(maxsize=8)
def watched_bins(samples: int) -> Integers:
    """A few hundred bins that stand for the whole spectrum: DC, all low ones, then log-spaced."""
    top = (samples - 1) // 2
    spaced = np.exp(np.arange(0, np.log(top), 0.015)).astype(int)
    return distinct(np.array([0, top]), spaced)


def distinct(*bins: Integers) -> Integers:
    """The bins of all the arrays, rising. This is several times faster than numpy's union1d."""
    rising = np.sort(np.concatenate(bins))
    return rising[np.append(True, rising[1:] != rising[:-1])]


def among(bins: Integers, rising: Integers) -> np.ndarray:
    """Which of `bins` are in `rising`."""
    return rising.take(np.searchsorted(rising, bins), mode="clip") == bins


def scatter(residuals: Complexes, counts: Integers) -> Noise:
    """Sums of squares over the groups of `residuals`, which is (channel, group, bin)."""
    current, voltage = residuals
    return Noise(
        counts @ squared(current), counts @ squared(voltage), counts @ (voltage * current.conj())
    )


def pooled(sums: Noise, freedom: Floats, least: Floats) -> tuple[Noise, Noise]:
    """The smooth noise floor, and the same with each bin's own scatter where that stands out.

    `sums` holds sums of squares of `freedom` complex residuals a bin. `least` holds the smallest
    variance that each channel is believed to have. Mains hum, or a line whose impedance moves,
    must widen the error bar of its own bin and leave its neighbours' alone.
    """
    freedom = np.maximum(freedom, 0.05)
    window = _window(len(freedom), math.ceil(LEAST_RESIDUALS / freedom.max() / 2))
    own = np.array([sums.current, sums.voltage]) / freedom + least[:, None]
    # The geometric mean shrugs off a spike, and lies below the mean by about this factor.
    typical = np.exp(window.sum(np.log(own)) / window.width + 0.55 / freedom.max())
    excess = (own / typical).max(axis=0) / _rare_ratio(freedom.max())
    kept = sums * (1 / np.maximum(excess, 1))
    total, current, voltage = window.sum(np.array([freedom, kept.current, kept.voltage]))
    floor = Noise(
        current / total + least[0], voltage / total + least[1], window.sum(kept.cross) / total
    )
    return floor, floor + sums * ((excess > 1) / freedom)


def wander(squares: Floats, freedom: Floats, bins: Integers, floor: Floats) -> Floats:
    """What to add to the floor for noise that rises as 1/f^2, if the lowest bins prove any.

    A wandering voltage has such noise. It rises too steeply for pooling to follow.
    """
    low = slice(*np.searchsorted(bins, [1, WANDER_BINS]))
    if low.stop - low.start < 4:
        return np.zeros(len(bins))
    shape = 1 / np.maximum(bins, 0.5) ** 2
    white = floor[low].min()
    variances = white * (1 + _WANDERS[:, None] * shape[low])
    likelihood = -(np.log(variances) @ freedom[low] + (1 / variances) @ squares[low])
    best = likelihood.argmax()
    flat = squares[low].sum() / freedom[low].sum() + white * 1e-9
    if likelihood[best] + freedom[low].sum() * (np.log(flat) + 1) < WANDER_EVIDENCE:
        return np.zeros(len(bins))
    return np.maximum(white * (1 + _WANDERS[best] * shape) - floor, 0) * (bins < WANDER_BINS)


def _rare_ratio(freedom: float) -> float:
    """What a variance estimate exceeds its mean by about once in 100,000 (Wilson-Hilferty)."""
    spread = 1 / (9 * freedom)
    return float((1 - spread + 4.3 * np.sqrt(spread)) ** 3)


class _Window:
    """Sums over neighbours: few at low bins, where real noise rises steeply, and more above."""

    def __init__(self, length: int, least_reach: int) -> None:
        index = np.arange(length)
        reach = np.maximum(np.minimum(index // 3, WIDEST_REACH), least_reach)
        self.width = np.minimum(2 * reach + 1, length)
        start = np.minimum(np.maximum(index - reach, 0), length - self.width)
        self._limits = np.array([start, start + self.width]).T.ravel()

    def sum(self, values: np.ndarray) -> np.ndarray:
        # Differences of a running sum would lose the quiet bins behind the loud ones.
        padded = np.concatenate([values, values[..., :1]], axis=-1)
        return np.add.reduceat(padded, self._limits, axis=-1)[..., ::2]


_window = lru_cache(maxsize=16)(_Window)
