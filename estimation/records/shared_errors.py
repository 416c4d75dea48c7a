"""Errors that many lines share. No residual shows them, so they are added to a finished fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimation.circuits import Circuit, get_circuit
from estimation.results import Curve, FitResult
from estimation.support.arrays import Complexes, Floats


def with_scale_error(result: FitResult, std: float) -> FitResult:
    """All of Z may be off by this fraction."""
    shifts = [0 if p.fixed else p.value * _ohm_power(p.unit) for p in result.parameters.values()]
    return _widened(result, std * np.array([shifts]), partial(_scaled, result._curve, std))


def with_errors(result: FitResult, errors: Complexes) -> FitResult:
    """Each row is one standard deviation of an independent error in the nonparametric estimate."""
    measured = result.nonparametric
    if not result.circuit or measured.std is None:
        return result
    circuit = get_circuit(result.circuit)
    values = np.array([p.value for p in result.parameters.values()])
    moving = np.array([[p.identified and not p.fixed] for p in result.parameters.values()])
    slopes = moving * circuit.slopes(values, measured.frequency) / measured.std
    steps = np.linalg.lstsq(slopes.view(float).T, (errors / measured.std).view(float).T)[0].T
    shifts = steps * np.where(circuit.is_exponent, 1, values)
    return _widened(result, shifts, partial(_stepped, circuit, values, steps))


def _widened(
    result: FitResult, shifts: Floats, curve_shifts: Callable[[Floats], Complexes]
) -> FitResult:
    """`shifts` moves the parameters and `curve_shifts` the curve, with a row for each error."""
    sizes = np.linalg.norm(shifts, axis=0)
    parameters = {
        name: replace(parameter, std=float(np.hypot(parameter.std, size)))
        for (name, parameter), size in zip(result.parameters.items(), sizes, strict=True)
    }
    return replace(
        result,
        parameters=parameters,
        covariance=result.covariance + shifts.T @ shifts,
        _curve=_WidenedCurve(result._curve, curve_shifts),
    )


def _scaled(curve: Curve, fraction: float, frequency: Floats) -> Complexes:
    return fraction * curve.impedance(frequency)[None]


def _stepped(circuit: Circuit, values: Floats, steps: Floats, frequency: Floats) -> Complexes:
    return steps.astype(complex) @ circuit.slopes(values, frequency)


def _ohm_power(unit: str) -> int:
    if unit == "F" or unit.endswith("/ohm"):
        return -1
    return int(unit == "H" or unit.startswith("ohm"))


@dataclass(frozen=True, eq=False)
class _WidenedCurve:
    curve: Curve
    shifts: Callable[[Floats], Complexes]

    def impedance(self, frequency: Floats) -> Complexes:
        return self.curve.impedance(frequency)

    def std(self, frequency: Floats) -> Floats:
        return np.hypot(self.curve.std(frequency), np.linalg.norm(self.shifts(frequency), axis=0))
