"""A fit as the object that `fit --json` prints. Unknown numbers are None."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from app.analysis.datasets import Dataset, Record
from estimation import FitResult, Spectrum
from estimation.relaxation import Distribution, Readout
from estimation.results import Check, Parameter


def result_json(
    result: FitResult, dataset: Dataset, at: ArrayLike | None = None, *, drt: bool = False
) -> dict[str, Any]:
    return {
        "model": result.model,
        "method": result.method,
        "soc_percent": dataset.soc_percent,
        "temperature_c": dataset.temperature_c,
        "time_s": dataset.time_s,
        "duration_s": _duration(dataset),
        "readouts": {name: _readout(each) for name, each in result.readouts.items()},
        "circuit": result.circuit,
        "parameters": _parameters(result.parameters),
        "sums": _parameters(result.sums),
        "shared": list(result.shared),
        "covariance": [_numbers(row) for row in result.covariance],
        "resonance_hz": _number(result.resonance_frequency),
        "resonance_std_hz": _number(result.resonance_std),
        "excluded_hz": _numbers(result.excluded),
        "outliers_hz": _numbers(result.outliers),
        "nonparametric": _spectrum(result.nonparametric),
        "parametric": _spectrum(result.parametric(at)),
        **({"drt": _distribution(result.drt)} if drt else {}),
        "warnings": [
            {"code": w.code, "message": w.message, "level": w.level} for w in result.warnings
        ],
        "checks": [_check(check) for check in result.quality.checks],
        "ranking": [
            {"model": c.model, "score": _number(c.score), "worst_error": _number(c.worst_error)}
            for c in result.ranking
        ],
    }


def _duration(dataset: Dataset) -> float | None:
    if dataset.duration_s is None and isinstance(dataset, Record):
        return len(dataset.current) / dataset.fs
    return dataset.duration_s


def _parameters(parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    return {
        name: {
            "value": _number(parameter.value),
            "std": _number(parameter.std),
            "unit": parameter.unit,
            "identified": bool(parameter.identified),
            "fixed": bool(parameter.fixed),
            "lower": _number(parameter.lower),
            "upper": _number(parameter.upper),
        }
        for name, parameter in parameters.items()
    }


def _readout(readout: Readout) -> dict[str, Any]:
    known = {"value": _number(readout.value), "std": _number(readout.std), "unit": readout.unit}
    return known | _reason(readout.reason)


def _distribution(drt: Distribution) -> dict[str, Any]:
    peaks = [
        {
            "tau_s": _number(peak.tau),
            "tau_std_s": _number(peak.tau_std),
            "resistance_ohm": _number(peak.resistance),
            "resistance_std_ohm": _number(peak.resistance_std),
        }
        for peak in drt.peaks
    ]
    curve = {"tau_s": drt.tau, "gamma_ohm": drt.gamma, "std_ohm": drt.std}
    return {key: _numbers(v) for key, v in curve.items()} | {"peaks": peaks} | _reason(drt.reason)


def _reason(reason: str) -> dict[str, Any]:
    return {"reason": reason} if reason else {}


def _check(check: Check) -> dict[str, Any]:
    return {
        "code": check.code,
        "value": _number(check.value),
        "unit": check.unit,
        "passed": bool(check.passed),
        "message": check.message,
    }


def _spectrum(spectrum: Spectrum) -> dict[str, list[float | None]]:
    columns = {
        "frequency_hz": spectrum.frequency,
        "real_ohm": spectrum.impedance.real,
        "imag_ohm": spectrum.impedance.imag,
        "std_ohm": spectrum.frequency * math.nan if spectrum.std is None else spectrum.std,
    }
    return {key: _numbers(values) for key, values in columns.items()}


def _numbers(values: Iterable[float]) -> list[float | None]:
    return [_number(value) for value in values]


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
