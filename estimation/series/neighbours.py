"""Separate fits of many spectra, in which one search serves a run of spectra that are alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.circuits import get_circuit
from estimation.fitting.cost import Cost
from estimation.fitting.likelihood import conclude, fit_circuit
from estimation.fitting.search import Task
from estimation.fitting.solver import minimise
from estimation.results import Candidate, FitResult, Spectrum
from estimation.support.arrays import Floats, squared

_SHORTEST_RUN = 10  # fewer spectra are each searched on their own
_ALIKE = 0.2  # RMS share of |Z| by which a run may stray from its first spectrum
_SAME_LINES = 0.02
_WORSE = 1.5  # times the leader's RMS misfit, from which a spectrum needs a search of its own
_LUCK = 0.85  # the leader's errors may be this much too wide, by the luck of its residuals


def leaders(spectra: Sequence[Spectrum | None]) -> list[int]:
    """For each spectrum the one in the middle of its run, or itself."""
    found, first = list(range(len(spectra))), 0
    for end in range(1, len(spectra) + 1):
        if end == len(spectra) or not _alike(spectra[first], spectra[end]):
            if end - first >= _SHORTEST_RUN:
                found[first:end] = [(first + end) // 2] * (end - first)
            first = end
    return found


@dataclass(frozen=True, eq=False)
class Neighbour:
    """Stands in for the model `asked`, and starts from what a leader's search has found.

    `std` is of the leader's coordinates. It holds the rivals that only a search finds.
    """

    asked: str
    model: str
    coordinates: Floats
    std: Floats
    misfit: float
    ranking: tuple[Candidate, ...]

    @classmethod
    def of(cls, leader: FitResult) -> "Neighbour":
        circuit = get_circuit(leader.model)
        values, std = np.array([(each.value, each.std) for each in leader.parameters.values()]).T
        std = np.nan_to_num(_LUCK * std / np.where(circuit.is_exponent, 1, values), nan=1.0)
        misfit = float(np.mean(leader.relative_error[leader.kept] ** 2))
        asked = "auto" if leader.ranking else leader.model
        return cls(asked, leader.model, circuit.coordinates(values), std, misfit, leader.ranking)

    def __call__(self, cost: Cost, measured: Spectrum, fixed: Mapping[str, float]) -> FitResult:
        task = Task.of(get_circuit(self.model), fixed, cost)
        x = np.where(task.free, self.coordinates, task.held)
        minima = minimise(
            cost, task.circuit, x[None], task.free, steps=60, damping=1e-3, tolerance=0.01
        )
        fitted = task.circuit.impedance(
            task.circuit.values(minima[0].coordinates), measured.frequency
        )
        close = np.mean(squared(fitted / measured.impedance - 1)) < _WORSE**2 * self.misfit
        if cost.count <= task.unknowns + 2 or not (
            close or cost.is_noise(minima[0].cost, task.unknowns)
        ):
            return fit_circuit(cost, measured, self.asked, fixed)
        result = conclude(
            cost,
            measured,
            self.model,
            task,
            minima,
            fixed,
            self.ranking,
            rivals=False,
            least=self.std,
        )
        own = (replace(each, worst_error=result.worst_error) for each in self.ranking[:1])
        return replace(result, ranking=(*own, *self.ranking[1:]))


def _alike(first: Spectrum | None, other: Spectrum | None) -> bool:
    if first is None or other is None or first.frequency.shape != other.frequency.shape:
        return False
    if (np.abs(other.frequency - first.frequency) > _SAME_LINES * first.frequency).any():
        return False
    size = squared(first.impedance)
    return bool(
        size.all() and np.mean(squared(other.impedance - first.impedance) / size) < _ALIKE**2
    )
