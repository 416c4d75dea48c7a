"""The tables of one fit."""

from collections.abc import Mapping, Sequence

import numpy as np

from app.presentation.spreadsheet import Sheet, heading
from app.presentation.tables.columns import Column, known
from app.presentation.traces import IMAGINARY, MODULUS, PHASE, REAL, FitTraces
from app.presentation.wording import plain
from app.support.units import (
    format_check,
    format_number,
    format_parameter,
    format_relative_std,
    format_value,
    prefixed_unit,
)
from estimation import FitResult, Spectrum
from estimation.relaxation import READOUTS, Peak
from estimation.results import Parameter
from estimation.support.arrays import Floats

PASSED = "ok"
EMPTY = "–"


def circuit_values(result: FitResult) -> dict[str, Parameter]:
    """The parameters, and the sums that are known of those that are not."""
    return {**result.parameters, **result.sums}


def readout_values(result: FitResult) -> dict[str, Parameter]:
    return {
        name: Parameter(each.value, each.std, each.unit, identified=not each.reason)
        for name, each in result.readouts.items()
    }


def parameter_table(values: Mapping[str, Parameter]) -> list[Column]:
    return [
        Column("Parameter", "", [plain(name) for name in values]),
        _value_column(values, [format_parameter(p) for p in values.values()]),
        Column("Relative", "", [format_relative_std(p) for p in values.values()], numbers={}),
    ]


def readout_table(result: FitResult | None) -> list[Column]:
    """The last column says what a readout is, or why there is none."""
    values = readout_values(result) if result else {}
    shown = [format_parameter(p) if p.identified else EMPTY for p in values.values()]
    about = [r.reason or READOUTS[name] for name, r in result.readouts.items()] if result else []
    return [Column("Readout", "", [*values]), _value_column(values, shown), Column("Is", "", about)]


def peak_table(peaks: Sequence[Peak]) -> list[Column]:
    taus = [Parameter(peak.tau, peak.tau_std, "s") for peak in peaks]
    areas = [Parameter(peak.resistance, peak.resistance_std, "ohm") for peak in peaks]
    tops = [1 / (2 * np.pi * peak.tau) for peak in peaks]
    return [
        Column("DRT peak", "", [str(number) for number in range(1, len(peaks) + 1)]),
        *(
            Column(name, "", [*map(format_parameter, row)], numbers=with_std(name, unit, row))
            for name, unit, row in (("Time constant", "s", taus), ("Resistance", "ohm", areas))
        ),
        Column("Frequency", "", [format_value(float(f"{f:.3g}"), "Hz") for f in tops], numbers={}),
    ]


def check_table(result: FitResult) -> list[Column]:
    checks = result.quality.checks
    return [
        Column("Quality check", "", [check.title for check in checks]),
        Column("Value", "", [format_check(check) for check in checks]),
        Column("Verdict", "", [PASSED if check.passed else check.level for check in checks]),
        Column("What it means", "", [check.message for check in checks]),
    ]


def data_table(result: FitResult, outside: Spectrum | None = None) -> list[Column]:
    """Every measured line, with those `outside` the band, in the order of FitTraces.measured."""
    traces = FitTraces(result, outside=outside)
    frequency, z = traces.measured.frequency, traces.measured.impedance
    scale, ohms = prefixed_unit(float(np.median(np.abs(z))), "ohm")

    def column(name: str, values: Floats, unit: str) -> Column:
        multiple, symbol = (scale, ohms) if unit == "ohm" else (1.0, unit)
        cells = [format_number(v / multiple) if np.isfinite(v) else "" for v in values]
        return Column(name, symbol, cells, numbers={heading(name, unit): values.tolist()})

    return [
        column("Frequency", frequency, "Hz"),
        column(REAL[0], z.real, "ohm"),
        column(IMAGINARY[0], -z.imag, "ohm"),
        column("Std", traces.std, "ohm"),
        column(MODULUS[0], np.abs(z), "ohm"),
        column(PHASE[0], traces.measured.phase()[0], PHASE[1]),
        column("Off the fit", traces.error, "%"),
        Column("Line", "", traces.state.tolist()),
    ]


def with_std(name: str, unit: str, parameters: Sequence[Parameter | None]) -> Sheet:
    values, stds = known(parameters)
    return {heading(name, unit): values, heading(f"{name} std", unit): stds}


def _value_column(values: Mapping[str, Parameter], cells: list[str]) -> Column:
    numbers, stds = known([*values.values()])
    units = [p.unit for p in values.values()]
    return Column("Value ± std", "", cells, numbers={"Value": numbers, "Std": stds, "Unit": units})
