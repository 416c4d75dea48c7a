"""Fitting datasets, the same way for the engine, the commands and the window."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from app.analysis.datasets import Dataset, FitOptions, MeasuredSpectrum, Record
from estimation import FitResult, InputError, Spectrum, fit, fit_spectrum
from estimation.fitting import as_common, common_model

NO_OPTIONS = FitOptions()
Attempt = tuple[Dataset, FitResult | InputError]


def analyse(dataset: Dataset, options: FitOptions = NO_OPTIONS) -> FitResult:
    if isinstance(dataset, Record):
        given = options.over(dataset.fit_defaults).given()
        result = fit(dataset.current, dataset.voltage, dataset.fs, **given)
    elif isinstance(dataset, MeasuredSpectrum):
        spectrum = dataset.spectrum
        given = replace(options, period=None, drift=None).given() | {"fs": dataset.fs}
        result = fit_spectrum(spectrum.frequency, spectrum.impedance, spectrum.std, **given)
    else:
        raise TypeError(f"Cannot fit a {type(dataset).__name__}.")
    return replace(result, warnings=(*dataset.notices, *result.warnings))


def analyse_all(
    datasets: Sequence[Dataset],
    options: FitOptions = NO_OPTIONS,
    progress: Callable[[int, int], None] | None = None,
) -> list[Attempt]:
    """Fit each dataset; one that fails gives its error. `progress` gets (done, total)."""
    attempts = []
    for dataset in datasets:
        attempts.append((dataset, _attempt(dataset, options)))
        if progress:
            progress(len(attempts), len(datasets))
    return _with_one_model(attempts, options)


def _attempt(dataset: Dataset, options: FitOptions) -> FitResult | InputError:
    try:
        return analyse(dataset, options)
    except InputError as error:
        return error


def _with_one_model(attempts: list[Attempt], options: FitOptions) -> list[Attempt]:
    """Trends against SOC mean something only if `auto` gives every level the same model."""
    levels = {
        index: result
        for index, (dataset, result) in enumerate(attempts)
        if isinstance(result, FitResult) and result.ranking and dataset.soc_percent is not None
    }
    if len(levels) < 2:
        return attempts
    model = common_model(list(levels.values()))
    for index, chosen in levels.items():
        if chosen.model != model:
            dataset = attempts[index][0]
            again = _attempt(dataset, replace(options, model=model))
            if isinstance(again, FitResult):
                again = as_common(again, chosen)
            attempts[index] = (dataset, again)
    return attempts


def result_json(
    result: FitResult, soc_percent: float | None = None, at: ArrayLike | None = None
) -> dict[str, Any]:
    """The object that `fit --json` prints. Unknown numbers are None."""
    return {
        "model": result.model,
        "method": result.method,
        "soc_percent": soc_percent,
        "circuit": result.circuit,
        "parameters": {
            name: {
                "value": _number(parameter.value),
                "std": _number(parameter.std),
                "unit": parameter.unit,
                "identified": bool(parameter.identified),
                "fixed": bool(parameter.fixed),
            }
            for name, parameter in result.parameters.items()
        },
        "resonance_hz": _number(result.resonance_frequency),
        "nonparametric": _spectrum_json(result.nonparametric),
        "parametric": _spectrum_json(result.parametric(at)),
        "warnings": [{"code": w.code, "message": w.message} for w in result.warnings],
        "checks": [
            {
                "code": check.code,
                "value": _number(check.value),
                "unit": check.unit,
                "passed": bool(check.passed),
                "message": check.message,
            }
            for check in result.quality.checks
        ],
        "ranking": [
            {"model": c.model, "score": _number(c.score), "worst_error": _number(c.worst_error)}
            for c in result.ranking
        ],
    }


def _spectrum_json(spectrum: Spectrum) -> dict[str, list[float | None]]:
    columns = {
        "frequency_hz": spectrum.frequency,
        "real_ohm": spectrum.impedance.real,
        "imag_ohm": spectrum.impedance.imag,
        "std_ohm": spectrum.frequency * math.nan if spectrum.std is None else spectrum.std,
    }
    return {key: [_number(value) for value in values] for key, values in columns.items()}


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
