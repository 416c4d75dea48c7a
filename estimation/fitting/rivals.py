"""Other values that fit nearly as well, which the curvature at the best ones cannot show.

Overlapping arcs can share their resistance in many ways, and diffusion can trade roles with an
arc. The cost then has a bent valley or a second minimum, and its curvature promises too much.
Any set of values with a low cost proves this: if it lies a distance d away and its chi-square is
higher by q, the standard deviation is at least d / sqrt(q). For a quadratic cost that never
exceeds what the curvature gives, so a well-behaved fit keeps its intervals.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.circuits import Circuit
from estimation.circuits.arcs import fastest_first
from estimation.fitting.cost import Cost
from estimation.fitting.search import Task
from estimation.fitting.solver import LOWEST_EXPONENT, Minimum, minimise
from estimation.fitting.uncertainty import widest
from estimation.support.arrays import Floats

RULED_OUT = 9.0  # chi-square above the best
_REACH = 2.5  # standard deviations by which a value is pushed
_LINEAR = 0.1  # while all are known to this share, the curvature holds across their intervals
_ROUNDS = 8  # of pushing further, while the cost stays low


@dataclass(frozen=True, eq=False)
class Rival:
    """Other coordinates, with the arcs in order. Their chi-square is higher by `excess`.

    Those from another model are `partial` if it has no counterpart for some of the resistances.
    """

    coordinates: Floats
    excess: float
    partial: bool = False

    @property
    def distance(self) -> float:
        """In standard deviations, at the most."""
        return math.sqrt(max(self.excess, 1))


def rivals_among(
    task: Task, best: Minimum, others: Sequence[Minimum], variance: float
) -> list[Rival]:
    """Those that the data does not rule out. `variance` is E|residual|^2."""
    found = []
    for other in others:
        excess, x = 2 * (other.cost - best.cost) / variance, other.coordinates
        if excess < RULED_OUT and task.admits(x):
            order = fastest_first(task.circuit, task.circuit.values(x), task.free)
            found.append(Rival(x[order], excess))
    return found


def more_rivals(
    cost: Cost, task: Task, best: Minimum, known: Sequence[Rival], root: Floats, variance: float
) -> list[Rival]:
    """Rivals along the floor of the valley. `root` is that of the covariance by the curvature."""
    local, found = np.sqrt(np.vecdot(root, root)), list[Rival]()
    if local.max(initial=0) < _LINEAR:
        return found
    std = np.maximum(local, proven(task.circuit, best.coordinates, known))
    # How all coordinates follow one of them.
    follow = root @ root.T / (local[:, None] ** 2 + 1e-300)
    doubted = local > 0
    for _ in range(_ROUNDS):
        pushed = np.flatnonzero(doubted & (std < widest(task.circuit)))
        if not pushed.size:
            break
        ends = _profile(cost, task, best, pushed, _REACH * std[pushed, None] * follow[pushed])
        found += rivals_among(task, best, ends, variance)
        least = proven(task.circuit, best.coordinates, found)
        doubted, std = least > 1.2 * std, np.maximum(std, least)
    return found


def proven(circuit: Circuit, best: Floats, rivals: Sequence[Rival]) -> Floats:
    """The least standard deviations that the rivals leave possible."""
    if not rivals:
        return np.zeros(best.size)
    shift = np.array([rival.coordinates for rival in rivals]) - best
    # A value that falls to nothing has moved by 100 %, however far its logarithm goes.
    shift = np.where(circuit.is_exponent | (shift > 0), shift, np.expm1(-np.abs(shift)))
    return (np.abs(shift) / [[rival.distance] for rival in rivals]).max(axis=0)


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
