"""A legend that stands beside a plot, where it covers no data."""

from collections.abc import Sequence
from typing import NamedTuple

from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from app.gui.look.theme import theme

ROW = 19
MARK = 20
LONGEST = 230


class Key(NamedTuple):
    """`mark` is a pyqtgraph symbol, "line" or "band"."""

    text: str
    colour: str
    mark: str = "o"


class Legend(QWidget):
    """Its keys flow over as many rows as they need."""

    def __init__(self, keys: Sequence[Key] = ()) -> None:
        super().__init__()
        self.setProperty("role", "legend")
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.keys = list(keys)

    def set_keys(self, keys: Sequence[Key]) -> None:
        if list(keys) != self.keys:
            self.keys = list(keys)
            self.updateGeometry()
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(sum(self._width(key) for key in self.keys), ROW)

    def heightForWidth(self, width: int) -> int:
        return ROW + max((top for _, top in self._places(width)), default=0)

    def _width(self, key: Key) -> int:
        return MARK + min(self.fontMetrics().horizontalAdvance(key.text), LONGEST) + 12

    def _places(self, width: int) -> list[tuple[int, int]]:
        places, left, top = [], 0, 0
        for key in self.keys:
            if left and left + self._width(key) > width:
                left, top = 0, top + ROW
            places.append((left, top))
            left += self._width(key)
        return places

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(0, (self.height() - self.heightForWidth(self.width())) // 2)
            for key, (left, top) in zip(self.keys, self._places(self.width()), strict=True):
                painter.save()
                painter.translate(left + 8, top + ROW / 2)
                _paint_mark(painter, key)
                painter.restore()
                painter.setPen(theme.colour("muted"))
                text = self.fontMetrics().elidedText(
                    key.text, Qt.TextElideMode.ElideMiddle, LONGEST
                )
                area = QRectF(left + MARK, top, self._width(key), ROW)
                painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, text)


def _paint_mark(painter: QPainter, key: Key) -> None:
    colour = theme.colour(key.colour)
    if key.mark == "band":
        painter.fillRect(QRectF(-8, -4, 16, 8), theme.colour(key.colour, 60))
    if key.mark in ("band", "line"):
        painter.fillRect(QRectF(-8, -1, 16, 2), colour)
    else:
        drawSymbol(painter, key.mark, 8, QPen(Qt.PenStyle.NoPen), colour)
