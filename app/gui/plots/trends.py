"""Each parameter, and the open-circuit voltage, against SOC."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from app.gui.plots.impedance import COVERAGE
from app.gui.plots.layers import Curve, Points, bars
from app.gui.plots.plot import Plot
from app.gui.widgets.basics import column, scrolling
from app.presentation.tables import open_circuit_voltage, parameter_series
from app.presentation.wording import Fitted
from app.support.units import format_value, unit_symbol
from estimation.results import Parameter
from estimation.support.arrays import Floats

COLUMNS = 3
LEAST_HEIGHT = 170


class Trends(QWidget):
    """`plots` holds the ones on show, by the quantity's name."""

    def __init__(self) -> None:
        super().__init__()
        self.plots: dict[str, Plot] = {}
        self._pool: list[Plot] = []
        self._grid = QGridLayout()
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(16)
        self.setLayout(column(scrolling(self._grid)))
        self.draw([])

    def draw(self, fitted: Fitted) -> None:
        fitted = sorted(fitted, key=lambda pair: pair[0].soc_percent or 0)
        soc = np.array([data.soc_percent for data, _ in fitted], dtype=float)
        series = parameter_series(fitted)
        voltages = [open_circuit_voltage(data) for data, _ in fitted]
        if any(voltage is not None for voltage in voltages):
            series["OCV", "V"] = [(v and Parameter(v, math.nan, "V")) or None for v in voltages]
        while len(self._pool) < max(len(series), 1):
            plot = Plot(("SOC", "%"), ("", ""))
            plot.setMinimumHeight(LEAST_HEIGHT)
            self._grid.addWidget(plot, *divmod(len(self._pool), COLUMNS))
            self._pool.append(plot)
        self.plots = {}
        for plot, ((name, unit), parameters) in zip(self._pool, series.items(), strict=False):
            self.plots[name] = plot
            _draw_trend(plot, name, unit, soc, parameters)
        for index, plot in enumerate(self._pool):
            plot.setVisible(index < max(len(series), 1))
        if not series:
            self._pool[0].placeholder = "Each parameter and the OCV appear here against SOC."
            self._pool[0].draw([])


def _draw_trend(
    plot: Plot, name: str, unit: str, soc: Floats, parameters: Sequence[Parameter | None]
) -> None:
    """A value that the band cannot identify is left out, not drawn as if it were known."""
    known = [p if p and (p.identified or p.fixed) else None for p in parameters]
    value = np.array([p.value if p else math.nan for p in known])
    std = np.array([p.std if p else math.nan for p in known])
    colour = "voltage" if name == "OCV" else "measured"

    def reading(n: int) -> str:
        return f"{soc[n]:.4g} % SOC\n{name} {format_value(value[n], unit, std[n])}"

    layers = [
        Points(soc, value, colour, reading, size=6.5),
        Curve(soc, value, colour, width=1),
        bars(soc, value - COVERAGE * std, soc, value + COVERAGE * std, colour),
        # Unseen, it makes room for bars of a sensible length.
        Points(np.tile(soc, 2), _ends(value, COVERAGE * std), colour, size=0),
    ]
    plot.placeholder = f"{name} is not identified at any level."
    plot.y_axis.describe(name, unit_symbol(unit))
    plot.draw(layers if any(known) else [])


def _ends(value: Floats, reach: Floats) -> Floats:
    reach = np.fmin(np.nan_to_num(reach), np.abs(value))
    return np.concatenate([value - reach, value + reach])
