"""Each value of a series of fits, to plot against SOC."""

import math
from dataclasses import dataclass

import numpy as np

from app.presentation.tables import open_circuit_voltage, parameter_series
from app.presentation.traces import COVERAGE
from app.presentation.wording import Fitted
from app.support.units import format_value
from estimation.results import Parameter
from estimation.support.arrays import Floats

SOC = ("SOC", "%")
OCV = "OCV"


@dataclass(frozen=True, eq=False)
class Trend:
    """In the order measured, so that a sweep up and down shows its hysteresis.

    `value` is NaN where it is not known, and `lost` marks where a fit could not identify it.
    """

    name: str
    unit: str
    x: Floats
    value: Floats
    std: Floats
    lost: np.ndarray
    fixed: bool

    @property
    def reach(self) -> Floats:
        return COVERAGE * np.nan_to_num(self.std)

    @property
    def extent(self) -> Floats:
        """What the axis must hold: the values, and their bars up to a sensible length."""
        reach = np.fmin(self.reach, np.abs(self.value) / 2)
        ends = np.concatenate([self.value - reach, self.value + reach])
        return ends[np.isfinite(ends)]

    def reading(self, index: int) -> str:
        value = format_value(self.value[index], self.unit, self.std[index])
        return f"{self.x[index]:.4g} % SOC\n{self.name} {value}"


def trends(fitted: Fitted) -> list[Trend]:
    series = parameter_series(fitted)
    voltages = [open_circuit_voltage(data) for data, _ in fitted]
    if any(voltage is not None for voltage in voltages):
        series[OCV, "V"] = [None if v is None else Parameter(v, math.nan, "V") for v in voltages]
    soc = np.array([data.soc_percent for data, _ in fitted], dtype=float)
    return [_trend(name, unit, soc, row) for (name, unit), row in series.items()]


def _trend(name: str, unit: str, x: Floats, row: list[Parameter | None]) -> Trend:
    known = [p if p and (p.identified or p.fixed) else None for p in row]
    value = np.array([p.value if p else math.nan for p in known])
    std = np.array([p.std if p and not p.fixed else math.nan for p in known])
    lost = np.array([bool(p) and not k for p, k in zip(row, known, strict=True)])
    return Trend(name, unit, x, value, std, lost, all(p.fixed for p in row if p))
