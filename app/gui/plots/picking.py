"""Choosing points of a plot: by a click, by dragging a box with Shift held, or by key."""

from collections.abc import Callable

import pyqtgraph as pg
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QGraphicsView, QRubberBand

from app.gui.plots.pointer import Pointer

# The keys of the chosen points, by their layer's owner.
Picked = dict[int, set[float]]
# Nearer than hovering needs, so that a click to focus the plot seldom picks a point.
CLICK_REACH = 6


class Picker:
    """Each method returns whether it has used its event up."""

    def __init__(self, plot: QGraphicsView, view: pg.ViewBox, pointer: Pointer) -> None:
        self._plot, self._view, self._pointer = plot, view, pointer
        self.then: Callable[[Picked], object] | None = None
        self._start: QPoint | None = None
        self._box = QRubberBand(QRubberBand.Shape.Rectangle, plot.viewport())
        self._box.hide()

    def press(self, event: QMouseEvent) -> bool:
        if self.then is None or event.button() != Qt.MouseButton.LeftButton:
            return False
        self._start = event.position().toPoint()
        self._box.setGeometry(QRect(self._start, self._start))
        self._box.setVisible(bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        return self._box.isVisible()

    def move(self, event: QMouseEvent) -> bool:
        if self._start is not None and self._box.isVisible():
            self._box.setGeometry(QRect(self._start, event.position().toPoint()).normalized())
        return self._box.isVisible()

    def release(self, event: QMouseEvent) -> bool:
        start, boxed, self._start = self._start, self._box.isVisible(), None
        self._box.hide()
        if start is None:
            return False
        moved = (event.position().toPoint() - start).manhattanLength()
        if moved < QApplication.startDragDistance():
            self._pointer.point_at(event.position(), CLICK_REACH)
            self.pick_pointed()
        elif boxed:
            self._pick_inside(QRect(start, event.position().toPoint()).normalized())
        return boxed

    def pick_pointed(self) -> None:
        if self.then and (pointed := self._pointer.pointed):
            layer, index = pointed
            if layer.keys is not None:
                self.then({layer.owner: {float(layer.keys[index])}})

    def _pick_inside(self, box: QRect) -> None:
        area = self._view.mapSceneToView(self._plot.mapToScene(box)).boundingRect()
        picked: Picked = {}
        for layer, x, y in self._pointer.targets:
            across = (area.left() <= x) & (x <= area.right())
            inside = across & (area.top() <= y) & (y <= area.bottom())
            if layer.keys is not None and inside.any():
                picked.setdefault(layer.owner, set()).update(layer.keys[inside].tolist())
        if picked and self.then:
            self.then(picked)
