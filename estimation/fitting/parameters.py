"""A fitted circuit's values, and what to say about them, as a result."""

import math
from collections.abc import Container, Sequence

import numpy as np

from estimation.circuits import Circuit
from estimation.fitting import notices
from estimation.fitting.resonance import with_resonance
from estimation.results import Curve, FitResult, Notice, Parameter, Spectrum
from estimation.support.arrays import Floats


def circuit_result(
    model: str,
    method: str,
    circuit: Circuit,
    values: Floats,
    covariance: Floats,
    measured: Spectrum,
    curve: Curve,
    doubts: tuple[Notice, ...],
    fixed: Container[str] = (),
    arc_missed: bool = False,
) -> FitResult:
    """A parameter whose variance is NaN is not identified. `doubts` lead the warnings.

    `arc_missed` is whether the band ends before a cell's charge-transfer arc begins.
    """
    unknown, band = np.isnan(covariance.diagonal()), measured.frequency
    misfits = any(notice.code == "misfit" and notice.level != "note" for notice in doubts)
    warnings = (
        *doubts,
        *notices.unidentified(circuit, values, unknown, band, arc_missed, misfits),
        *notices.correlated(circuit, covariance),
    )
    table = parameter_table(circuit.names, circuit.units, values, covariance, fixed)
    result = FitResult(
        model, method, circuit.notation, table, covariance, measured, curve, warnings
    )
    return result if arc_missed else with_resonance(result, circuit)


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
