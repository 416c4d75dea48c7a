"""A fitted circuit's values, and what to say about them, as a result."""

import math
from collections.abc import Container, Sequence

import numpy as np

from estimation.circuits import Circuit
from estimation.circuits.arcs import Arc, arcs, log_time_constant
from estimation.fitting import notices
from estimation.results import Curve, FitResult, Notice, Parameter, Spectrum
from estimation.support.arrays import Floats

# Charge transfer in a Li-ion cell takes under a second, and its arc reaches past 10 Hz. Slower
# arcs in a model mostly describe the shape of diffusion.
_SLOWEST_TRANSFER = 1.0
_LOWEST_TOP = 10.0


def circuit_result(
    model: str,
    method: str,
    circuit: Circuit,
    values: Floats,
    covariance: Floats,
    measured: Spectrum,
    curve: Curve,
    misfit: tuple[Notice, ...],
    fixed: Container[str] = (),
) -> FitResult:
    """A parameter whose variance is NaN is not identified. `misfit` warns of one, or is empty."""
    unknown = np.isnan(covariance.diagonal())
    known = [arc for arc in arcs(circuit) if not any(unknown[each.span].any() for each in arc)]
    seen = any(_is_fast(arc, values) for arc in known)
    missed = bool(arcs(circuit)) and not seen and _ends_below_the_arc(curve, measured.frequency)
    main = None if missed else _main_arc(circuit, values, curve)
    resonance = _apex(main, values) if main and main in known else None
    warnings = (
        *misfit,
        *notices.unidentified(circuit, unknown, measured.frequency, missed, bool(misfit)),
        *notices.correlated(circuit, covariance),
    )
    return FitResult(
        model,
        method,
        circuit.notation,
        parameter_table(circuit.names, circuit.units, values, covariance, fixed),
        covariance,
        measured,
        curve,
        warnings,
        resonance_frequency=resonance,
    )


def parameter_table(
    names: Sequence[str],
    units: Sequence[str],
    values: Floats,
    covariance: Floats,
    fixed: Container[str] = (),
) -> dict[str, Parameter]:
    stds = np.sqrt(covariance.diagonal()).tolist()
    return {
        name: Parameter(value, std, unit, identified=not math.isnan(std), fixed=name in fixed)
        for name, value, std, unit in zip(names, values.tolist(), stds, units, strict=True)
    }


def _main_arc(circuit: Circuit, values: Floats, curve: Curve) -> Arc | None:
    """The largest arc that is no mere shape of diffusion, or else the fastest."""
    every = arcs(circuit)
    if len(every) < 2:
        return every[0] if every else None
    real = [arc for arc in every if _is_fast(arc, values) or _peaks(curve, _apex(arc, values))]
    if not real:
        return min(every, key=lambda arc: log_time_constant(arc, values))
    return max(real, key=lambda arc: values[arc[0].span.start])


def _is_fast(arc: Arc, values: Floats) -> bool:
    return log_time_constant(arc, values) < math.log(_SLOWEST_TRANSFER)


def _apex(arc: Arc, values: Floats) -> float:
    """The frequency at the top of an arc, in Hz."""
    return math.exp(-min(max(log_time_constant(arc, values), -100), 100)) / (2 * math.pi)


def _peaks(curve: Curve, frequency: float) -> bool:
    """Whether -Im Z has a maximum near a frequency."""
    height = -curve.impedance(frequency * np.geomspace(0.2, 3, 12)).imag
    return bool(((height[1:-1] > height[:-2]) & (height[1:-1] > height[2:])).any())


def _ends_below_the_arc(curve: Curve, frequency: Floats) -> bool:
    """Whether the band ends early, with -Im Z only falling on the way there."""
    if frequency[-1] >= _LOWEST_TOP:
        return False
    height = -curve.impedance(np.geomspace(frequency[0], frequency[-1], 40)).imag
    return bool(height[0] > 0 and (np.diff(height) < 0).all())
