"""Named models fitted to one spectrum, and their scores."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.circuits import get_circuit
from estimation.fitting.cost import Cost, Residuals
from estimation.fitting.misfit import NEGLIGIBLE, Misfit, judge
from estimation.fitting.search import Task, deeper_search, in_order, race, simple_search
from estimation.fitting.solver import LOWEST_EXPONENT, Minimum
from estimation.fitting.starts import borrowed_starts, linear_starts
from estimation.fitting.uncertainty import covariance_root, widest
from estimation.support.arrays import Floats, squared

# A value that cannot be reported costs half a parameter more, or as much as missing every line by
# this share of |Z|. A model that follows an instrument's own small errors has learnt nothing.
_UNREPORTABLE = 5e-4
# A first try takes this many linear estimates, and refines the best few of each origin.
_DRAWS, _RUNNERS = 96, 4


@dataclass(frozen=True, eq=False)
class Trial:
    """A model, and the minima found so far, best first. `deep` is whether the search is done."""

    cost: Cost
    model: str
    task: Task
    minima: list[Minimum]
    deep: bool = False

    @property
    def best(self) -> Minimum:
        return self.minima[0]

    @cached_property
    def values(self) -> Floats:
        return self.task.circuit.values(self.best.coordinates)

    @cached_property
    def left(self) -> Residuals:
        return self.cost.residuals(self.cost.response(self.task.circuit.root, self.values))

    @cached_property
    def powers(self) -> tuple[Floats, Floats]:
        """Of the signal and of the residual at each line, in units of the noise."""
        return squared(self.left.current * self.left.z), squared(self.left.error)

    @cached_property
    def misfit(self) -> Misfit:
        return judge(self.cost, self.left, self.task.unknowns)

    @cached_property
    def std(self) -> Floats:
        """Of the coordinates, by the curvature alone. Infinite where the data says nothing."""
        task, misfit = self.task, self.misfit
        root, seen = covariance_root(self.best.gram, task.free, misfit.noise * misfit.widening**2)
        return np.where(seen | ~(task.free | task.unseen), np.sqrt(np.vecdot(root, root)), np.inf)

    @cached_property
    def unreportable(self) -> int:
        circuit = self.task.circuit
        flat = circuit.is_exponent & (self.values == LOWEST_EXPONENT)
        return int(np.count_nonzero((self.std >= widest(circuit)) | flat))


class Contest:
    """The trials so far. A model's parameters cost `price` each, in chi-square."""

    def __init__(self, cost: Cost, fixed: Mapping[str, float]) -> None:
        self.cost, self._fixed = cost, fixed
        self.trials: dict[str, Trial] = {}
        # The price of the Bayesian information criterion, and 2 more against lucky noise.
        self.price = math.log(cost.count) + 2

    def task(self, model: str) -> Task | None:
        """None unless the model has the fixed parameters, and the lines suffice for it."""
        circuit = get_circuit(model)
        if not set(self._fixed) <= set(circuit.names):
            return None
        task = Task.of(circuit, self._fixed, self.cost)
        # With less to spare, the residuals of the richest model could not be told from luck.
        return task if 1.5 * task.unknowns + 2 <= self.cost.count else None

    def enter(self, model: str, *donors: Trial | None, afresh: bool = True) -> Trial | None:
        """Try a model briefly, from linear estimates and from the arcs of other models."""
        task, cost = self.task(model), self.cost
        if task is None:
            return None
        if task.is_simple and model not in self.trials:
            return self._keep(model, task, simple_search(cost, task, 2))
        starts = [
            borrowed_starts(cost, task.circuit, donor.task.circuit, donor.best.coordinates)
            for donor in dict.fromkeys(donors)
            if donor and donor.model != model
        ]
        if afresh and model not in self.trials:
            starts.append(linear_starts(cost, task.circuit, _DRAWS))
        if not starts:
            return self.trials.get(model)
        rows = np.vstack([each[:_RUNNERS] for each in starts])
        return self._keep(model, task, race(cost, task, rows, len(rows)))

    def enter_at(self, model: str, donor: Trial) -> Trial | None:
        """Try a model whose values are all among the donor's."""
        task, names = self.task(model), donor.task.circuit.names
        if task is None:
            return None
        start = donor.best.coordinates[[names.index(name) for name in task.circuit.names]]
        return self._keep(model, task, race(self.cost, task, start[None], 1))

    def deepen(self, trial: Trial) -> None:
        minima = deeper_search(self.cost, trial.task, trial.minima)
        self.trials[trial.model] = Trial(self.cost, trial.model, trial.task, minima, deep=True)

    def scores(self, reportable: bool = False) -> dict[str, float]:
        """Chi-square and the price of the parameters, lowest first.

        With `reportable`, values that could not be reported cost more.
        """
        scores, variance = {}, self.variance
        for name, trial in self.trials.items():
            signal, error = trial.powers
            weight = 1 / np.maximum(variance, NEGLIGIBLE**2 * signal / 2)
            scores[name] = float(error @ weight) + self.price * trial.task.unknowns
            if reportable:
                fine = max(_UNREPORTABLE**2 * float(signal @ weight), self.price / 2)
                scores[name] += fine * trial.unreportable
        return dict(sorted(scores.items(), key=lambda item: item[1]))

    def leader(self, reportable: bool = False) -> Trial:
        return self.trials[next(iter(self.scores(reportable)))]

    @property
    def variance(self) -> float:
        """Of a real residual: the noise, or what even the best model leaves if that is more."""
        count = self.cost.count
        least = min(each.best.cost / (count - each.task.unknowns) for each in self.trials.values())
        return max(least, 0.5 * self.cost.data.noise_known)

    def _keep(self, model: str, task: Task, found: list[Minimum]) -> Trial | None:
        earlier = self.trials.get(model)
        minima = sorted([*(earlier.minima if earlier else ()), *found], key=task.rank)
        if not task.admits(minima[0].coordinates):
            return None
        minima[0] = in_order(task, minima[0])
        self.trials[model] = Trial(self.cost, model, task, minima, bool(earlier and earlier.deep))
        return self.trials[model]
