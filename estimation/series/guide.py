"""A level's place in the joint fit, and its result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from estimation.circuits import get_circuit
from estimation.fitting import notices
from estimation.fitting.cost import Cost
from estimation.fitting.likelihood import conclude
from estimation.fitting.search import Task
from estimation.fitting.solver import minimise
from estimation.records.shared_errors import with_steps
from estimation.results import Candidate, FitResult, Spectrum
from estimation.support.arrays import Floats

_ONE_MODEL = "One model serves the whole series: the closest whose values it can report."


@dataclass(frozen=True, eq=False)
class Guide:
    """Stands in for a model in `fit` and `fit_spectrum`.

    Each row of `steps` is what one independent error of the `shared` values does to all the
    coordinates. `bent` says that some of the level's own are too loose for their curvature to be
    trusted. `others` is None unless `auto` chose the model.
    """

    model: str
    coordinates: Floats
    shared: np.ndarray
    steps: Floats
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
        names = tuple(name for name, flag in zip(circuit.names, shared, strict=True) if flag)
        if self.others is None:
            return replace(result, shared=names)
        own = Candidate(self.model, alone.unknowns, 0.0, result.worst_error)
        warnings = tuple(
            replace(notice, message=notice.message.replace(notices.TRY_AUTO, _ONE_MODEL))
            for notice in result.warnings
        )
        return replace(result, shared=names, ranking=(own, *self.others), warnings=warnings)
