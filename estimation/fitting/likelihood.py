"""The method `ml`: a circuit's likeliest values, their uncertainty and the warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from estimation.circuits import Circuit, get_circuit
from estimation.circuits.arcs import arcs, series_resistor
from estimation.fitting import notices
from estimation.fitting.above_band import Beyond, beyond_band, ends_below_the_arc
from estimation.fitting.below_band import rivals_below_band
from estimation.fitting.bounds import Errors, with_bounds
from estimation.fitting.correction import without_staircase
from estimation.fitting.cost import Cost
from estimation.fitting.grouping import grouped
from estimation.fitting.misfit import Misfit, judge
from estimation.fitting.parameters import circuit_result
from estimation.fitting.rivals import Rival, more_rivals, proven, rivals_among
from estimation.fitting.search import Task, evaluated, polish, search
from estimation.fitting.selection import choose
from estimation.fitting.solver import LOWEST_EXPONENT, Minimum
from estimation.fitting.uncertainty import CircuitCurve, covariance_root, dilution, widest
from estimation.fitting.unfitted import TooFewLines
from estimation.results import Candidate, FitResult, Spectrum
from estimation.support.arrays import Floats

_BETTER = -1.0  # the excess of chi-square at which a rival takes the lead
_CHANGES_OF_LEAD = 2


def fit_circuit(
    cost: Cost, measured: Spectrum, model: str, fixed: Mapping[str, float]
) -> FitResult:
    """Fit a named model, a circuit in notation, or "auto"."""
    # The search is made on a few groups of lines, and finished on them all.
    brief = grouped(cost)
    choice = choose(brief, fixed) if model == "auto" else None
    if choice:
        model, task, minima = choice.model, choice.task, choice.minima
    else:
        task = Task.of(get_circuit(model), fixed, cost)
        _check_enough_lines(cost, model, task.unknowns)
        minima = search(brief, task)
    if brief is not cost:
        minima = [polish(cost, task, minima[0]), *minima[1:]]
    if not choice:
        return conclude(cost, measured, model, task, minima, fixed)
    result = conclude(cost, measured, model, task, minima, fixed, choice.ranking, choice.rivals)
    return replace(result, ranking=choice.ranking_of(result))


def conclude(
    cost: Cost,
    measured: Spectrum,
    model: str,
    task: Task,
    minima: Sequence[Minimum],
    fixed: Mapping[str, float],
    ranking: tuple[Candidate, ...] = (),
    others: Sequence[Rival] = (),
    *,
    rivals: bool = True,
    least: Floats | float = 0.0,
) -> FitResult:
    """The result at the first of `minima`, which is one of `cost`.

    `others` are rivals from other models. Without `rivals`, no more are sought in this one.
    `least` is a floor on the coordinates' standard deviations.
    """
    circuit = task.circuit
    errors, determined, misfit = _errors(cost, task, minima, others, bool(ranking), rivals)
    errors = replace(errors, std=np.maximum(errors.std, least))
    for name, value in fixed.items():
        errors.curve.values[circuit.names.index(name)] = value
    curve, values = errors.curve, errors.curve.values
    measured = without_staircase(measured, curve.impedance, cost)

    known = (determined & (errors.std < widest(circuit))) | ~(task.free | task.unseen)
    missed = bool(arcs(circuit) or ranking) and ends_below_the_arc(
        circuit, values, known, measured.frequency
    )
    at_limit = circuit.is_exponent & ((values == 1) | (values == LOWEST_EXPONENT))
    known &= ~(task.free & (at_limit | _out_of_sight(circuit, errors.beyond, missed)))
    covariance = _covariance(
        curve.root, errors.std * np.where(circuit.is_exponent, 1, values), known
    )

    mend = notices.TRY_OWN_CIRCUIT if ranking else notices.TRY_AUTO
    doubts = tuple(notices.misfit(f"The model {model}", misfit, measured, curve, mend))
    series = series_resistor(circuit)
    taken_in = bool((missed or errors.beyond.evident) and series and task.free[series.span.start])
    if taken_in:
        doubts += (notices.arc_above_band(circuit, measured.frequency[-1]),)
    result = circuit_result(
        model, "ml", circuit, values, covariance, measured, curve, doubts, fixed, missed
    )
    result = with_bounds(result, errors, taken_in or errors.beyond.vague)
    return replace(result, ranking=ranking) if ranking else result


def _errors(
    cost: Cost,
    task: Task,
    minima: Sequence[Minimum],
    others: Sequence[Rival],
    chosen: bool,
    seek: bool,
    changes: int = _CHANGES_OF_LEAD,
) -> tuple[Errors, np.ndarray, Misfit]:
    """The errors, which coordinates the data bears on at all, and the misfit."""
    circuit, best, brief = task.circuit, minima[0], grouped(cost)
    x, values = best.coordinates, circuit.values(best.coordinates)
    left = cost.residuals(cost.response(circuit.root, values))
    misfit = judge(cost, left, task.unknowns)
    variance = misfit.noise * misfit.widening**2 * dilution(cost, left, misfit.noise)
    root, determined = covariance_root(best.gram, task.free, variance)
    # A smooth misfit has widened the intervals already, and is no reason to admit poor rivals too.
    yardstick = variance / misfit.alike
    near = best if brief is cost else evaluated(brief, task, best)
    found = rivals_among(task, near, minima[1:], yardstick)
    if seek:
        found += more_rivals(brief, task, near, found, root, yardstick)
        leader = min(found, key=lambda rival: rival.excess, default=None)
        if leader and leader.excess < _BETTER and changes:
            # Holding a value fixed has led to a better fit, so the search had stopped short.
            better = polish(cost, task, replace(best, coordinates=leader.coordinates))
            if task.rank(better) < task.rank(best):
                minima = [better, near, *minima[1:]]
                return _errors(cost, task, minima, others, chosen, seek, changes - 1)
    found += [*others, *rivals_below_band(cost, task, x, root, variance, chosen)]
    beyond = beyond_band(cost, task, x, root, variance, chosen or misfit.significant)
    std = np.maximum(np.sqrt(np.vecdot(root, root)), proven(circuit, x, found))
    errors = Errors(CircuitCurve(circuit, values, root), np.hypot(std, beyond.shift), found, beyond)
    return errors, determined, misfit


def _out_of_sight(circuit: Circuit, beyond: Beyond, arc_missed: bool) -> np.ndarray:
    """The values that only an extrapolation past the top of the band would give."""
    hidden = np.zeros(len(circuit.names), bool)
    series = series_resistor(circuit)
    if series and (beyond.evident or beyond.lost or beyond.vague or arc_missed):
        for element in (series, *(element for arc in beyond.lost for element in arc)):
            hidden[element.span] = True
    return hidden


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
