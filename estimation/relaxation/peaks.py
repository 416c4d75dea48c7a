"""The peaks of a distribution that the data supports."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from estimation.support.arrays import Floats

_SURE = 3.0  # standard deviations by which a peak must stand above the dips on both sides
_WINDOWS = (0.15, 0.3, 0.5)  # in ln tau: a sharp peak's height is unsure, but not its area


@dataclass(frozen=True)
class Peak:
    """A time constant in s and the resistance in ohm under its peak, with standard deviations."""

    tau: float
    tau_std: float
    resistance: float
    resistance_std: float


def find_peaks(
    tau: Floats, resistances: Floats, root: Floats, seen: tuple[float, float]
) -> tuple[Peak, ...]:
    """The peaks with a time constant in the range `seen`, fastest first.

    `resistances` are those of the elements, and `root @ root.T` is their covariance.
    """
    log_tau = np.log(tau)
    x = np.pad(resistances, 1)
    tops = np.flatnonzero((x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:])).tolist()
    windows = np.exp(-0.5 * ((log_tau[:, None] - log_tau) / np.array(_WINDOWS)[:, None, None]) ** 2)
    windows /= windows.sum(axis=2, keepdims=True)
    level, level_root = windows @ resistances, windows @ root

    def clearness(top: int, dip: int) -> float:
        doubt = np.linalg.norm(level_root[:, top] - level_root[:, dip], axis=1) + 1e-300
        return float(((level[:, top] - level[:, dip]) / doubt).max())

    while len(tops) > 1:
        dips = _dips(resistances, tops)
        lower = [min(pair, key=lambda top: level[1, top]) for pair in pairwise(tops)]
        scores = [clearness(top, dip) for top, dip in zip(lower, dips, strict=True)]
        if min(scores) >= _SURE:
            break
        tops.remove(lower[int(np.argmin(scores))])
    edges = [0, *_dips(resistances, tops), tau.size - 1]
    peaks = [
        _peak(log_tau, resistances, root, top, left, right)
        for top, (left, right) in zip(tops, pairwise(edges), strict=False)
        if seen[0] <= tau[top] <= seen[1]
        and clearness(top, left + int(resistances[left : top + 1].argmin())) >= _SURE
        and clearness(top, top + int(resistances[top : right + 1].argmin())) >= _SURE
    ]
    return tuple(peaks)


def _dips(resistances: Floats, tops: list[int]) -> list[int]:
    return [a + int(resistances[a:b].argmin()) for a, b in pairwise(tops)]


def _peak(log_tau: Floats, x: Floats, root: Floats, top: int, left: int, right: int) -> Peak:
    share = np.zeros(x.size)
    share[left : right + 1] = 1
    share[[left, right]] = 0.5
    centre = log_tau[top]
    for _ in range(8):
        weight = share * np.exp(-0.5 * ((log_tau - centre) / 0.6) ** 2)
        centre = float((weight * x) @ log_tau / (weight @ x))
    pull = weight * (log_tau - centre) / (weight @ x)
    tau = math.exp(centre)
    spread = 2 * float(np.linalg.norm(pull @ root))
    return Peak(tau, tau * spread, float(share @ x), float(np.linalg.norm(share @ root)))
