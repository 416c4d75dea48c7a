"""A series of spectra or records, fitted as one."""

from collections.abc import Mapping, Sequence

import numpy as np

from estimation.circuits import get_circuit, named_model
from estimation.fitting.cost import Cost
from estimation.fitting.grouping import grouped
from estimation.fitting.search import Task
from estimation.fitting.uncertainty import widest
from estimation.results import FitResult, Spectrum
from estimation.series.branches import Survey, spread
from estimation.series.choice import Choice, choose, named_tasks
from estimation.series.guide import Guide
from estimation.series.levels import Levels
from estimation.series.trial import Trial

_ANCHORS = 9  # levels on which the model and its branch are chosen
_DEEPENINGS = 3  # of the search, when there is only one model to search
_LINEAR = 0.1  # while all coordinates are known to this, the curvature holds across their intervals


class Probed(Exception):
    """What `probe` raises."""

    def __init__(self, cost: Cost) -> None:
        self.cost = cost


def probe(cost: Cost, measured: Spectrum, fixed: Mapping[str, float]) -> FitResult:
    """Stands in for a model, and ends the fit as soon as its cost is known."""
    raise Probed(grouped(cost))


def guides(costs: Sequence[Cost], model: str, fixed: Mapping[str, float]) -> list[Guide | None]:
    """What to finish each level with. One with too few lines for the series' model gets None."""
    if len(costs) < 2:
        return [None] * len(costs)
    model = model.strip()
    model = model.lower() if model.lower() == "auto" or named_model(model) else model
    count = np.array([cost.count for cost in costs])
    if model == "auto":
        members = np.flatnonzero(count >= np.median(count) / 2).tolist()
    else:
        members = np.flatnonzero(count > len(get_circuit(model).names) - len(fixed)).tolist()
    found: list[Guide | None] = [None] * len(costs)
    if len(members) > 1 and (fit := _fit(Levels([costs[each] for each in members]), model, fixed)):
        for member, guide in zip(members, _guides(fit), strict=True):
            found[member] = guide
    return found


def _fit(levels: Levels, model: str, fixed: Mapping[str, float]) -> Choice | None:
    anchors = spread(len(levels), _ANCHORS)
    if model == "auto":
        tasks = named_tasks(levels, fixed)
        return choose(levels, anchors, fixed, tasks) if tasks else None
    few = levels.some(anchors)
    survey = Survey.of(few, Task.of(get_circuit(model), fixed, few.costs[0]))
    for attempt in range(_DEEPENINGS):
        survey = survey.deepened(few, attempt)
    return Choice(Trial.begun(model, fixed, few, survey).released().finished(levels, anchors))


def _guides(choice: Choice) -> list[Guide]:
    model, joint = choice.trial.model, choice.trial.joint
    doubts = np.zeros_like(joint.points.x) if choice.doubts is None else choice.doubts
    loose = (joint.own_std > _LINEAR) & (joint.own_std < widest(joint.task.circuit)[~joint.shared])
    return [
        Guide(
            model, x, joint.shared, joint.steps[row], doubts[row], loose[row].any(), choice.others
        )
        for row, x in enumerate(joint.points.x)
    ]
