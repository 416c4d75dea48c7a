"""Fitting datasets, the same way for the engine, the commands and the window."""

import math
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from app.analysis.datasets import Dataset, FitOptions, MeasuredSpectrum, Record
from estimation import FitResult, Spectrum, fit, fit_spectrum
from estimation.estimators.estimator import Estimator
from estimation.estimators.segments import Segment, fit_segments

NO_OPTIONS = FitOptions()


def analyse(dataset: Dataset, options: FitOptions = NO_OPTIONS) -> FitResult:
    options = replace(options, joint=None)
    if dataset.exclude:
        options = replace(options, exclude=(*(options.exclude or ()), *dataset.exclude))
    if isinstance(dataset, Record) and dataset.later:
        result = _fit_segments(dataset, options)
    elif isinstance(dataset, Record):
        given = options.over(dataset.fit_defaults).given()
        result = fit(dataset.current, dataset.voltage, dataset.fs, **given)
    elif isinstance(dataset, MeasuredSpectrum):
        spectrum = dataset.spectrum
        given = replace(options, period=None, drift=None).given() | {"fs": dataset.fs}
        result = fit_spectrum(spectrum.frequency, spectrum.impedance, spectrum.std, **given)
    else:
        raise TypeError(f"Cannot fit a {type(dataset).__name__}.")
    return replace(result, warnings=(*dataset.notices, *result.warnings))


def _fit_segments(record: Record, options: FitOptions) -> FitResult:
    """Each segment keeps its own period, and its own calibration unless another is stated."""
    stated = None if options.sampling == record.fit_defaults.sampling else options.sampling
    segments = []
    for each in record.segments:
        own = each.fit_defaults
        segments.append(
            Segment(each.current, each.voltage, each.fs, own.period, stated or own.sampling)
        )
    chosen = replace(options.over(record.fit_defaults), period=None, sampling=None).given()
    band, drift = chosen.pop("band", None), chosen.pop("drift", None)
    estimator = replace(Estimator("randles", "ml", None), **chosen)
    return fit_segments(segments, estimator, band, drift)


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
