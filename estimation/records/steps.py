"""A current that jumps between two samples, and how the voltage follows it."""

from dataclasses import dataclass

import numpy as np

from estimation.support.arrays import Complexes, Floats

# A jump has a neighbouring change that is under this share of it. One in eight changes of white
# noise has, and three in four of a binary sequence that may switch at every sample.
QUIET = 0.05
JUMP_SHARE = 0.5
# Only changes of this share of the largest count, and that must be this share of the RMS.
LARGE = 0.2
LEAST_JUMP = 0.1
LOOKED_AT = 256

# The voltage's rises are found from EARLY samples before a jump to LATE after it.
EARLY, LATE = 2, 8
# A logger is taken to spread a jump over at most this many samples after it.
SMEAR = 4
_LAGS = np.arange(-EARLY, SMEAR + 1)
# A cell's rises fall off by less than this factor a sample, unless it has an arc that is faster
# than two samples.
FALL = np.exp(0.5)
CHANCE_IN_STDS = 5.0
# A square wave of a few samples cannot tell one lag from another.
LARGEST_CONDITION = 1e4


def is_stepped(current: Floats) -> bool:
    """Whether most large changes are jumps to or from a level, as those of pulses are."""
    change = np.diff(current)
    np.abs(change, out=change)
    largest = change.max()
    large = np.flatnonzero(change[1:-1] > LARGE * largest)
    large = large[:: len(large) // LOOKED_AT + 1] + 1
    size = change[large]
    jumps = np.minimum(change[large - 1], change[large + 1]) < QUIET * size
    return bool(
        size @ (size * jumps) > JUMP_SHARE * (size @ size) and largest > LEAST_JUMP * current.std()
    )


@dataclass(frozen=True, eq=False)
class Steps:
    """How the voltage answers a jump of the current, in the samples around it.

    `weights` are those with which a logger would have to mix its samples, from EARLY before the
    jump, to give that answer for a cell that is slow or instant. `smeared` is the share of the
    answer that comes too early or ends too abruptly for such a cell, or 0 if none is certain.
    """

    weights: Floats
    smeared: float
    fs: float

    @classmethod
    def of(cls, current: Floats, voltage: Floats, fs: float) -> "Steps":
        rises, std = _rises(_jumps(current), np.diff(voltage))
        rises *= np.sign(rises.sum())
        early, late = rises[:EARLY], rises[EARLY + 1 :]
        fall = np.clip(late[2] / max(late[3], std), 1, FALL)
        abrupt = late[:2].sum() - max(late[2], 0) * (fall + fall**2)
        smeared = max(abrupt, 0) + abs(early.sum())
        mixed = np.append(rises[: EARLY + 1], late[:SMEAR] - max(late[SMEAR], 0))
        # The extrapolated rises carry several times the error of one.
        if smeared <= CHANCE_IN_STDS * 4 * std or mixed.sum() <= 0:
            return cls(np.eye(len(mixed))[EARLY], 0.0, fs)
        return cls(mixed / mixed.sum(), float(smeared / mixed.sum()), fs)

    @property
    def lag(self) -> float:
        """The logger's mean lag in s."""
        return float(self.weights @ _LAGS) / self.fs

    def response(self, frequency: Floats) -> Complexes:
        """The factor that the logger puts on V/I."""
        delays: Complexes = np.exp(-2j * np.pi / self.fs * frequency[:, None] * _LAGS)
        return np.dot(delays, self.weights)


def _jumps(current: Floats) -> Floats:
    """The current's changes without its noise, which would smear the answer to them."""
    change = np.diff(current)
    size = np.abs(change)
    # At least a quarter of the changes are noise alone, and those lie within a third of its std.
    noise = 3 * np.quantile(size, 0.25)
    return np.where(size > min(CHANCE_IN_STDS * noise, LARGE * size.max()), change, 0.0)


def _rises(jumps: Floats, changes: Floats) -> tuple[Floats, float]:
    """The voltage's change at each lag for a unit jump, by least squares, and their error."""
    count = EARLY + LATE + 1
    changes = changes[LATE:-EARLY]
    shifts = np.lib.stride_tricks.sliding_window_view(jumps, len(changes))[::-1]
    gram = np.array([[one @ other for other in shifts] for one in shifts])
    pulls = np.array([each @ changes for each in shifts])
    if np.linalg.cond(gram) > LARGEST_CONDITION:
        return np.zeros(count), np.inf
    inverse = np.linalg.inv(gram)
    rises = inverse @ pulls
    left = max(changes @ changes - rises @ pulls, 0) / (len(changes) - count)
    return rises, float(np.sqrt(left * inverse.diagonal().max()) + 1e-300)
