"""Other values that fit nearly as well, which the curvature at the best ones cannot show.

Overlapping arcs can share their resistance in many ways, and diffusion can trade roles with an
arc. The cost then has a bent valley or a second minimum, and its curvature promises too much.
Any set of values with a low cost proves this: if it lies a distance d away and its chi-square is
higher by q, the standard deviation is at least d / sqrt(q). For a quadratic cost that never
exceeds what the curvature gives, so a well-behaved fit keeps its intervals.
"""

from collections.abc import Sequence

import numpy as np

from estimation.circuits.arcs import fastest_first
from estimation.fitting.cost import Cost
from estimation.fitting.search import Task
from estimation.fitting.solver import LOWEST_EXPONENT, Minimum, minimise
from estimation.fitting.uncertainty import widest
from estimation.support.arrays import Floats

_RULED_OUT = 9.0  # chi-square above the best
_REACH = 2.5  # standard deviations by which a value is pushed
_LINEAR = 0.1  # while all are known to this share, the curvature holds across their intervals
_ROUNDS = 8  # of pushing further, while the cost stays low


def widened(
    cost: Cost, task: Task, minima: Sequence[Minimum], root: Floats, variance: float, seek: bool
) -> Floats:
    """The coordinates' standard deviations, allowing for rivals of the first of `minima`.

    `root` is that of their covariance by the curvature, and `variance` is E|residual|^2.
    """
    best, local = minima[0], np.sqrt(np.vecdot(root, root))
    std = np.maximum(local, _proven(task, best, minima[1:], variance))
    if not seek or local.max(initial=0) < _LINEAR:
        return std
    # How all coordinates follow one of them, along the floor of the valley.
    follow = root @ root.T / (local[:, None] ** 2 + 1e-300)
    doubted = local > 0
    for _ in range(_ROUNDS):
        pushed = np.flatnonzero(doubted & (std < widest(task.circuit)))
        if not pushed.size:
            break
        found = _profile(cost, task, best, pushed, _REACH * std[pushed, None] * follow[pushed])
        proven = _proven(task, best, found, variance)
        doubted, std = proven > 1.2 * std, np.maximum(std, proven)
    return std


def _profile(
    cost: Cost, task: Task, best: Minimum, pushed: np.ndarray, shifts: Floats
) -> list[Minimum]:
    """The lowest cost with each of some coordinates held off its best, on either side."""
    starts = best.coordinates + np.clip(np.vstack([shifts, -shifts]), -2, 2)
    exponent = task.circuit.is_exponent & task.free
    starts[:, exponent] = np.clip(starts[:, exponent], LOWEST_EXPONENT, 1)
    free = task.free & (np.arange(task.free.size) != np.tile(pushed, 2)[:, None])
    return minimise(
        cost, task.circuit, starts, free, steps=30, damping=1 / cost.count, tolerance=0.02
    )


def _proven(task: Task, best: Minimum, others: Sequence[Minimum], variance: float) -> Floats:
    """The least standard deviations that other points of low cost leave possible."""
    circuit, std = task.circuit, np.zeros(task.free.size)
    for other in others:
        excess = 2 * (other.cost - best.cost) / variance
        if excess < _RULED_OUT:
            order = fastest_first(circuit, circuit.values(other.coordinates), task.free)
            shift = other.coordinates[order] - best.coordinates
            # A value that falls to nothing has moved by 100 %, however far its logarithm goes.
            shift = np.where(circuit.is_exponent | (shift > 0), shift, np.expm1(-np.abs(shift)))
            std = np.maximum(std, np.abs(shift) / np.sqrt(max(excess, 1)))
    return std
