"""One pair of axes that draws layers and follows the theme."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSize
from PySide6.QtGui import QFocusEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QGraphicsRectItem, QSizePolicy

from app.gui.look.theme import theme
from app.gui.plots.axis import Axis
from app.gui.plots.layers import Layer
from app.gui.plots.pointer import Pointer
from app.gui.widgets.basics import paint_placeholder
from estimation.support.arrays import Floats

Range = tuple[float, float]


class Canvas(pg.GraphicsLayoutWidget):
    """`x` and `y` are each a title and a unit. `log` holds the logarithmic ones' letters.

    Graphics items are used again from one drawing to the next, so memory stays flat.
    """

    def __init__(
        self,
        x: tuple[str, str],
        y: tuple[str, str],
        *,
        log: str = "",
        equal: bool = False,
        may_be_log: bool = False,
    ) -> None:
        super().__init__()
        self.layers: list[Layer] = []
        self.placeholder = ""
        self._points: list[tuple[Floats, Floats]] = []
        self._items: dict[type, list[Any]] = defaultdict(list)
        self._equal, self.may_be_log = equal, may_be_log
        self._home: tuple[Range, Range] = ((-2.2, 2.2) if "x" in log else (0, 1), (0, 1))
        self._zoomed = False
        self._stack: list[Canvas] = [self]
        self.view = pg.ViewBox(enableMenu=False, lockAspect=equal)
        self.x_axis = Axis("bottom", *x, log="x" in log)
        self.y_axis = Axis("left", *y, log="y" in log)
        if equal:
            # The same step on both axes makes the grid square.
            self.y_axis.room = self.x_axis.room
        self._border = QGraphicsRectItem()
        self.pointer = Pointer(self, self.view)
        self._arrange()
        self.setAccessibleName(f"Plot of {y[0]} against {x[0]}")
        self.view.sigRangeChangedManually.connect(self._keep_zoom)
        self.view.sigResized.connect(self._frame)
        theme.changed.connect(self._apply_theme)
        self._apply_theme()
        self.draw([])

    def _arrange(self) -> None:
        self.ci.setContentsMargins(0, 7, 20, 0)
        self.ci.setSpacing(0)
        self.ci.addItem(self.y_axis, 0, 0)
        self.ci.addItem(self.view, 0, 1)
        self.ci.addItem(self.x_axis, 1, 1)
        self.view.disableAutoRange()
        # The view would clip a border of its own.
        self._border.setParentItem(self.ci)
        self.view.geometryChanged.connect(lambda: self._border.setRect(self.view.geometry()))
        for axis in (self.x_axis, self.y_axis):
            axis.linkToView(self.view)
            axis.describe()
        self.setMinimumSize(140, 80)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAcceptDrops(False)

    def sizeHint(self) -> QSize:
        return QSize(200, 100)

    def draw(
        self, layers: Iterable[Layer], *, x: Range | None = None, y: Range | None = None
    ) -> None:
        """Replace what is drawn. The view holds all of it, or else the ranges given."""
        was_empty, self.layers = not self.layers, list(layers)
        if was_empty or not self.layers:
            self.viewport().update()  # The placeholder is no part of the scene.
        self._points = [
            (_placed(layer.x, self.x_axis), _placed(layer.y, self.y_axis)) for layer in self.layers
        ]
        self._paint_layers()
        framed = [xy for layer, xy in zip(self.layers, self._points, strict=True) if layer.framed]
        x = x or _extent([xy[0] for xy in framed], self.x_axis.log) or self._home[0]
        y = y or _extent([xy[1] for xy in framed], self.y_axis.log) or self._home[1]
        self._home = x, y
        sizes = [max(map(abs, x)), max(map(abs, y))]
        self.x_axis.describe(magnitude=max(sizes) if self._equal else sizes[0])
        self.y_axis.describe(magnitude=max(sizes) if self._equal else sizes[1])
        self._show_axes(bool(self.layers))
        self._zoomed &= self._in_view(framed)
        self._frame()
        self.pointer.follow(self.layers, self._points)

    def rename(self, x: tuple[str, str], y: tuple[str, str]) -> None:
        if (x, y) != tuple((axis.title, axis.unit) for axis in (self.x_axis, self.y_axis)):
            self._zoomed = False
            self.x_axis.describe(*x)
            self.y_axis.describe(*y)
            self.setAccessibleName(f"Plot of {y[0]} against {x[0]}")

    def switch_log(self) -> None:
        self.y_axis.log, self._zoomed = not self.y_axis.log, False
        self.draw(self.layers)

    def share_x_with(self, below: "Canvas") -> None:
        """Stand on another plot, whose x axis has the labels for both."""
        self.x_axis.setStyle(showValues=False)
        self.x_axis.apply_theme()
        self.ci.setContentsMargins(0, 7, 20, 4)
        self._stack = below._stack
        self._stack.append(self)

    def reset_zoom(self) -> None:
        for plot in self._stack:
            plot._zoomed = False
            plot._frame()

    def _in_view(self, points: list[tuple[Floats, Floats]]) -> bool:
        """A zoom is kept for new data only if some of it can then be seen."""
        (left, right), (low, high) = self.view.viewRange()
        inside = ((left <= x) & (x <= right) & (low <= y) & (y <= high) for x, y in points)
        return self._zoomed and any(each.any() for each in inside)

    def _show_axes(self, shown: bool) -> None:
        if shown == self._border.isVisible():
            return
        for item in (self.x_axis, self.y_axis, self._border):
            # An axis takes its room back in `show`, which `setVisible` does not call.
            (item.show if shown else item.hide)()
        self.ci.layout.activate()

    def _paint_layers(self) -> None:
        used: dict[type, int] = defaultdict(int)
        for layer, (x, y) in zip(self.layers, self._points, strict=True):
            pool = self._items[type(layer)]
            if used[type(layer)] == len(pool):
                pool.append(type(layer).item_type())
                pool[-1].setZValue(layer.depth)
                self.view.addItem(pool[-1], ignoreBounds=True)
            layer.paint(pool[used[type(layer)]], x, y)
            used[type(layer)] += 1
        for kind, pool in self._items.items():
            for index, item in enumerate(pool):
                item.setVisible(index < used[kind])

    def _frame(self) -> None:
        if self._zoomed:
            return
        x, y = self._home
        width, height = self.view.width(), self.view.height()
        if self._equal and width > 0 and height > 0:
            per_pixel = max((x[1] - x[0]) / width, (y[1] - y[0]) / height)
            x, y = _widened(x, per_pixel * width), _widened(y, per_pixel * height)
        self.view.setRange(xRange=x, yRange=y, padding=0)

    def _keep_zoom(self) -> None:
        for plot in self._stack:
            plot._zoomed = True
            if plot is not self:
                plot.view.setXRange(*self.view.viewRange()[0], padding=0)
            plot.pointer.redraw()

    def _apply_theme(self) -> None:
        self.setBackground(theme.colour("surface"))
        self._border.setPen(pg.mkPen(theme.colour("border")))
        self.x_axis.apply_theme()
        self.y_axis.apply_theme()
        self._paint_layers()

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.viewport().update()  # The ring of the focus is no part of the scene.

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.layers and not self.hasFocus():
            return
        with QPainter(self.viewport()) as painter:
            area = self.viewport().rect().adjusted(0, 0, -1, -1)
            if self.hasFocus():
                painter.setPen(theme.colour("accent"))
                painter.drawRoundedRect(area, 4, 4)
            if not self.layers:
                paint_placeholder(painter, area, self.placeholder)


def _placed(values: Floats, axis: Axis) -> Floats:
    values = np.asarray(values, dtype=float)
    if axis.log:
        values = np.log10(np.where(values > 0, values, np.nan))
    return np.where(np.isfinite(values), values, np.nan)


def _widened(span: Range, size: float) -> Range:
    """Centred, unless that would spend room on negative values, where a cell has none."""
    low, high = span
    below = min((size - (high - low)) / 2, max(low, 0) + 0.06 * size)
    return low - below, low - below + size


def _extent(arrays: list[Floats], log: bool) -> Range | None:
    values = np.concatenate([np.empty(0), *arrays])
    values = values[np.isfinite(values)]
    if not len(values):
        return None
    low, high = float(values.min()), float(values.max())
    margin = 0.06 * (high - low)
    if margin <= 1e-9 * abs(high):
        margin = 0.5 if log else 0.05 * abs(high) or 1.0
    return low - margin, high + margin
