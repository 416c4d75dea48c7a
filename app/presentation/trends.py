"""Each value of a series of fits, to plot against SOC, time, temperature or place in the list."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.presentation import tables, wording
from app.presentation.traces import COVERAGE
from app.presentation.wording import Attempted, Fitted
from app.support.units import format_value
from estimation.results import Parameter
from estimation.support.arrays import Floats

SOC = ("SOC", "%")
OCV = "OCV"
Kind = Literal["readout", "circuit", "state"]
# Times are given in the largest of these units of which they span a few.
_TIME_UNITS = {"h": 3600.0, "min": 60.0, "s": 1.0}
# Along a record whose SOC moves by fewer points than this, it is time that matters.
_STILL_SOC = 2.0


@dataclass(frozen=True, eq=False)
class Axis:
    """What a series is laid out along, with a value for each dataset."""

    name: str
    unit: str
    values: Floats

    @property
    def fractions(self) -> Floats:
        """From 0 at the lowest value to 1 at the highest, for a colour scale."""
        return (self.values - self.values.min()) / (np.ptp(self.values) or 1.0)


@dataclass(frozen=True, eq=False)
class Trend:
    """In the order measured, so that a sweep up and down shows its hysteresis.

    `value` is NaN where it is not known, and `lost` marks where a fit could not identify it.
    """

    name: str
    unit: str
    kind: Kind
    axis: Axis
    labels: list[str]
    value: Floats
    std: Floats
    lost: np.ndarray
    fixed: bool

    @property
    def x(self) -> Floats:
        return self.axis.values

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
        return f"{self.labels[index]}\n{self.name} {value}"


def axes(fitted: Attempted) -> list[Axis]:
    """All that these datasets can be plotted against, the most telling first."""
    soc, time, celsius = (
        np.array([getattr(data, key) for data, _ in fitted], dtype=float)
        for key in ("soc_percent", "time_s", "temperature_c")
    )
    found = []
    if _varies(soc):
        found.append(Axis(*SOC, soc))
    if _varies(time):
        unit = next((u for u, size in _TIME_UNITS.items() if np.ptp(time) >= 3 * size), "s")
        place = 0 if found and np.ptp(soc) < _STILL_SOC else len(found)
        found.insert(place, Axis("Time", unit, time / _TIME_UNITS[unit]))
    if _varies(celsius):
        found.append(Axis("Temperature", "°C", celsius))
    places = {data.settings.get(wording.PATH) for data, _ in fitted}
    counted = "Spectrum" if wording.is_series(fitted) and len(places) < len(fitted) else "File"
    return [*found, Axis(counted, "", np.arange(1.0, len(fitted) + 1))]


def trends(fitted: Fitted, against: Axis | None = None) -> list[Trend]:
    """The readouts, then the circuit's values, then the cell's state."""
    axis, labels = against or axes(fitted)[0], wording.labels(fitted)
    states = {
        (OCV, "V"): [tables.open_circuit_voltage(data) for data, _ in fitted],
        ("Temperature", "°C"): [data.temperature_c for data, _ in fitted],
    }
    groups: dict[Kind, dict[tuple[str, str], list[Parameter | None]]] = {
        "readout": tables.readout_series(fitted),
        "circuit": tables.parameter_series(fitted),
        "state": {
            (name, unit): [None if v is None else Parameter(v, math.nan, unit) for v in row]
            for (name, unit), row in states.items()
            if name != axis.name and len(set(row) - {None}) > (name != OCV)
        },
    }
    return [
        Trend(name, unit, kind, axis, labels, *_values(row))
        for kind, series in groups.items()
        for (name, unit), row in series.items()
    ]


def _varies(values: Floats) -> bool:
    return bool(len(values) and np.ptp(values) > 0)


def _values(row: list[Parameter | None]) -> tuple[Floats, Floats, np.ndarray, bool]:
    known = [p if p and (p.identified or p.fixed) else None for p in row]
    value = np.array([p.value if p else math.nan for p in known])
    std = np.array([p.std if p and not p.fixed else math.nan for p in known])
    lost = np.array([bool(p) and not k for p, k in zip(row, known, strict=True)])
    return value, std, lost, all(p.fixed for p in row if p)
