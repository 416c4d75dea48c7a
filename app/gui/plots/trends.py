"""Each parameter, and the open-circuit voltage, against SOC."""

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from app.gui.plots.layers import Curve, Points, bars
from app.gui.plots.plot import Plot
from app.gui.widgets.basics import column, scrolling
from app.presentation.trends import OCV, SOC, Trend, trends
from app.presentation.wording import Fitted
from app.support.units import unit_symbol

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
        series = trends(fitted)
        while len(self._pool) < max(len(series), 1):
            plot = Plot(SOC, ("", ""))
            plot.setMinimumHeight(LEAST_HEIGHT)
            self._grid.addWidget(plot, *divmod(len(self._pool), COLUMNS))
            self._pool.append(plot)
        self.plots = {}
        for plot, trend in zip(self._pool, series, strict=False):
            self.plots[trend.name] = plot
            _draw_trend(plot, trend)
        for index, plot in enumerate(self._pool):
            plot.setVisible(index < max(len(series), 1))
        if not series:
            self._pool[0].placeholder = "Each parameter and the OCV appear here against SOC."
            self._pool[0].draw([])


def _draw_trend(plot: Plot, trend: Trend) -> None:
    x, value, reach, extent = trend.x, trend.value, trend.reach, trend.extent
    colour = "voltage" if trend.name == OCV else "measured"
    layers = [
        Points(x, value, colour, trend.reading, size=6.5),
        Curve(x, value, colour, width=1),
        bars(x, value - reach, x, value + reach, colour),
        # Unseen, it makes room for the bars.
        Points(np.resize(x, len(extent)), extent, colour, size=0),
    ]
    plot.placeholder = f"{trend.name} is not identified at any level."
    plot.y_axis.describe(trend.name, unit_symbol(trend.unit))
    plot.draw(layers if len(extent) else [])
