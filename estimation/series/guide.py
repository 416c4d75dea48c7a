"""A level's place in the joint fit, and its result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from estimation.circuits import get_circuit
from estimation.fitting import notices
from estimation.fitting.cost import Cost
from estimation.fitting.likelihood import conclude
from estimation.fitting.search import Task
from estimation.fitting.solver import LOWEST_EXPONENT, minimise
from estimation.records.shared_errors import BOUND_IN_STDS, with_steps
from estimation.results import Candidate, FitResult, Notice, Spectrum
from estimation.support.arrays import Floats

_ONE_MODEL = "One model serves the whole series: the closest whose values it can report."


@dataclass(frozen=True, eq=False)
class Guide:
    """Stands in for a model in `fit` and `fit_spectrum`.

    Each row of `steps` is what one independent error of the `shared` values does to all the
    coordinates, and `doubts` is their error from the choice of model. `bent` says that some of the
    level's own are too loose for their curvature to be trusted. `others` is None unless `auto`
    chose the model.
    """

    model: str
    coordinates: Floats
    shared: np.ndarray
    steps: Floats
    doubts: Floats
    bent: bool
    others: tuple[Candidate, ...] | None

    def __call__(self, cost: Cost, measured: Spectrum, fixed: Mapping[str, float]) -> FitResult:
        circuit = get_circuit(self.model)
        alone = Task.of(circuit, fixed, cost)
        shared = self.shared & alone.free
        x = np.where(alone.free, self.coordinates, alone.held)
        task = replace(alone, held=x, free=alone.free & ~shared)
        # The series was fitted to groups of lines, where these are many.
        minima = minimise(cost, circuit, x[None], task.free, steps=50, damping=0.1 / cost.count)
        result = conclude(cost, measured, self.model, task, minima, fixed, rivals=self.bent)
        result = with_steps(result, self.steps * alone.free) if shared.any() else result
        if self.doubts.any():
            result = with_steps(result, np.diag(self.doubts), in_curve=False)
        names = tuple(name for name, flag in zip(circuit.names, shared, strict=True) if flag)
        result = _without_limits(result, names)
        if self.others is None:
            return replace(result, shared=names)
        own = Candidate(self.model, alone.unknowns, 0.0, result.worst_error)
        warnings = tuple(
            replace(notice, message=notice.message.replace(notices.TRY_AUTO, _ONE_MODEL))
            for notice in result.warnings
        )
        return replace(result, shared=names, ranking=(own, *self.others), warnings=warnings)


def _without_limits(result: FitResult, shared: tuple[str, ...]) -> FitResult:
    """As in a single fit, an exponent that has run to its limit is given only as a bound."""
    parameters, covariance = dict(result.parameters), result.covariance.copy()
    warnings = list(result.warnings)
    for index, (name, each) in enumerate(result.parameters.items()):
        if name in shared and not each.unit and each.value in (LOWEST_EXPONENT, 1):
            lower = 1 - BOUND_IN_STDS * each.std if each.value == 1 and each.identified else None
            parameters[name] = replace(each, std=math.nan, identified=False, lower=lower)
            covariance[index], covariance[:, index] = np.nan, np.nan
            text = f"The shared {name} has run to its limit of {each.value:g}."
            warnings.append(Notice("unidentified", text, "note"))
    return replace(result, parameters=parameters, covariance=covariance, warnings=tuple(warnings))
