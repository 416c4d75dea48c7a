"""From observations to a result: the fit, its uncertainty and its warnings."""

import math
from collections.abc import Mapping

import numpy as np

from estimation.arrays import Floats
from estimation.circuits import MODELS, Circuit, get_circuit
from estimation.circuits.arcs import arcs, log_time_constant
from estimation.errors import InputError
from estimation.fitting.correction import corrected, without_channels
from estimation.fitting.cost import Cost
from estimation.fitting.grouping import group_starts, grouped
from estimation.fitting.misfit import judge
from estimation.fitting.notices import correlation_notice, misfit_notice, unidentified_notice
from estimation.fitting.search import Task, polish, search
from estimation.fitting.selection import choose
from estimation.fitting.uncertainty import CircuitCurve, covariance_root, dilution
from estimation.kramers_kronig import kramers_kronig
from estimation.observations import Observations
from estimation.results import Candidate, FitResult, Notice, Parameter, Quality, Spectrum
from estimation.sampling import Sampling

METHODS = ("ml", "wtls", "tls")


def fit_observations(
    observations: Observations,
    nonparametric: Spectrum,
    *,
    model: str = "randles",
    method: str = "ml",
    fixed: Mapping[str, float] | None = None,
    sampling: Sampling | None = None,
    fs: float | None = None,
    orders: tuple[int, int, int] | None = None,
    iterations: int = 10,
) -> FitResult:
    """Fit a model to observations at rising frequencies, and correct both estimates."""
    fixed, sampling = fixed or {}, sampling or Sampling()
    cost = Cost(without_channels(observations, sampling), sampling, fs)
    starts = group_starts(observations.frequency)
    brief = cost if starts is None else Cost(grouped(cost, starts), sampling, fs)
    ranking: tuple[Candidate, ...] = ()
    with np.errstate(all="ignore"):
        if model == "auto":
            task, minimum, ranking = choose(brief, fixed)
            model = ranking[0].model
        else:
            task = Task.of(get_circuit(model), fixed, cost)
            minimum = search(brief, task)
        minimum = polish(cost, task, minimum)
    circuit = task.circuit
    values = circuit.values(minimum.coordinates)
    left = cost.residuals(cost.response(circuit.root, values))
    misfit = judge(cost, left, task.unknowns)
    variance = misfit.variance * dilution(cost, left, misfit.variance / misfit.widening**2)
    root, identified = covariance_root(circuit, minimum.gram, task.free, variance)
    curve = CircuitCurve(circuit, values, root)
    is_fixed = np.array([name in fixed for name in circuit.names])
    unknown = ~(identified | is_fixed)
    linear = root * np.where(unknown, np.nan, np.where(circuit.is_exponent, 1, values))[:, None]
    covariance = linear @ linear.T
    measured = corrected(nonparametric, curve, fs, sampling)
    warnings = [
        *misfit_notice(model, bool(ranking), misfit, measured, curve.impedance(measured.frequency)),
        *unidentified_notice(circuit, unknown, observations.frequency),
        *correlation_notice(circuit, covariance),
    ]
    quality = Quality()
    if test := kramers_kronig(measured):
        check, residuals = test
        quality = Quality(checks=(check,), kramers_kronig=residuals)
        if not check.passed:
            warnings.append(Notice(check.code, check.message))
    parameters = {
        name: Parameter(
            float(fixed.get(name, values[index])),
            math.sqrt(covariance[index, index]),
            circuit.units[index],
            identified=not unknown[index],
            fixed=name in fixed,
        )
        for index, name in enumerate(circuit.names)
    }
    return FitResult(
        model,
        method,
        circuit.notation,
        parameters,
        covariance,
        measured,
        curve,
        tuple(warnings),
        quality,
        ranking,
        _resonance(circuit, values, unknown),
    )


def _resonance(circuit: Circuit, values: Floats, unknown: np.ndarray) -> float | None:
    """The frequency in Hz at the top of the largest identified arc."""
    known = [arc for arc in arcs(circuit) if not any(unknown[each.span].any() for each in arc)]
    if not known:
        return None
    largest = max(known, key=lambda arc: values[arc[0].span.start])
    return math.exp(-log_time_constant(largest, values)) / (2 * math.pi)
