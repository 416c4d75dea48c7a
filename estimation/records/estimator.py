"""From an analysed record to its result: the parametric fit, then the quality checks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Complexes, Floats
from estimation.fitting import fit_observations
from estimation.quality import Clipping, assessed
from estimation.quality.wiring import is_reversed
from estimation.records.analysis import Analysis
from estimation.results import Curve, FitResult
from estimation.sampling import Sampling


@dataclass(frozen=True)
class Estimator:
    """The choices for the parametric fit."""

    model: str
    method: str
    sampling: Sampling | None
    fixed: Mapping[str, float] | None = None
    orders: tuple[int, int, int] | None = None
    iterations: int = 10

    def result(self, analysis: Analysis, clipping: Clipping) -> FitResult:
        rows, measured = analysis.observations, analysis.nonparametric
        if is_reversed(measured):
            rows = replace(rows, current=-rows.current, covariance=-rows.covariance)
            measured = replace(measured, impedance=-measured.impedance)
        result = fit_observations(rows, measured, fs=analysis.request.fs, **vars(self))
        if analysis.ambiguity:
            result = _with_scale_error(result, analysis.ambiguity)
        return assessed(result, analysis, clipping)


def _with_scale_error(result: FitResult, std: float) -> FitResult:
    """Widen a result by an error common to all of Z, which no residual can show."""
    shifts = std * np.array(
        [0 if p.fixed else p.value * _ohm_power(p.unit) for p in result.parameters.values()]
    )
    parameters = {
        name: replace(parameter, std=float(np.hypot(parameter.std, shift)))
        for (name, parameter), shift in zip(result.parameters.items(), shifts, strict=True)
    }
    return replace(
        result,
        parameters=parameters,
        covariance=result.covariance + np.outer(shifts, shifts),
        _curve=_WidenedCurve(result._curve, std),
    )


def _ohm_power(unit: str) -> int:
    if unit == "F" or unit.endswith("/ohm"):
        return -1
    return int(unit == "H" or unit.startswith("ohm"))


@dataclass(frozen=True, eq=False)
class _WidenedCurve:
    curve: Curve
    scale_std: float

    def impedance(self, frequency: Floats) -> Complexes:
        return self.curve.impedance(frequency)

    def std(self, frequency: Floats) -> Floats:
        scale_error = self.scale_std * np.abs(self.curve.impedance(frequency))
        return np.hypot(self.curve.std(frequency), scale_error)
