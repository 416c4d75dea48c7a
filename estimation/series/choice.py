"""`auto` for a series: the best of the models whose values it can report."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from estimation.circuits import MODELS, get_circuit
from estimation.circuits.arcs import arcs
from estimation.fitting.search import Task
from estimation.results import Candidate
from estimation.series.branches import Survey
from estimation.series.doubts import model_doubts
from estimation.series.levels import Levels
from estimation.series.sharing import Joint
from estimation.series.trial import CLOSE, Trial, price
from estimation.support.arrays import Floats, Integers

_ONE_ARC = 3  # values: once a model leaves only noise, none is tried that has over this many more
_MARGIN = 15.0  # chi-square by which a model's survey may trail the leader's, and it is still tried
_POOR = 0.01  # a model that misses by this RMS share of |Z| describes some other cell
_MOST_ARCS = 3  # a model with more is tried only after one with this many could be reported


@dataclass(frozen=True, eq=False)
class Choice:
    """The finished fit, the models that rank below it, and the error that the choice adds."""

    trial: Trial
    others: tuple[Candidate, ...] | None = None
    doubts: Floats | None = None


def choose(
    levels: Levels, anchors: Integers, fixed: Mapping[str, float], tasks: Mapping[str, Task]
) -> Choice:
    field = _Field(levels.some(anchors), fixed, tasks)
    while True:
        leader = field.leader()
        name = field.closer(leader)
        trial = field.tried[name]
        if trial.levels is not levels:
            trial = trial if trial.identified else trial.released()
            trial = field.tried[name] = trial.finished(levels, anchors)
        # What holds on the anchors may not hold between them.
        if name != leader or trial.reportable:
            break
    anchored = field.on_anchors[name]
    doubts = model_doubts(anchored.joint, [*field.seen, *anchored.kin()])
    filled = np.column_stack([np.interp(levels.all, anchors, column) for column in doubts.T])
    return Choice(trial, field.below(name), filled)


class _Field:
    """The models, each taken only as far as it has a chance."""

    def __init__(self, few: Levels, fixed: Mapping[str, float], tasks: Mapping[str, Task]) -> None:
        self._few, self._fixed = few, fixed
        self._reserves = {name: task for name, task in tasks.items() if _arcs(task) > _MOST_ARCS}
        self._surveys: dict[str, Survey] = {}
        self.tried: dict[str, Trial] = {}
        self.on_anchors: dict[str, Trial] = {}
        self.seen: list[Joint] = []
        usual = [name for name in tasks if name not in self._reserves] or list(tasks)
        enough = math.inf
        for name in sorted(usual, key=lambda name: tasks[name].unknowns):
            if tasks[name].unknowns <= enough + _ONE_ARC:
                self._surveys[name] = Survey.of(few, tasks[name])
                if self._surveys[name].explains(few):
                    enough = min(enough, tasks[name].unknowns)
        best = self._surveys[min(self._surveys, key=self._promise)]
        for name in self._surveys:
            self._help(name, best)
        for name in self._surveys:
            self._help_twins(name)

    def leader(self) -> str:
        """The best reportable model, once all that might beat it have been tried, or else ""."""
        while True:
            good = [name for name, trial in self.tried.items() if trial.reportable]
            leader = min(good, key=lambda name: self.tried[name].score, default="")
            waiting = [name for name in self._surveys if name not in self.tried]
            name = min(waiting, key=self._promise, default="")
            if name and (not leader or self._promise(name) < self._promise(leader) + _MARGIN):
                self._try(name)
            elif leader and self._reserves and self._calls_for_reserves(self.tried[leader]):
                name, task = self._reserves.popitem()
                self._surveys[name] = Survey.of(self._few, task)
            else:
                return leader

    def closer(self, leader: str) -> str:
        """The leader, unless there is none or a far closer model is worth its unknown values."""
        misfit = self.tried[leader].misfit if leader else math.inf
        close = [
            name
            for name, trial in self.tried.items()
            if name == leader
            or (max(trial.misfit, CLOSE) < misfit / 2 and (trial.steady or misfit > _POOR))
        ]
        return max(close, key=lambda name: self.tried[name].merit())

    def below(self, winner: str) -> tuple[Candidate, ...]:
        """As far as their surveys show."""
        candidates = []
        for name in sorted(self._surveys, key=self._promise):
            survey, behind = self._surveys[name], self._promise(name) - self._promise(winner)
            if behind > 0 and name != self.tried[winner].model:
                worst = survey.worst_error(self._few)
                candidates.append(Candidate(name, survey.task.unknowns, behind, worst))
        return tuple(candidates)

    def _help(self, name: str, donor: Survey) -> None:
        """One that is stuck in a poor minimum would never be tried."""
        survey = self._surveys[name]
        stuck = survey.deviance > donor.deviance + price(self._few)
        if stuck and 0 < _arcs(donor.task) <= _arcs(survey.task):
            self._surveys[name] = survey.helped(self._few, donor)

    def _help_twins(self, name: str) -> None:
        """Models with the same values in another arrangement, whose minima lie close by."""
        donor = self._surveys[name]
        for twin, survey in self._surveys.items():
            if set(survey.task.circuit.names) == set(donor.task.circuit.names):
                self._help(twin, donor)

    def _promise(self, name: str) -> float:
        survey = self._surveys[name]
        return survey.deviance + price(self._few) * survey.task.unknowns

    def _try(self, name: str) -> None:
        self._surveys[name] = self._surveys[name].deepened(self._few, 0)
        self._help_twins(name)
        whole = Trial.begun(name, self._fixed, self._few, self._surveys[name])
        trial = whole.reduced()
        # Letting values go can only lose more of them.
        trial = trial.released().reduced() if trial.identified else trial
        self.tried[name] = self.on_anchors[name] = trial
        self.seen += [whole.joint, trial.joint]

    def _calls_for_reserves(self, leader: Trial) -> bool:
        return _arcs(leader.joint.task) == _MOST_ARCS and leader.misfit > _POOR / 2


def named_tasks(levels: Levels, fixed: Mapping[str, float]) -> dict[str, Task]:
    """The named models that have the fixed values, and that every level's lines suffice for."""
    first = levels.costs[0]
    inductive = any(
        (c.data.voltage[-1] * np.conj(c.data.current[-1])).imag > 0 for c in levels.costs
    )
    tasks = {
        name: Task.of(get_circuit(name), fixed, first)
        for name in MODELS
        if set(fixed) <= set(get_circuit(name).names)
        and (inductive or "RL" in fixed or "RL" not in get_circuit(name).names)
    }
    return {name: t for name, t in tasks.items() if 1.5 * t.unknowns + 2 <= levels.count.min()}


def _arcs(task: Task) -> int:
    return len(arcs(task.circuit))
