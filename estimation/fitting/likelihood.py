"""The method `ml`: a circuit's likeliest values, their uncertainty and the warnings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from estimation.circuits import get_circuit
from estimation.errors import InputError
from estimation.fitting import notices
from estimation.fitting.correction import without_staircase
from estimation.fitting.cost import Cost
from estimation.fitting.grouping import grouped
from estimation.fitting.misfit import judge
from estimation.fitting.parameters import circuit_result
from estimation.fitting.search import Task, polish, search
from estimation.fitting.selection import choose
from estimation.fitting.solver import Minimum
from estimation.fitting.uncertainty import CircuitCurve, covariance_root, dilution
from estimation.results import Candidate, FitResult, Spectrum


def fit_circuit(
    cost: Cost, measured: Spectrum, model: str, fixed: Mapping[str, float]
) -> FitResult:
    """Fit a named model, a circuit in notation, or "auto"."""
    task, minimum, ranking = _best(cost, model, fixed)
    circuit, model = task.circuit, ranking[0].model if ranking else model
    values = circuit.values(minimum.coordinates)
    is_fixed = np.array([name in fixed for name in circuit.names])
    values[is_fixed] = [fixed[name] for name in circuit.names if name in fixed]

    left = cost.residuals(cost.response(circuit.root, values))
    misfit = judge(cost, left, task.unknowns)
    variance = misfit.noise * misfit.widening**2 * dilution(cost, left, misfit.noise)
    root, identified = covariance_root(circuit, minimum.gram, task.free, variance)
    unknown = ~(identified | is_fixed)
    linear = root * np.where(circuit.is_exponent, 1, values)[:, None]
    covariance = linear @ linear.T
    covariance[unknown] = covariance[:, unknown] = np.nan

    curve = CircuitCurve(circuit, values, root)
    measured = without_staircase(measured, curve.impedance, cost)
    mend = notices.TRY_OWN_CIRCUIT if ranking else notices.TRY_AUTO
    warning = notices.misfit(f"The model {model}", misfit, measured, curve, mend)
    result = circuit_result(model, "ml", circuit, values, covariance, measured, curve, fixed)
    return replace(result, warnings=(*warning, *result.warnings), ranking=ranking)


def _best(
    cost: Cost, model: str, fixed: Mapping[str, float]
) -> tuple[Task, Minimum, tuple[Candidate, ...]]:
    """Search on a few groups of lines, then finish on them all."""
    brief = grouped(cost)
    ranking: tuple[Candidate, ...] = ()
    # A trial step may overflow. Its cost is then no lower, and it is turned down.
    with np.errstate(all="ignore"):
        if model == "auto":
            task, minimum, ranking = choose(brief, fixed)
        else:
            task = Task.of(get_circuit(model), fixed, cost)
            _check_enough_lines(cost, model, task.unknowns)
            minimum = search(brief, task)
        return task, minimum if brief is cost else polish(cost, task, minimum), ranking


def _check_enough_lines(cost: Cost, model: str, unknowns: int) -> None:
    """A line gives two numbers, and one number must be left over to judge the fit by."""
    frequency = cost.data.frequency
    lines = 1 + np.count_nonzero(frequency[1:] != frequency[:-1])
    terms = 2 * frequency.size - cost.count
    needed = (unknowns + terms) // 2 + 1
    if lines < needed:
        drift = f" and {terms} terms of drift" if terms else ""
        raise InputError(
            f"There are too few lines for the model {model}: its {unknowns} parameters{drift} "
            f"need at least {needed}, and the band holds {lines}. Widen the band, fix some "
            "values or choose a simpler model.",
            "band",
        )
