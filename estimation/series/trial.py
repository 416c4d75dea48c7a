"""One model tried on a series, first on a few levels and then on all."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.circuits import get_circuit, named_model
from estimation.circuits.models import reductions, with_slope
from estimation.fitting.search import Task
from estimation.series.branches import Survey, best_branch, filled_in
from estimation.series.descent import Points
from estimation.series.doubts import model_doubts
from estimation.series.hops import hopping
from estimation.series.levels import Levels
from estimation.series.sharing import Joint, constant, shape_values, varying
from estimation.support.arrays import Integers

_IDENTIFIED = 0.9  # the share of a series' values that must be
_MOSTLY = 0.75  # an optional element is worth keeping if this share of the levels knows it
# What a model misses ends up in its resistances. So each halving of the RMS misfit, down to CLOSE,
# is worth this share of the values.
_HALVING, CLOSE = 0.2, 0.00125
_WORST_OVER_RMS = 4.0  # at most, for a misfit that is spread over the band
_SLIGHT = 10.0  # a C starts with this many times less reactance than the lowest line has
_FEW = 0.02  # a share of the values that may be lost, or of the neighbours that may hop


@dataclass(frozen=True, eq=False)
class Trial:
    model: str
    fixed: Mapping[str, float]
    levels: Levels
    joint: Joint

    @classmethod
    def begun(
        cls, model: str, fixed: Mapping[str, float], levels: Levels, survey: Survey
    ) -> "Trial":
        """With all shape values shared, which is when most can be identified."""
        task = survey.task
        shape = shape_values(task.circuit) & task.free
        return cls(
            model, fixed, levels, Joint.fitted(levels, task, best_branch(levels, survey), shape)
        )

    def released(self) -> "Trial":
        """With the shared values that vary let go, one by one.

        One stays if other values would be lost without it, or would hop. Its variation then counts
        as its error.
        """
        joint = self.joint
        for index in varying(joint):
            freer = self._refitted(
                joint.points, joint.shared & (np.arange(joint.shared.size) != index)
            )
            lost = not freer.identified and freer.share_identified < self.share_identified - _FEW
            if not lost and (freer.steady or not self.steady):
                return freer.released()
        return self

    def finished(self, levels: Levels, anchors: Integers) -> "Trial":
        """The fit of all `levels`, of which this one's are the `anchors`."""
        trial, task = replace(self, levels=levels), self.joint.task
        if len(anchors) < len(levels):
            points, shared = self.joint.points, self.joint.shared
            points = filled_in(levels, task, anchors, points.x, task.free & ~shared)
            trial = trial._refitted(points, shared).released()
        if more := constant(trial.joint):
            x, shared = trial.joint.points.x.copy(), trial.joint.shared.copy()
            x[:, more], shared[more] = np.median(x[:, more], axis=0), True
            trial = trial._refitted(
                Points.at(levels, task.circuit, x, levels.all), shared
            ).released()
        return replace(trial, joint=trial.joint.in_order())

    def reduced(self) -> "Trial":
        """Without the optional elements that the series cannot pin down, and can do without."""
        names, known = self.joint.task.circuit.names, self.joint.identified().mean(axis=0)
        for model in reductions(self.model):
            kept = np.isin(names, get_circuit(model).names)
            if known[~kept].min() == 1 or not set(self.fixed) <= set(get_circuit(model).names):
                continue
            smaller = self._without(model, kept)
            mends = (~kept).sum() == 1 and (known[~kept].min() < _MOSTLY or not self.identified)
            if smaller.score <= self.score or (mends and smaller.merit(self) > self.merit()):
                return smaller.reduced()
        return self

    def kin(self) -> Iterator[Joint]:
        """The other circuits with these values and C, fitted from this one and sharing alike.

        Every battery has a C, the slope of its open-circuit voltage. Where the band cannot
        measure it, the slowest of the other values take it in.
        """
        joint, levels, ours = self.joint.in_order(), self.levels, self.joint.task.circuit
        values = ours.values(joint.points.x)
        z = [ours.impedance(v, f) for v, f in zip(values, joint.lowest, strict=True)]
        start = np.log(_SLIGHT / (2 * np.pi * joint.lowest * np.abs(np.imag(z))))
        x, shared = np.column_stack([joint.points.x, start]), np.append(joint.shared, False)
        for circuit in with_slope(ours):
            order = [[*ours.names, "C"].index(name) for name in circuit.names]
            task = Task.of(circuit, self.fixed, levels.costs[0])
            points = Points.at(levels, circuit, x[:, order], levels.all)
            yield Joint.fitted(levels, task, points, shared[order])

    @cached_property
    def score(self) -> float:
        """The deviance of a level, and a price for each of its values."""
        count, shared = len(self.levels), int(self.joint.shared.sum())
        own = price(self.levels) * (self.joint.task.unknowns - shared)
        return own + (self.joint.points.total + price(self.levels, 1) * shared) / count

    @property
    def share_identified(self) -> float:
        return self._share(self.joint.identified())

    @property
    def identified(self) -> bool:
        """Nearly all values are, and each resistance and shared value at most of the levels."""
        vital = self.joint.shared | (np.array(self.joint.task.circuit.units) == "ohm")
        known = self.joint.identified().mean(axis=0)[vital]
        return self.share_identified >= _IDENTIFIED and bool((known > 0.5).all())

    @cached_property
    def steady(self) -> bool:
        """Values that scatter are only noisy if the model is right. Otherwise they trade roles."""
        joint = self.joint
        return joint.explains or hopping(self.levels, joint.task.circuit, joint.points.x) <= _FEW

    @property
    def reportable(self) -> bool:
        return self.identified and self.steady

    @cached_property
    def misfit(self) -> float:
        """The RMS of what is left beyond the noise, as a share of |Z|.

        A multisine has few slow lines, which hardly count in that. So the worst line does too.
        """
        levels, points = self.levels, self.joint.points
        beyond = np.maximum(points.gram[:, -1, -1] - self.joint.chance, 0)
        worst = levels.worst_error(self.joint.task.circuit, points.x, levels.all, beyond=3)
        return max(math.sqrt(np.mean(beyond / levels.energy)), worst / _WORST_OVER_RMS)

    def merit(self, *rivals: "Trial") -> float:
        """The share identified, with the doubts that `rivals` raise, and a reward for closeness."""
        doubts = model_doubts(self.joint, [each.joint for each in rivals])
        share = self._share(self.joint.in_order().identified(doubts))
        return share - _HALVING * math.log2(max(self.misfit, CLOSE))

    def _share(self, identified: np.ndarray) -> float:
        known = identified[:, ~np.isin(self.joint.task.circuit.names, list(self.fixed))]
        return float(known.mean()) if known.size else 1.0

    def _refitted(self, points: Points, shared: np.ndarray) -> "Trial":
        return replace(self, joint=Joint.fitted(self.levels, self.joint.task, points, shared))

    def _without(self, model: str, kept: np.ndarray) -> "Trial":
        levels = self.levels
        task = Task.of(get_circuit(model), self.fixed, levels.costs[0])
        points = Points.at(levels, task.circuit, self.joint.points.x[:, kept], levels.all)
        joint = Joint.fitted(levels, task, points, self.joint.shared[kept])
        return replace(self, model=_plainest(model), joint=joint)


def price(levels: Levels, copies: int | None = None) -> float:
    """Of each copy of a value, in chi-square. By default each level has its own.

    One copy costs what it does in one spectrum's `auto`. An idle one gains 1 on average, and the
    luck in that falls as more are averaged.
    """
    return 1 + (math.log(np.median(levels.count)) + 1) / math.sqrt(copies or len(levels))


def _plainest(model: str) -> str:
    """A name that does not speak of a kind of diffusion that has been dropped."""
    base, dropped, rest = model.partition("-no-")
    plain = base.rpartition("-")[0] + dropped + rest
    same = named_model(plain) and get_circuit(plain).notation == get_circuit(model).notation
    return plain if same else model
