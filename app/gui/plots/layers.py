"""What a plot can draw. Values are in SI units, and colours are theme roles or "#rrggbb"."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGraphicsPathItem

from app.gui.look.theme import theme
from estimation.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Layer:
    """`reading` gives the text that is shown when the pointer is over point number n."""

    x: Floats
    y: Floats
    colour: str
    reading: Callable[[int], str] | None = None

    item_type: ClassVar[Callable[[], Any]] = pg.PlotCurveItem
    depth: ClassVar[int] = 0
    # Whether the view widens to hold it. A wild error bar must not shrink the data to a dot.
    framed: ClassVar[bool] = True

    def paint(self, item: Any, x: Floats, y: Floats) -> None:
        """Give `item` this layer's look, and its points in the plot's coordinates."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Curve(Layer):
    width: float = 1.8
    depth = 3

    def paint(self, item: Any, x: Floats, y: Floats) -> None:
        pen = pg.mkPen(theme.colour(self.colour), width=self.width)
        item.setSegmentedLineMode("off")
        item.setData(x, y, pen=pen, connect="finite", antialias=True)


@dataclass(frozen=True, eq=False)
class Trace(Layer):
    """A dense line. Qt paints it fast only if it is one pixel wide and not smoothed."""

    depth = 1

    def paint(self, item: Any, x: Floats, y: Floats) -> None:
        pen = pg.mkPen(theme.colour(self.colour), width=1)
        item.setData(x, y, pen=pen, connect="finite", antialias=False)


@dataclass(frozen=True, eq=False)
class Bars(Layer):
    """A straight line between each two points: error bars and stems."""

    depth = 2
    framed = False

    def paint(self, item: Any, x: Floats, y: Floats) -> None:
        whole = np.repeat(np.isfinite(x + y).reshape(-1, 2).all(axis=1), 2)
        pen = pg.mkPen(theme.colour(self.colour, 190), width=1)
        item.setData(x[whole], y[whole], pen=pen, connect="pairs", antialias=False)


@dataclass(frozen=True, eq=False)
class Points(Layer):
    symbol: str = "o"
    size: float = 5.5
    item_type = pg.ScatterPlotItem
    depth = 4

    def paint(self, item: Any, x: Floats, y: Floats) -> None:
        known = np.isfinite(x + y)
        item.setData(
            x[known],
            y[known],
            symbol=self.symbol,
            size=self.size,
            pen=None,
            brush=theme.colour(self.colour),
        )


@dataclass(frozen=True, eq=False)
class Band(Layer):
    """The area inside an outline."""

    item_type = QGraphicsPathItem
    framed = False

    def paint(self, item: Any, x: Floats, y: Floats) -> None:
        known = np.isfinite(x + y)
        path = pg.arrayToQPath(x[known], y[known])
        path.setFillRule(Qt.FillRule.WindingFill)
        item.setPath(path)
        item.setPen(pg.mkPen(None))
        item.setBrush(theme.colour(self.colour, 60))


@dataclass(frozen=True, eq=False)
class Columns(Layer):
    """Shading between each two points. Qt fills it several times faster than a jagged Band."""

    item_type = partial(pg.BarGraphItem, x=[], width=1, height=[], pen=pg.mkPen(None))
    framed = False

    def paint(self, item: Any, x: Floats, y: Floats) -> None:
        width = np.diff(x[::2]).min(initial=np.ptp(x))
        brush = theme.colour(self.colour, 60)
        item.setOpts(x=x[::2], width=width, y0=y[::2], height=y[1::2] - y[::2], brush=brush)


def bars(x0: Floats, y0: Floats, x1: Floats, y1: Floats, colour: str) -> Bars:
    return Bars(np.column_stack([x0, x1]).ravel(), np.column_stack([y0, y1]).ravel(), colour)


def waveform(times: Floats, low: Floats, high: Floats, colour: str) -> list[Layer]:
    """The two extremes, shaded between. They become one line where every sample is shown."""
    if np.array_equal(low, high):
        return [Trace(times, high, colour)]
    shading = Columns(times.repeat(2), np.column_stack([low, high]).ravel(), colour)
    return [Trace(times, high, colour), Trace(times, low, colour), shading]


def there_and_back(out: Floats, back: Floats) -> Floats:
    """One coordinate of a band's outline."""
    return np.concatenate([out, back[::-1]])
