"""Which values a series shares, and how well that lets all of them be known.

Nothing ties a level's own values to its neighbours', so a step between levels stays as it is.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.circuits import Circuit, Parallel
from estimation.circuits.arcs import apex, arcs, fastest_first
from estimation.circuits.tree import elements
from estimation.fitting.search import Task
from estimation.fitting.solver import LOWEST_EXPONENT
from estimation.fitting.uncertainty import widest
from estimation.series.descent import Points, eliminated, together
from estimation.series.levels import Levels
from estimation.support.arrays import Floats

# Standard deviations by which the data must show that a shape value varies, before it may.
_VARIES = 2.5
# Any other value is shared only if each level knows it to this share, and they agree this well.
_PRECISE, _AGREES = 0.03, 1.5
_STRETCHES = 3  # a trend or a step shows more clearly between stretches than between levels
_STEPS = 40
# Near the limit of what counts as identified, the curvature promises more than a fit then keeps.
_SAFELY = 0.7


@dataclass(frozen=True, eq=False)
class Joint:
    """A circuit fitted to all levels. `variance` is that of one real residual of each level.

    It is widened where the circuit misses the data, as in a single fit. `chance` is the most
    that noise alone would leave of a level's cost, and `lowest` its lowest frequency.
    """

    task: Task
    points: Points
    shared: np.ndarray
    variance: Floats
    chance: Floats
    lowest: Floats

    @classmethod
    def fitted(cls, levels: Levels, task: Task, points: Points, shared: np.ndarray) -> "Joint":
        points = together(levels, task.circuit, points, task.free, shared, _STEPS)
        misfits = levels.misfits(task.circuit, points.x, task.unknowns)
        variance = np.array([misfit.noise * misfit.widening**2 / 2 for misfit in misfits])
        chance = levels.chance(task.unknowns)
        lowest = np.array([cost.data.frequency[0] for cost in levels.costs])
        return cls(task, points, shared, np.maximum(variance, levels.least), chance, lowest)

    @cached_property
    def information(self) -> Floats:
        """Each level's, with a trace of a prior, so that an idle element leaves it invertible."""
        free = self.task.free
        matrix = self.points.gram[:, :-1, :-1] * np.outer(free, free) / self.variance[:, None, None]
        ridge = 1e-13 * matrix.diagonal(axis1=1, axis2=2) + 1e-4
        return matrix + ridge[:, :, None] * np.eye(free.size)

    @cached_property
    def covariance(self) -> Floats:
        """Of the shared values. A variation that is too slight to prove counts as their error."""
        reduced, _ = self._reduced(self.shared)
        doubts = [self.variation(index)[1] for index in np.flatnonzero(self.shared).tolist()]
        return np.linalg.inv(reduced.sum(axis=0)) + np.diag(doubts)

    @cached_property
    def own_std(self) -> Floats:
        """Of each level's own coordinates, if the shared ones were exact."""
        own = ~self.shared
        return np.sqrt(np.abs(np.linalg.inv(self.information[:, own][:, :, own]).diagonal(0, 1, 2)))

    @cached_property
    def steps(self) -> Floats:
        """For each level, what each independent error of the shared values does to all."""
        follow = eliminated(self.information, self._slope, self.shared)[2]
        spread = np.sqrt(np.abs(self.covariance.diagonal()))
        sizes, axes = np.linalg.eigh(self.covariance / np.outer(spread, spread))
        root = (axes * np.sqrt(np.abs(sizes))).T * spread
        steps = np.empty((len(follow), len(root), self.shared.size))
        steps[..., self.shared], steps[..., ~self.shared] = root, -root @ follow.mT
        return steps

    @cached_property
    def std(self) -> Floats:
        """Of each coordinate, at each level."""
        variance = (self.steps**2).sum(axis=1)
        variance[:, ~self.shared] += self.own_std**2
        return np.sqrt(variance)

    def identified(self, doubts: Floats | float = 0.0) -> np.ndarray:
        """Whether each value is, at each level, with these further errors."""
        return (np.hypot(self.std, doubts) < _SAFELY * widest(self.task.circuit)) & ~self._unseen

    @property
    def values(self) -> int:
        """How many were fitted, in all."""
        shared = int(self.shared.sum())
        return (self.task.unknowns - shared) * len(self.variance) + shared

    @property
    def explains(self) -> bool:
        """Whether most levels are left with nothing but noise."""
        return bool(np.mean(self.points.gram[:, -1, -1] <= self.chance) > 0.5)

    def in_order(self) -> "Joint":
        """With one order of the arcs for all levels: from fast to slow at a typical one."""
        circuit, typical = self.task.circuit, np.median(self.points.x, axis=0)
        order = fastest_first(circuit, circuit.values(typical), self.task.free)
        points, rows = self.points, np.append(order, order.size)
        points = Points(points.x[:, order], points.gram[:, rows][:, :, rows], points.deviance)
        return replace(self, points=points, shared=self.shared[order])

    def variation(self, index: int) -> tuple[float, float]:
        """By how many standard deviations a value differs between levels, and its variance there.

        This is the score test: the gain in chi-square if each level, or each stretch, had its own.
        """
        common = self.shared.copy()
        common[index] = True
        reduced, pull = self._reduced(common)
        place, levels = int(common[:index].sum()), len(reduced)
        offset = self.points.x[:, index] - np.median(self.points.x[:, index])
        pull = pull + reduced[:, place] * offset[:, None]
        pooled = pull.sum(axis=0) @ np.linalg.solve(reduced.sum(axis=0), pull.sum(axis=0))
        score = spread = -math.inf
        for groups in {levels, min(_STRETCHES, levels)}:
            starts = np.arange(groups) * levels // groups
            matrix, slope = np.add.reduceat(reduced, starts), np.add.reduceat(pull, starts)
            gain = _gain(matrix, slope, place) - pooled
            weight = matrix[:, place, place]
            if gain > self._unexplained:
                score = max(score, _normal_score(gain, groups - 1))
            # DerSimonian and Laird's estimate of the variance between groups.
            usable = weight.sum() - weight @ weight / weight.sum() + 1e-300
            spread = max(spread, (gain - groups + 1) / usable, 0.0)
        return score, spread

    @cached_property
    def _unseen(self) -> np.ndarray:
        """However precise they look: a flat exponent, and an arc whose top is below the band."""
        circuit, x = self.task.circuit, self.points.x
        unseen = circuit.is_exponent & (x == LOWEST_EXPONENT)
        for arc in arcs(circuit):
            tops = [apex(arc, values) for values in circuit.values(x)]
            unseen[:, arc[0].span.start] = tops < self.lowest
        return unseen & self.task.free

    @cached_property
    def _unexplained(self) -> float:
        """The chi-square beyond the noise that would remain if nothing were shared.

        A value that is let go takes up some of this even if it is constant, so it must gain more.
        """
        slope = self._slope * self.shared
        gain = np.vecdot(slope, np.linalg.solve(self.information, slope[..., None])[..., 0])
        left = (self.points.gram[:, -1, -1] - self.chance) / self.variance - gain
        return float(np.maximum(left, 0).sum())

    @property
    def _slope(self) -> Floats:
        return self.points.gram[:, -1, :-1] * self.task.free / self.variance[:, None]

    def _reduced(self, common: np.ndarray) -> tuple[Floats, Floats]:
        # An exponent that a level holds at its bound would otherwise seem to pull on the others.
        return eliminated(self.information, self._slope * common, common)[:2]


def shape_values(circuit: Circuit) -> np.ndarray:
    """The exponents, and all of the leads: the values that a series is expected to share."""
    shape = circuit.is_exponent.copy()
    for block in circuit.blocks:
        kinds = {element.kind for element in elements(block)}
        if kinds in ({"L"}, {"La"}) or (isinstance(block, Parallel) and kinds == {"L", "R"}):
            shape[block.span] = True
    return shape


def varying(joint: Joint) -> list[int]:
    """The shared values that the data shows to vary, the clearest first."""
    scores = {index: joint.variation(index)[0] for index in np.flatnonzero(joint.shared).tolist()}
    return sorted((index for index in scores if scores[index] > _VARIES), key=lambda i: -scores[i])


def constant(joint: Joint) -> list[int]:
    """The other values that the data shows to be constant.

    Resistances never count: they are what a series is measured for.
    """
    task = joint.task
    others = task.free & ~shape_values(task.circuit) & (np.array(task.circuit.units) != "ohm")
    others[~joint.shared] &= joint.own_std.max(axis=0) < _PRECISE
    return [i for i in np.flatnonzero(others).tolist() if joint.variation(i)[0] < _AGREES]


def _gain(matrix: Floats, slope: Floats, place: int) -> float:
    """The fall in chi-square if each group had its own value at `place`, and shared the rest."""
    rest = np.arange(slope.shape[1]) != place
    reduced, pull, _, alone = eliminated(matrix, slope, rest)
    total = pull.sum(axis=0)
    return float(
        alone[:, 0] @ slope[:, place] + total @ np.linalg.solve(reduced.sum(axis=0), total)
    )


def _normal_score(chi_square: float, freedom: int) -> float:
    """Wilson and Hilferty's approximation."""
    spread = 2 / (9 * freedom)
    return ((max(chi_square, 0) / freedom) ** (1 / 3) - 1 + spread) / math.sqrt(spread)
