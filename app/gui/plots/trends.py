"""Values of a series, each in a plot of its own."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from app.gui.plots.layers import Curve, Points, bars
from app.gui.plots.picking import Picked
from app.gui.plots.plot import Plot
from app.gui.widgets.basics import column, scrolling
from app.presentation.trends import Trend
from app.support.units import unit_symbol

LEAST_HEIGHT = 150
# More points than this would merge into a band at the usual size.
FEW_POINTS = 40


class Trends(QWidget):
    """`plots` holds the ones on show, by the value's name. `chosen` gets a point's number."""

    def __init__(self, chosen: Callable[[int], object]) -> None:
        super().__init__()
        self.plots: dict[str, Plot] = {}
        self._chosen = chosen
        self._pool: list[Plot] = []
        self._grid = QGridLayout()
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(16)
        self.setLayout(column(scrolling(self._grid)))

    def draw(self, series: Sequence[Trend]) -> Iterator[None]:
        """One plot at each step."""
        columns = 3 if len(series) > 4 else 2 if len(series) > 1 else 1
        self.plots = {}
        for plot in self._pool[len(series) :]:
            plot.hide()
        for index, trend in enumerate(series):
            if index == len(self._pool):
                self._pool.append(Plot(("", ""), ("", "")))
                self._pool[-1].setMinimumHeight(LEAST_HEIGHT)
                self._pool[-1].allow_picking(self._picked, "Click to see this spectrum")
            plot = self.plots[trend.name] = self._pool[index]
            self._grid.addWidget(plot, *divmod(index, columns))
            draw_trend(plot, trend)
            plot.show()
            yield

    def _picked(self, picked: Picked) -> None:
        self._chosen(int(min(picked[0])))


def draw_trend(plot: Plot, trend: Trend) -> None:
    x, value, reach, extent = trend.x, trend.value, trend.reach, trend.extent
    colour = "voltage" if trend.kind == "state" else "measured"
    size, numbers = 6.5 if len(x) <= FEW_POINTS else 3.5, np.arange(float(len(x)))
    layers = [
        Points(x, value, colour, trend.reading, size=size, name=trend.name, keys=numbers),
        Curve(x, value, colour, width=1),
        bars(x, value - reach, x, value + reach, colour),
        # Unseen, it makes room for the bars.
        Curve(np.full(len(extent), np.nan), extent, colour),
    ]
    plot.placeholder = f"{trend.name} is not identified anywhere in this series."
    plot.rename((trend.axis.name, trend.axis.unit), (trend.name, unit_symbol(trend.unit)))
    plot.draw(layers if len(extent) else [])
