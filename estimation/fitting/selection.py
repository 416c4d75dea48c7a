"""`auto`: the simplest named model that the data supports."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from estimation.circuits import MODELS, get_circuit
from estimation.errors import InputError
from estimation.fitting.cost import Cost, Residuals, squared
from estimation.fitting.misfit import NEGLIGIBLE, judge
from estimation.fitting.search import Task, search
from estimation.fitting.solver import Minimum
from estimation.results import Candidate, FitResult

# Lines that are noisier than this share of |Z| say more about the noise than about a model.
_QUOTABLE = 0.01


def choose(cost: Cost, fixed: Mapping[str, float]) -> tuple[Task, Minimum, tuple[Candidate, ...]]:
    """The winner's task and minimum, and the ranking that it heads.

    The score is chi-square plus a price for each parameter, counted from the winner's. The price
    is that of the Bayesian information criterion, and 2 more against lucky noise.
    """
    tasks = _tasks(cost, fixed)
    fits, explained = {}, False
    for name, task in tasks.items():
        # Once a model leaves only noise, the richer ones that follow are there for comparison.
        fits[name] = search(cost, task, thorough=not explained)
        left = _residuals(cost, task, fits[name])
        explained = explained or not judge(cost, left, task.unknowns).significant
    # Where even the best model leaves more than the noise, that is the yardstick for all.
    variance = min(fit.cost / (cost.count - tasks[name].unknowns) for name, fit in fits.items())
    variance = max(variance, 0.5 * cost.data.noise_known)
    price = math.log(cost.count) + 2
    scores, errors = {}, {}
    for name, task in tasks.items():
        left = _residuals(cost, task, fits[name])
        power, signal = squared(left.error), squared(left.current * left.z)
        chi_square = (power / np.maximum(variance, NEGLIGIBLE**2 * signal / 2)).sum()
        scores[name] = float(chi_square) + price * task.unknowns
        measured = squared(left.current * left.z + left.error) + 1e-300
        clear = measured >= min(2 * variance / _QUOTABLE**2, np.median(measured))
        errors[name] = math.sqrt((power / measured)[clear].max())
    order = sorted(scores, key=scores.__getitem__)
    ranking = tuple(
        Candidate(name, tasks[name].unknowns, scores[name] - scores[order[0]], errors[name])
        for name in order
    )
    return tasks[order[0]], fits[order[0]], ranking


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


def _residuals(cost: Cost, task: Task, fit: Minimum) -> Residuals:
    return cost.residuals(cost.response(task.circuit.root, task.circuit.values(fit.coordinates)))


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
        raise InputError(
            f"There are too few lines ({cost.weight.size}) to compare models. Widen the band.",
            "band",
        )
    return tasks
