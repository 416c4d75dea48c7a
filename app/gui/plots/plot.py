"""A canvas that can be read, zoomed, picked from and copied."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QSizeF, Qt
from PySide6.QtGui import (
    QContextMenuEvent,
    QEnterEvent,
    QImage,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
)
from PySide6.QtWidgets import QApplication

from app.gui.look.theme import theme
from app.gui.plots.canvas import Canvas
from app.gui.plots.layers import sheet_of
from app.gui.plots.picking import Picked, Picker
from app.gui.widgets.basics import icon_button
from app.presentation.spreadsheet import as_text

IMAGE_SCALE = 2
ZOOM_KEYS: dict[int, float] = {Qt.Key.Key_Plus: 0.8, Qt.Key.Key_Equal: 0.8, Qt.Key.Key_Minus: 1.25}
STEP_KEYS: dict[int, int] = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}


class Plot(Canvas):
    def __init__(self, x: tuple[str, str], y: tuple[str, str], **options: Any) -> None:
        super().__init__(x, y, **options)
        self._picker = Picker(self, self.view, self.pointer)
        self._menu_button = icon_button("Menu", "more", self._ask_for_menu)
        self._menu_button.setParent(self)
        self._menu_button.hide()

    def allow_picking(self, then: Callable[[Picked], object], hint: str) -> None:
        self._picker.then, self.pointer.hint = then, hint

    def copy_numbers(self) -> None:
        axes = [(axis.title, axis.unit) for axis in (self.x_axis, self.y_axis)]
        QApplication.clipboard().setText(as_text(sheet_of(self.layers, *axes)))

    def image(self) -> QImage:
        """Twice as fine as the screen, with the plots that share its axis."""
        plots = [plot.sceneRect() for plot in reversed(self._stack)]
        size = QSizeF(plots[0].width(), sum(area.height() for area in plots))
        image = QImage(size.toSize() * IMAGE_SCALE, QImage.Format.Format_RGB32)
        image.fill(theme.colour("surface"))
        with QPainter(image) as painter:
            painter.scale(IMAGE_SCALE, IMAGE_SCALE)
            for plot, area in zip(reversed(self._stack), plots, strict=True):
                plot.scene().render(painter, area, area)
                painter.translate(0, area.height())
        return image

    def _ask_for_menu(self) -> None:
        at = self._menu_button.geometry().bottomLeft()
        event = QContextMenuEvent(QContextMenuEvent.Reason.Other, at, self.mapToGlobal(at))
        QApplication.sendEvent(self.window(), event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.RightButton and not self._picker.press(event):
            super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.RightButton and not self._picker.release(event):
            super().mouseReleaseEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._picker.move(event):
            super().mouseMoveEvent(event)
        if event.buttons() == Qt.MouseButton.NoButton:
            self.pointer.point_at(event.position())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.reset_zoom()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        event.ignore()  # The window has the menu, since saving needs its dialogs.

    def enterEvent(self, event: QEnterEvent) -> None:
        self._menu_button.setGeometry(self.width() - 26, 2, 28, 28)
        self._menu_button.setVisible(bool(self.layers))

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._menu_button.hide()
        self.pointer.clear()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in STEP_KEYS:
            self.pointer.step(STEP_KEYS[event.key()])
        elif event.key() in ZOOM_KEYS:
            self.view.scaleBy([ZOOM_KEYS[event.key()]] * 2, center=self.pointer.place)
            self._keep_zoom()
        elif event.key() == Qt.Key.Key_Home:
            self.reset_zoom()
            self.pointer.clear()
        elif event.key() == Qt.Key.Key_M:
            self._picker.pick_pointed()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy_numbers()
        else:
            event.ignore()
