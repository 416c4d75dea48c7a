"""Errors that many lines share. No residual shows them, so they are added to a finished fit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from estimation.circuits import Circuit, get_circuit
from estimation.circuits.arcs import arcs, log_time_constant
from estimation.results import Curve, FitResult, Notice, Parameter, Spectrum
from estimation.support.arrays import Complexes, Floats, squared
from estimation.support.wording import listed

# As in the fit: a value is not identified once it is this unsure, or an exponent that.
WIDEST_SHARE = 0.5
WIDEST_EXPONENT = 0.2
# It is unknown too if a rival's is this many times larger or smaller.
FARTHEST_RIVAL = 3.0
# A bound lies this many standard deviations beyond a rival's value.
BOUND_IN_STDS = 3.0
# A share of an error that is small enough to give a slope.
NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class _Shifts:
    """What one standard deviation of each independent error does, with a row for each.

    `values` has a column for each parameter, and `resonance` is a share of that frequency.
    `sums` gives the shifts of a sum of parameters, from their places.
    """

    values: Floats
    lines: Complexes
    curve: Callable[[Floats], Complexes]
    sums: Callable[[list[int]], Floats]
    resonance: Floats


def with_scale_error(result: FitResult, std: float) -> FitResult:
    """All of Z may be off by this fraction. The lines' `std` holds it already."""
    shifts = [0 if p.fixed else p.value * _ohm_power(p.unit) for p in result.parameters.values()]
    values, none = std * np.array([shifts]), np.empty((0, 0), complex)
    curve = partial(_scaled, result._curve, std)
    return _widened(result, _Shifts(values, none, curve, partial(_added, values), np.zeros(1)))


def with_errors(result: FitResult, errors: Complexes, *, in_lines: bool = False) -> FitResult:
    """Each row is one standard deviation of an independent error in the nonparametric estimate.

    `in_lines` says that the lines' `std` holds these already.
    """
    measured, std = result.nonparametric, result.nonparametric.own_std
    lines = errors[: 0 if in_lines else None]
    if not result.circuit or std is None:
        return with_line_errors(result, lines)
    circuit = get_circuit(result.circuit)
    values = _values(result)
    moving = np.array([[p.identified and not p.fixed] for p in result.parameters.values()])
    weight = result.kept / std
    slopes = moving * circuit.slopes(values, measured.frequency) * weight
    steps = np.linalg.lstsq(slopes.view(float).T, (errors * weight).view(float).T)[0].T
    shifts = steps * np.where(circuit.is_exponent, 1, values)
    curve = partial(_stepped, circuit, values, steps)
    # Resistances that are known only together, and an arc's top, move with the lines they rest on.
    top = np.abs(errors[:, -1])
    at = np.searchsorted(measured.frequency[:-1], result.resonance_frequency or 0)
    turn = np.abs(errors[:, at]) / (2 * np.abs(measured.impedance[at].imag) + 1e-300)
    return _widened(result, _Shifts(shifts, lines, curve, lambda _: top, turn))


def with_steps(result: FitResult, steps: Floats, *, in_curve: bool = True) -> FitResult:
    """Each row is one standard deviation of an independent error in the circuit's coordinates.

    Without `in_curve`, something outside the circuit makes up for them, and the curve stays.
    """
    circuit, values = get_circuit(result.circuit), _values(result)
    shifts, turn = steps * np.where(circuit.is_exponent, 1, values), np.zeros(1)
    if result.resonance_frequency:
        log_tau = -math.log(2 * math.pi * result.resonance_frequency)
        arc = min(arcs(circuit), key=lambda each: abs(log_time_constant(each, values) - log_tau))
        nudged = [log_time_constant(arc, values + NUDGE * row) for row in shifts]
        turn = (np.array(nudged) - log_time_constant(arc, values)) / NUDGE
    curve, none = partial(_stepped, circuit, values, steps * in_curve), np.empty((0, 0), complex)
    return _widened(result, _Shifts(shifts, none, curve, partial(_added, shifts), turn))


def with_line_errors(result: FitResult, errors: Complexes) -> FitResult:
    """Errors of the lines and the curve that the parameters' errors allow for already."""
    if not len(errors):
        return result
    curve = _WidenedCurve(result._curve, partial(_between, result.nonparametric.frequency, errors))
    return replace(result, nonparametric=_sharing(result.nonparametric, errors), _curve=curve)


def with_rivals(result: FitResult, rivals: Sequence[FitResult], shares: ArrayLike) -> FitResult:
    """Fits of the same circuit under other assumptions, which the data cannot rule out.

    One standard deviation is a share of the way to each. What a rival cannot identify is unknown.
    """
    share = np.asarray(shares, float)[:, None]
    values = share * np.array([_values(each) - _values(result) for each in rivals])
    lines = [each.nonparametric.impedance - result.nonparametric.impedance for each in rivals]
    tops = [each.resonance_frequency or math.nan for each in (result, *rivals)]
    curve = partial(_apart, result._curve, [each._curve for each in rivals], share)
    turn = share[:, 0] * np.log(np.divide(tops[1:], tops[0]))
    shifts = _Shifts(values, share * np.array(lines), curve, partial(_added, values), turn)
    return _widened(result, shifts, rivals)


def _widened(result: FitResult, shifts: _Shifts, rivals: Sequence[FitResult] = ()) -> FitResult:
    sizes = np.linalg.norm(shifts.values, axis=0)
    parameters = {
        name: _unsure(parameter, size, [each.parameters[name] for each in rivals])
        for (name, parameter), size in zip(result.parameters.items(), sizes, strict=True)
    }
    known = np.array([each.identified for each in parameters.values()], bool)
    covariance = result.covariance + shifts.values.T @ shifts.values
    lost = [n for n, p in parameters.items() if result.parameters[n].identified > p.identified]
    top = result.resonance_frequency
    turn = float(np.linalg.norm(shifts.resonance))
    if top is None or not turn < WIDEST_SHARE:
        top = None
    return replace(
        result,
        parameters=parameters,
        covariance=np.where(known & known[:, None], covariance, np.nan),
        nonparametric=_sharing(result.nonparametric, shifts.lines),
        sums=_sums(result, shifts, lost),
        resonance_frequency=top,
        resonance_std=top and math.hypot(result.resonance_std or 0, top * turn),
        warnings=_with_lost(result.warnings, lost),
        _curve=_WidenedCurve(result._curve, shifts.curve),
    )


def _unsure(parameter: Parameter, size: float, rivals: Sequence[Parameter]) -> Parameter:
    """The parameter with a further error of `size`, or as bounds if that leaves it unknown."""
    if parameter.fixed or not (size or rivals):
        return parameter
    std, every = math.hypot(parameter.std, size), (parameter, *rivals)
    widest = WIDEST_SHARE * abs(parameter.value) if parameter.unit else WIDEST_EXPONENT
    agreed = all(p.identified and _alike(p.value, parameter.value) for p in rivals)
    if parameter.identified and agreed and (std < widest or size < parameter.std):
        return replace(parameter, std=std)
    lower, upper = zip(*(_bounds(each, 0 if rivals else size) for each in every), strict=True)
    # A rival is itself a guess, so the bound lies as far again beyond the farthest.
    low, high = float(np.min(lower) - np.ptp(lower)), float(np.max(upper) + np.ptp(upper))
    # Fits that merely disagree bound nothing: the truth may lie beyond them all.
    bounds = (
        low if low > 0 and any(each.lower for each in every) else None,
        high if high > 0 and any(each.upper for each in every) else None,
    )
    return Parameter(parameter.value, math.nan, parameter.unit, False, False, *bounds)


def _alike(one: float, other: float) -> bool:
    return max(abs(one), abs(other)) <= FARTHEST_RIVAL * min(abs(one), abs(other))


def _bounds(parameter: Parameter, size: float) -> tuple[float, float]:
    """NaN where there is none."""
    if parameter.identified:
        reach = BOUND_IN_STDS * math.hypot(parameter.std, size)
        return parameter.value - reach, parameter.value + reach
    reach = BOUND_IN_STDS * size
    return (parameter.lower or math.nan) - reach, (parameter.upper or math.nan) + reach


def _sums(result: FitResult, shifts: _Shifts, lost: list[str]) -> dict[str, Parameter]:
    """The fit's sums, or else that of the resistances that have just been lost, if still known."""
    names, sums = list(result.parameters), dict(result.sums)
    places = [names.index(name) for name in lost if result.parameters[name].unit == "ohm"]
    if len(places) > 1 and not sums:
        std = math.sqrt(max(result.covariance[np.ix_(places, places)].sum(), 0))
        total = Parameter(float(_values(result)[places].sum()), std, "ohm")
        sums["+".join(names[place] for place in places)] = total
    for name, total in sums.items():
        moved = shifts.sums([names.index(part) for part in name.split("+") if part in names])
        sums[name] = _unsure(total, float(np.linalg.norm(moved)), ())
    return {name: total for name, total in sums.items() if total.identified}


def _with_lost(warnings: tuple[Notice, ...], lost: list[str]) -> tuple[Notice, ...]:
    if not lost:
        return warnings
    text = f"The record's own uncertainties leave {listed(lost)} unknown."
    if not any(each.code == "unidentified" for each in warnings):
        return (*warnings, Notice("unidentified", text, "note"))
    return tuple(
        replace(each, message=f"{each.message} {text}") if each.code == "unidentified" else each
        for each in warnings
    )


def _sharing(measured: Spectrum, errors: Complexes) -> Spectrum:
    if measured.std is None or not len(errors):
        return measured
    shared = errors if measured.shared is None else np.vstack([measured.shared, errors])
    std = np.sqrt(measured.std**2 + squared(errors).sum(axis=0))
    return replace(measured, std=std, shared=shared)


def _values(result: FitResult) -> Floats:
    return np.array([each.value for each in result.parameters.values()])


def _added(shifts: Floats, places: list[int]) -> Floats:
    return shifts[:, places].sum(axis=1)


def _scaled(curve: Curve, fraction: float, frequency: Floats) -> Complexes:
    return fraction * curve.impedance(frequency)[None]


def _stepped(circuit: Circuit, values: Floats, steps: Floats, frequency: Floats) -> Complexes:
    return steps.astype(complex) @ circuit.slopes(values, frequency)


def _apart(curve: Curve, others: Sequence[Curve], share: Floats, frequency: Floats) -> Complexes:
    own = curve.impedance(frequency)
    return share * np.array([each.impedance(frequency) - own for each in others])


def _between(lines: Floats, errors: Complexes, frequency: Floats) -> Complexes:
    return np.array([np.interp(frequency, lines, row) for row in errors])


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
