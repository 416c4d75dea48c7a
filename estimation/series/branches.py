"""One branch of a circuit's minima for a whole series.

A circuit with several arcs has many minima on one spectrum, in which the arcs play different
roles. Each is followed from level to level, and the one with the least total cost is kept.
"""

from dataclasses import dataclass

import numpy as np

from estimation.circuits.arcs import fastest_first
from estimation.fitting.moves import redrawn, traded_roles
from estimation.fitting.search import Task
from estimation.fitting.starts import borrowed_starts, linear_starts
from estimation.series.descent import Points, each, together
from estimation.series.levels import Levels
from estimation.series.sharing import shape_values
from estimation.support.arrays import Floats, Integers

_PROBES = 3  # levels on which minima are sought
_DRAWS, _RUNNERS = 64, 4  # linear estimates on each, and how many of them are refined
_REDRAWN, _BORROWED = 6, 2
_SEEDS = 5
_FINALISTS = 3
_OUT_OF_ROLE = 1e4
_DISTINCT = 0.3  # minima differ if a coordinate does by this much


@dataclass(frozen=True, eq=False)
class Survey:
    """Minima on a few levels. `points` has a row for each, which belongs to the level `which`."""

    task: Task
    points: Points
    which: Integers

    @classmethod
    def of(cls, levels: Levels, task: Task) -> "Survey":
        probes = spread(len(levels), _PROBES)
        starts = [linear_starts(levels.costs[p], task.circuit, _DRAWS)[:_RUNNERS] for p in probes]
        return cls._from(levels, task, starts, probes, 15)

    def deepened(self, levels: Levels, attempt: int) -> "Survey":
        """With the minima that new shapes of single blocks, and the other levels' best, lead to."""
        circuit, best, starts = self.task.circuit, self.best, []
        for level, x in zip(self.which[best], self.points.x[best], strict=True):
            cost = levels.costs[level]
            moved = *traded_roles(cost, circuit, x), *redrawn(cost, circuit, x, _REDRAWN, attempt)
            starts.append(np.array([*self.points.x[best], *moved]))
        return self._with(levels, starts)

    def helped(self, levels: Levels, donor: "Survey") -> "Survey":
        """With the minima that another model's arcs lead to, or its own lowest on any level."""
        ours, theirs, best = self.task.circuit, donor.task.circuit, donor.best
        starts, lowest = [], self.points.x[self.points.deviance.argmin()]
        for level, x in zip(donor.which[best], donor.points.x[best], strict=True):
            x = donor.in_order(x)
            if set(ours.names) == set(theirs.names):
                borrowed = x[None, [theirs.names.index(name) for name in ours.names]]
            else:
                borrowed = borrowed_starts(levels.costs[level], ours, theirs, x)[:_BORROWED]
            starts.append(np.vstack([borrowed, lowest]))
        return self._with(levels, starts)

    @property
    def best(self) -> Integers:
        """The row of each level's lowest minimum."""
        order = np.lexsort((self.points.deviance, self.which))
        return order[np.diff(self.which[order], prepend=-1) != 0]

    @property
    def deviance(self) -> float:
        """The mean over the levels of their lowest."""
        return float(self.points.deviance[self.best].mean())

    def explains(self, levels: Levels) -> bool:
        """Whether nothing but noise is left."""
        chance = levels.chance(self.task.unknowns)[self.which[self.best]]
        return bool((self.points.gram[self.best, -1, -1] <= chance).all())

    def worst_error(self, levels: Levels) -> float:
        best = self.best
        return levels.worst_error(self.task.circuit, self.points.x[best], self.which[best])

    def seeds(self) -> Integers:
        """The rows of the lowest minima that differ from each other."""
        best = self.best
        least = self.points.deviance[best][np.searchsorted(self.which[best], self.which)]
        chosen: dict[int, Floats] = {}
        for row in np.argsort(self.points.deviance - least, kind="stable"):
            x = self.in_order(self.points.x[row])
            same = (chosen[other] for other in chosen if self.which[other] == self.which[row])
            if all(np.abs(x - other).max() > _DISTINCT for other in same):
                chosen[row] = x
            if len(chosen) == _SEEDS:
                break
        return np.array(list(chosen))

    def in_order(self, x: Floats) -> Floats:
        circuit = self.task.circuit
        return x[fastest_first(circuit, circuit.values(x), self.task.free)]

    def _with(self, levels: Levels, starts: list[Floats]) -> "Survey":
        more = self._from(levels, self.task, starts, self.which[self.best], 30)
        return Survey(self.task, self.points.joined(more.points), np.append(self.which, more.which))

    @classmethod
    def _from(
        cls, levels: Levels, task: Task, starts: list[Floats], probes: Integers, steps: int
    ) -> "Survey":
        which = np.repeat(probes, [len(rows) for rows in starts])
        x = np.where(task.free, np.vstack(starts), task.held)
        points = each(levels, task.circuit, x, which, task.free, steps)
        return cls(task, _admitted(task, points), which)


def _admitted(task: Task, points: Points) -> Points:
    """Points at which a part of the circuit has left its role count only if there is no other."""
    handicap = _OUT_OF_ROLE * np.array([not task.admits(x) for x in points.x])
    return Points(points.x, points.gram, points.deviance + handicap)


def spread(count: int, most: int) -> Integers:
    """Up to `most` evenly spaced indices, with both ends."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def best_branch(levels: Levels, survey: Survey) -> Points:
    """The point on every level, with all shape values shared."""
    task, seeds = survey.task, survey.seeds()
    shape = shape_values(task.circuit) & task.free
    branches = _followed(levels, task, survey.points.x[seeds], survey.which[seeds], shape)
    branches.sort(key=lambda points: _admitted(task, points).total)
    finalists = [
        together(levels, task.circuit, b, task.free, shape, 15) for b in branches[:_FINALISTS]
    ]
    return min(finalists, key=lambda points: _admitted(task, points).total)


def _followed(
    levels: Levels, task: Task, seeds: Floats, origins: Integers, shape: np.ndarray
) -> list[Points]:
    """Each seed carried outward from its level, with its shape held."""
    count = len(levels)
    x = np.repeat(seeds[:, None], count, axis=1)
    for distance in range(1, count):
        branch, level = np.nonzero(np.abs(levels.all - origins[:, None]) == distance)
        if branch.size:
            before = x[branch, level - np.sign(level - origins[branch])]
            x[branch, level] = each(levels, task.circuit, before, level, task.free & ~shape, 8).x
    return [Points.at(levels, task.circuit, rows, levels.all) for rows in x]


def filled_in(levels: Levels, task: Task, anchors: Integers, x: Floats, free: np.ndarray) -> Points:
    """The point on every level, from those on the `anchors`."""
    circuit = task.circuit
    starts = np.column_stack([np.interp(levels.all, anchors, column) for column in x.T])
    points = each(levels, circuit, starts, levels.all, free, 12)
    # Beside a step, the way from one anchor alone is better than that from between two.
    poor = np.flatnonzero(points.deviance > np.median(points.deviance) + levels.count / 2)
    after = np.searchsorted(anchors, poor)
    for anchor in (after, np.maximum(after - 1, 0)) if poor.size else ():
        again = each(levels, circuit, x[anchor], poor, free, 20)
        better = again.deviance < points.deviance[poor] - levels.count[poor] / 10
        points[poor[better]] = again[better]
    return points
