"""The method `ml`: a circuit's likeliest values, their uncertainty and the warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from estimation.circuits import get_circuit
from estimation.fitting import notices
from estimation.fitting.correction import without_staircase
from estimation.fitting.cost import Cost
from estimation.fitting.grouping import grouped
from estimation.fitting.misfit import judge
from estimation.fitting.parameters import circuit_result
from estimation.fitting.rivals import widened
from estimation.fitting.search import Task, evaluated, polish, search
from estimation.fitting.selection import choose
from estimation.fitting.solver import Minimum
from estimation.fitting.uncertainty import CircuitCurve, covariance_root, dilution, widest
from estimation.fitting.unfitted import TooFewLines
from estimation.results import Candidate, FitResult, Spectrum
from estimation.support.arrays import Floats


def fit_circuit(
    cost: Cost, measured: Spectrum, model: str, fixed: Mapping[str, float]
) -> FitResult:
    """Fit a named model, a circuit in notation, or "auto"."""
    # The search is made on a few groups of lines, and finished on them all.
    brief = grouped(cost)
    ranking: tuple[Candidate, ...] = ()
    if model == "auto":
        task, minima, ranking = choose(brief, fixed)
        model = ranking[0].model
    else:
        task = Task.of(get_circuit(model), fixed, cost)
        _check_enough_lines(cost, model, task.unknowns)
        minima = search(brief, task)
    best = minima[0] if brief is cost else polish(cost, task, minima[0])
    return conclude(cost, measured, model, task, [best, *minima[1:]], fixed, ranking)


def conclude(
    cost: Cost,
    measured: Spectrum,
    model: str,
    task: Task,
    minima: Sequence[Minimum],
    fixed: Mapping[str, float],
    ranking: tuple[Candidate, ...] = (),
    *,
    rivals: bool = True,
) -> FitResult:
    """The result at the first of `minima`, which is one of `cost`.

    Without `rivals`, no further values are sought that fit as well.
    """
    circuit, best, brief = task.circuit, minima[0], grouped(cost)
    values = circuit.values(best.coordinates)
    for name, value in fixed.items():
        values[circuit.names.index(name)] = value

    left = cost.residuals(cost.response(circuit.root, values))
    misfit = judge(cost, left, task.unknowns)
    variance = misfit.noise * misfit.widening**2 * dilution(cost, left, misfit.noise)
    root, determined = covariance_root(best.gram, task.free, variance)
    # A smooth misfit has widened the intervals already, and is no reason to admit poor rivals too.
    minima = minima if brief is cost else [evaluated(brief, task, best), *minima[1:]]
    std = widened(brief, task, minima, root, variance / misfit.alike, rivals)
    known = (determined & (std < widest(circuit))) | ~(task.free | task.unseen)
    covariance = _covariance(root, std * np.where(circuit.is_exponent, 1, values), known)

    curve = CircuitCurve(circuit, values, root)
    measured = without_staircase(measured, curve.impedance, cost)
    mend = notices.TRY_OWN_CIRCUIT if ranking else notices.TRY_AUTO
    missed = tuple(notices.misfit(f"The model {model}", misfit, measured, curve, mend))
    result = circuit_result(
        model, "ml", circuit, values, covariance, measured, curve, missed, fixed
    )
    return replace(result, ranking=ranking) if ranking else result


def _covariance(root: Floats, std: Floats, known: np.ndarray) -> Floats:
    """The correlations of `root` at these standard deviations, and NaN where they are unknown."""
    scaled = root / np.sqrt(np.vecdot(root, root) + 1e-300)[:, None] * (std * known)[:, None]
    return np.where(known & known[:, None], scaled @ scaled.T, np.nan)


def _check_enough_lines(cost: Cost, model: str, unknowns: int) -> None:
    """A line gives two numbers, and one number must be left over to judge the fit by."""
    frequency = cost.data.frequency
    lines = 1 + np.count_nonzero(frequency[1:] != frequency[:-1])
    terms = 2 * frequency.size - cost.count
    needed = (unknowns + terms) // 2 + 1
    if lines < needed:
        drift = f" and {terms} terms of drift" if terms else ""
        raise TooFewLines(
            f"There are too few lines for the model {model}: its {unknowns} parameters{drift} "
            f"need at least {needed}, and the band holds {lines}. Widen the band, fix some "
            "values or choose a simpler model.",
            "band",
        )
