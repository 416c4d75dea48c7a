"""Reads out the point under the mouse, or the one chosen with the arrow keys."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QGraphicsView

from app.gui.plots.layers import Layer, Points
from app.gui.widgets.basics import Label
from estimation.support.arrays import Floats

REACH = 28  # pixels
# A measured point wins over the curve that runs through it, if it is this many pixels further.
POINT_PREFERENCE = 8


class Pointer:
    def __init__(self, plot: QGraphicsView, view: pg.ViewBox) -> None:
        self._plot = plot
        self._view = view
        self.targets: list[tuple[Layer, Floats, Floats]] = []
        self._chosen: tuple[int, int] | None = None
        # Said below the reading of a point that can be picked.
        self.hint = ""
        self.label = Label(role="readout")
        self._ring = Label(role="ring")
        self._ring.setFixedSize(14, 14)
        for widget in (self.label, self._ring):
            widget.setParent(plot)
            widget.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.clear()

    @property
    def place(self) -> QPointF | None:
        """The chosen point, in the plot's coordinates."""
        if self._chosen is None:
            return None
        _, x, y = self.targets[self._chosen[0]]
        return QPointF(x[self._chosen[1]], y[self._chosen[1]])

    @property
    def pointed(self) -> tuple[Layer, int] | None:
        return self._chosen and (self.targets[self._chosen[0]][0], self._chosen[1])

    def follow(self, layers: Sequence[Layer], points: Sequence[tuple[Floats, Floats]]) -> None:
        """Take new layers, and stay on the same point while an estimate is being updated."""
        before = [len(x) for _, x, _ in self.targets]
        targets = [(layer, *xy) for layer, xy in zip(layers, points, strict=True)]
        self.targets = [target for target in targets if target[0].reading and len(target[1])]
        self.targets.sort(key=lambda target: not isinstance(target[0], Points))
        if self._chosen and before == [len(x) for _, x, _ in self.targets]:
            self._choose(*self._chosen)
        else:
            self.clear()

    def point_at(self, position: QPointF, reach: float = REACH) -> None:
        at = self._view.mapSceneToView(self._plot.mapToScene(position.toPoint()))
        width, height = self._view.viewPixelSize()
        best, chosen = float(reach), None
        for number, (layer, x, y) in enumerate(self.targets):
            distance = np.hypot((x - at.x()) / width, (y - at.y()) / height)
            distance = np.nan_to_num(distance, nan=np.inf)
            distance -= POINT_PREFERENCE * isinstance(layer, Points)
            if distance.min() < best:
                best, chosen = distance.min(), (number, int(distance.argmin()))
        if chosen:
            self._choose(*chosen)
        else:
            self.clear()

    def step(self, by: int) -> None:
        if self.targets:
            number, index = self._chosen or (0, -by)
            self._choose(number, (index + by) % len(self.targets[number][1]))

    def redraw(self) -> None:
        if self._chosen:
            self._choose(*self._chosen)

    def clear(self) -> None:
        self._chosen = None
        self.label.hide()
        self._ring.hide()

    def _choose(self, number: int, index: int) -> None:
        self._chosen = number, index
        layer, x, y = self.targets[number]
        assert layer.reading
        hint = self.hint if layer.keys is not None else ""
        self.label.setText(f"{layer.reading(index)}\n{hint}".strip())
        self.label.adjustSize()
        known = bool(np.isfinite(x[index] + y[index]))
        if known:
            at = self._plot.mapFromScene(self._view.mapViewToScene(QPointF(x[index], y[index])))
            self._ring.move(at.x() - 7, at.y() - 7)
            left = at.x() + 12
            if left + self.label.width() > self._plot.width():
                left = at.x() - 12 - self.label.width()
            top = at.y() - 10 - self.label.height()
            if top < 0:
                top = min(at.y() + 10, self._plot.height() - self.label.height())
            self.label.move(max(left, 0), max(top, 0))
        self._ring.setVisible(known)
        self.label.show()
