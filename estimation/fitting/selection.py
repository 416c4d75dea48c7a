"""`auto`: the simplest named model that the data supports."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from estimation.circuits import MODELS, get_circuit
from estimation.fitting import notices
from estimation.fitting.cost import Cost, Residuals
from estimation.fitting.misfit import NEGLIGIBLE, judge
from estimation.fitting.search import Task, search
from estimation.fitting.solver import Minimum
from estimation.fitting.unfitted import TooFewLines
from estimation.results import Candidate, FitResult
from estimation.support.arrays import squared
from estimation.support.errors import InputError

# Lines that are noisier than this share of |Z| say more about the noise than about a model.
_QUOTABLE = 0.01
# These are so supple that they would follow any small fault of a measurement, with values that
# mean nothing. They are tried where the other models miss a line by more than _CLOSE of |Z|, and
# the lossy inductance also where the top of the band is inductive.
_LOSSY = ("two-arcs-lossy", "three-arcs-lossy")
_RESERVES = (*_LOSSY, "four-arcs")
_CLOSE = 0.008


@dataclass(frozen=True, eq=False)
class _Trial:
    task: Task
    minima: list[Minimum]
    left: Residuals
    explains: bool


def choose(
    cost: Cost, fixed: Mapping[str, float]
) -> tuple[Task, list[Minimum], tuple[Candidate, ...]]:
    """The winner's task and minima, and the ranking that it heads."""
    tasks = _tasks(cost, fixed)
    trials: dict[str, _Trial] = {}
    for name in sorted(tasks, key=_RESERVES.__contains__):
        if name in _RESERVES and trials and not _called_for(name, cost, trials):
            continue
        # Once a model leaves only noise, the richer ones that follow are there for comparison.
        task, explained = tasks[name], any(trial.explains for trial in trials.values())
        minima = search(cost, task, thorough=not explained)
        values = task.circuit.values(minima[0].coordinates)
        left = cost.residuals(cost.response(task.circuit.root, values))
        trials[name] = _Trial(task, minima, left, not judge(cost, left, task.unknowns).significant)
    ranking = _ranked(cost, trials)
    winner = trials[ranking[0].model]
    return winner.task, winner.minima, ranking


def common_model(results: Iterable[FitResult]) -> str:
    """The one model for all levels of a sweep: the lowest total score over their `auto` results."""
    results = list(results)
    if not results:
        raise InputError("There is no result to choose a common model from.")
    tables = [{each.model: each.score for each in r.ranking} for r in results if r.ranking]
    if not tables:
        return results[0].model
    shared = [name for name in tables[0] if all(name in table for table in tables)]
    return min(shared, key=lambda name: sum(table[name] for table in tables))


def as_common(refitted: FitResult, own: FitResult) -> FitResult:
    """A level's fit with the common model, given what `auto` found for that level on its own."""
    advice = notices.shared_model(own.model)
    warnings = tuple(
        replace(notice, message=notice.message.replace(notices.TRY_AUTO, advice))
        for notice in refitted.warnings
    )
    return replace(refitted, ranking=own.ranking, warnings=warnings)


def _called_for(reserve: str, cost: Cost, trials: Mapping[str, _Trial]) -> bool:
    best = _ranked(cost, trials)[0]
    leader = trials[best.model]
    inductive = leader.left.z[-1].imag > 0
    return (reserve in _LOSSY and inductive) or (not leader.explains and best.worst_error > _CLOSE)


def _ranked(cost: Cost, trials: Mapping[str, _Trial]) -> tuple[Candidate, ...]:
    """The score is chi-square plus a price for each parameter, counted from the winner's.

    The price is that of the Bayesian information criterion, and 2 more against lucky noise.
    """
    # Where even the best model leaves more than the noise, that is the yardstick for all.
    variance = min(t.minima[0].cost / (cost.count - t.task.unknowns) for t in trials.values())
    variance = max(variance, 0.5 * cost.data.noise_known)
    price = math.log(cost.count) + 2
    candidates = []
    for name, trial in trials.items():
        left, unknowns = trial.left, trial.task.unknowns
        power, signal = squared(left.error), squared(left.current * left.z)
        chi_square = float((power / np.maximum(variance, NEGLIGIBLE**2 * signal / 2)).sum())
        measured = squared(left.current * left.z + left.error) + 1e-300
        clear = measured >= min(2 * variance / _QUOTABLE**2, np.median(measured))
        worst = math.sqrt((power / measured)[clear].max())
        candidates.append(Candidate(name, unknowns, chi_square + price * unknowns, worst))
    candidates.sort(key=lambda each: each.score)
    return tuple(replace(each, score=each.score - candidates[0].score) for each in candidates)


def _tasks(cost: Cost, fixed: Mapping[str, float]) -> dict[str, Task]:
    """The named models that have the fixed parameters, and that the lines suffice for."""
    circuits = {name: get_circuit(name) for name in MODELS}
    tasks = {
        name: Task.of(circuit, fixed, cost)
        for name, circuit in circuits.items()
        if set(fixed) <= set(circuit.names)
    }
    if not tasks:
        raise InputError(
            f"No named model has the fixed {', '.join(fixed)}. Check the names, or name the model."
        )
    # With less to spare, the residuals of the richest model could not be told from luck.
    tasks = {name: task for name, task in tasks.items() if 1.5 * task.unknowns + 2 <= cost.count}
    if not tasks:
        raise TooFewLines(
            f"There are too few lines ({cost.weight.size}) to compare models. Widen the band.",
            "band",
        )
    return tasks
