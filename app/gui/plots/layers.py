"""What a plot can draw. Values are in SI units, and colours are theme roles or "#rrggbb"."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QGraphicsPathItem

from app.gui.look.theme import theme
from app.presentation.spreadsheet import Sheet, heading
from app.presentation.traces import FREQUENCY
from estimation.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Layer:
    """`reading` gives the text that is shown when the pointer is over point number n.

    A layer with a `name` is copied as numbers, with each point's `frequency` if it has one.
    Points with `keys` can be picked, which gives their keys and the layer's `owner`.
    """

    x: Floats
    y: Floats
    colour: str
    reading: Callable[[int], str] | None = None
    name: str = field(default="", kw_only=True)
    frequency: Floats | None = field(default=None, kw_only=True)
    keys: Floats | None = field(default=None, kw_only=True)
    owner: int = field(default=0, kw_only=True)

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


@dataclass(frozen=True, eq=False)
class Shading(Layer):
    """An image between two corners. `shares` go from 0 to 1, in rows from the bottom up."""

    shares: Floats = field(kw_only=True)
    item_type = partial(pg.ImageItem, axisOrder="row-major")

    def paint(self, item: Any, x: Floats, y: Floats) -> None:
        item.setImage(self.shares, levels=(0, 1), lut=pg.colormap.get("viridis").getLookupTable())
        item.setRect(QRectF(x[0], y[0], x[1] - x[0], y[1] - y[0]))


def bars(x0: Floats, y0: Floats, x1: Floats, y1: Floats, colour: str) -> Bars:
    return Bars(np.column_stack([x0, x1]).ravel(), np.column_stack([y0, y1]).ravel(), colour)


def waveform(
    times: Floats, low: Floats, high: Floats, colour: str, breaks: Sequence[float] = ()
) -> list[Layer]:
    """The two extremes, shaded between, or one line where every sample is shown.

    No line crosses the times in `breaks`.
    """
    shading = Columns(times.repeat(2), np.column_stack([low, high]).ravel(), colour)
    at = np.searchsorted(times, breaks)
    times, low, high = (np.insert(each, at, np.nan) for each in (times, low, high))
    if np.array_equal(low, high, equal_nan=True):
        return [Trace(times, high, colour, name="Samples")]
    edges = Trace(times, high, colour, name="Highest"), Trace(times, low, colour, name="Lowest")
    return [*edges, shading]


def there_and_back(out: Floats, back: Floats) -> Floats:
    """One coordinate of a band's outline."""
    return np.concatenate([out, back[::-1]])


def sheet_of(layers: Sequence[Layer], x: tuple[str, str], y: tuple[str, str]) -> Sheet:
    """The named layers side by side, in the units of the axes."""
    columns = {
        f"{layer.name}: {heading(*axis)}": values.tolist()
        for layer in layers
        for axis, values in ((FREQUENCY, layer.frequency), (x, layer.x), (y, layer.y))
        if layer.name and values is not None
    }
    longest = max(map(len, columns.values()), default=0)
    return {title: cells + [None] * (longest - len(cells)) for title, cells in columns.items()}
