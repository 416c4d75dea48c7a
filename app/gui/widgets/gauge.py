"""Where a voltage lies between a cell's limits."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from app.config.setup import Cell
from app.gui.look.theme import theme

# The share of the track at each end that lies outside the limits.
OUTSIDE = 0.1


class Gauge(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.cell: Cell | None = None
        self._voltage: float | None = None
        self.setProperty("role", "legend")
        self.setFixedHeight(34)

    def show_voltage(self, cell: Cell | None, voltage: float | None) -> None:
        self.cell, self._voltage = cell, voltage
        self.setVisible(cell is not None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.cell is None:
            return
        low, high = self.cell.min_voltage, self.cell.max_voltage
        left, length = OUTSIDE * self.width(), (1 - 2 * OUTSIDE) * self.width()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour("grid"))
            painter.drawRoundedRect(QRectF(0, 6, self.width(), 6), 3, 3)
            painter.fillRect(QRectF(left, 6, length, 6), theme.colour("accent", 110))
            painter.setPen(theme.colour("muted"))
            for x, limit in ((left, low), (left + length, high)):
                painter.drawText(
                    QRectF(x - 40, 17, 80, 16), Qt.AlignmentFlag.AlignCenter, f"{limit:g} V"
                )
            if self._voltage is not None:
                x = left + length * (self._voltage - low) / (high - low)
                painter.setPen(QPen(theme.colour("surface"), 2))
                painter.setBrush(
                    theme.colour("accent" if low <= self._voltage <= high else "danger")
                )
                painter.drawEllipse(QPointF(min(max(x, 7), self.width() - 7), 9), 7, 7)
