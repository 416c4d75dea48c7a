"""Find samples that are stuck at the end of a range."""

from dataclasses import dataclass

import numpy as np

from estimation.results import Check, Level
from estimation.support.arrays import Floats
from estimation.support.wording import percent

# The layers beneath an extreme, as fractions of the signal's span, whose samples are counted.
LAYERS = (1e-12, 0.04, 0.08, 0.12)
FEWEST_A_PERIOD = 4
LEAST_SHARE = 1e-3
# With this share clipped, the impedance is off by tenths of a percent or more.
FAULTY_SHARE = 0.01
# A rail holds this many times the samples of any other value near it.
PILE = 4
# In a record this long, clipping that counts shows in every 13th sample.
LONG_RECORD, STRIDE = 200_000, 13


@dataclass(frozen=True)
class Clipping:
    """How many of `samples` samples are clipped in each channel."""

    samples: int = 0
    current: int = 0
    voltage: int = 0

    @classmethod
    def of(cls, current: Floats, voltage: Floats, periods: int = 1) -> "Clipping":
        return cls(len(current), _clipped(current, periods), _clipped(voltage, periods))

    def __add__(self, other: "Clipping") -> "Clipping":
        return Clipping(
            self.samples + other.samples, self.current + other.current, self.voltage + other.voltage
        )

    def check(self) -> Check:
        share = max(self.current, self.voltage) / self.samples
        channel = "current" if self.current >= self.voltage else "voltage"
        passed = share < LEAST_SHARE
        message = (
            "Neither channel is stuck at the end of its range."
            if passed
            else f"The {channel} is clipped: {percent(share)} of its samples are stuck at an "
            f"extreme. Choose a wider {channel} range or lower the excitation's amplitude."
        )
        level: Level = "caution" if share < FAULTY_SHARE else "fault"
        return Check("clipping", "Clipped samples", 100 * share, "%", passed, message, level)


def _clipped(values: Floats, periods: int) -> int:
    if len(values) > LONG_RECORD and not _repeats_an_extreme(values[::STRIDE].copy()):
        return 0
    low, high = values.min(), values.max()
    fewest = max(FEWEST_A_PERIOD * periods, LEAST_SHARE / 2 * len(values))
    total = 0
    for rail in (low, high):
        stuck = int(np.count_nonzero(values == rail))
        # A current that only ever discharges rests at its extreme, which is zero.
        if stuck < fewest or abs(rail) <= 0.02 * (high - low):
            continue
        edges = rail + np.array(LAYERS) * (low + high - 2 * rail)
        layers = np.histogram(values, np.sort(edges))[0][:: 1 if rail == low else -1]
        # A clipped signal runs into its rail at full speed, and leaves the layers beneath evenly
        # filled. A pulse jumps over them, and a peak or a settling curve crowds the nearest.
        even = layers.min() >= 0.01 * stuck and layers[0] <= 2 * layers[-1] + 2 * periods
        if even and stuck >= min(0.7 * layers[0], PILE * _commonest(values, edges[0], edges[1])):
            total += stuck
    return total


def _repeats_an_extreme(values: Floats) -> bool:
    return any(np.count_nonzero(values == rail) > 1 for rail in (values.min(), values.max()))


def _commonest(values: Floats, one: float, other: float) -> int:
    """How often the commonest value between two bounds occurs."""
    between = values[(values > min(one, other)) & (values < max(one, other))]
    return int(np.unique(between, return_counts=True)[1].max(initial=1))
