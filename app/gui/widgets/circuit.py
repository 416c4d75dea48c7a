"""A drawing of the fitted circuit."""

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from app.gui.look.theme import theme
from estimation.circuits import Element, Node, Series

# One element's cell, and the wire on either side of a parallel group.
WIDTH, HEIGHT, LEAD = 40, 38, 5
LARGEST_SCALE = 1.25


class CircuitDrawing(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.root: Node | None = None
        self.setAccessibleName("Circuit")

    def show_circuit(self, root: Node | None) -> None:
        if root != self.root:
            self.root = root
            self.setFixedHeight(self.sizeHint().height())
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(100, min(_size(self.root)[1] + 16, 150) if self.root else 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.root is None:
            return
        width, height = _size(self.root)
        scale = min(self.width() / (width + 24), self.height() / (height + 4), LARGEST_SCALE)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            painter.scale(scale, scale)
            painter.translate(-width / 2, 5)
            font = painter.font()
            font.setPixelSize(11)
            painter.setFont(font)
            painter.setPen(_pen("muted"))
            for wire, terminal in (((-6, 0), -8.5), ((width, width + 6), width + 8.5)):
                painter.drawLine(QLineF(wire[0], 0, wire[1], 0))
                painter.drawEllipse(QPointF(terminal, 0), 2.5, 2.5)
            _draw(painter, self.root, 0, 0, width)


def _pen(role: str, width: float = 1.2) -> QPen:
    return QPen(theme.colour(role), width, j=Qt.PenJoinStyle.RoundJoin)


def _size(node: Node) -> tuple[int, int]:
    if isinstance(node, Element):
        return WIDTH, HEIGHT
    widths, heights = zip(*map(_size, node.parts), strict=True)
    if isinstance(node, Series):
        return sum(widths), max(heights)
    return max(widths) + 2 * LEAD, sum(heights)


def _draw(painter: QPainter, node: Node, left: float, y: float, room: float) -> None:
    """Draw `node` in the middle of a wire that is `room` long."""
    width, height = _size(node)
    start = left + (room - width) / 2
    painter.drawLines([QLineF(left, y, start, y), QLineF(start + width, y, left + room, y)])
    if isinstance(node, Element):
        _draw_element(painter, node, QPointF(start + width / 2, y))
    elif isinstance(node, Series):
        for part in node.parts:
            _draw(painter, part, start, y, _size(part)[0])
            start += _size(part)[0]
    else:
        top, rails = y - height / 2, []
        for part in node.parts:
            rails.append(top + _size(part)[1] / 2)
            _draw(painter, part, start + LEAD, rails[-1], width - 2 * LEAD)
            top += _size(part)[1]
        for end, rail in ((start, start + LEAD), (start + width, start + width - LEAD)):
            painter.drawLines([QLineF(end, y, rail, y), QLineF(rail, rails[0], rail, rails[-1])])


def _draw_element(painter: QPainter, element: Element, centre: QPointF) -> None:
    painter.save()
    painter.translate(centre)
    painter.setPen(_pen("fitted", 1.6))
    before, after = _draw_symbol(painter, element.kind)
    painter.setPen(_pen("muted"))
    painter.drawLines([QLineF(-WIDTH / 2, 0, before, 0), QLineF(after, 0, WIDTH / 2, 0)])
    painter.setPen(_pen("text"))
    painter.drawText(
        QRectF(-WIDTH, -24, 2 * WIDTH, 14), Qt.AlignmentFlag.AlignCenter, element.label
    )
    painter.restore()


def _draw_symbol(painter: QPainter, kind: str) -> tuple[float, float]:
    """Returns where the wires meet it."""
    if kind == "R":
        painter.drawRect(QRectF(-12, -5, 24, 10))
        return -12, 12
    if kind == "C":
        painter.drawLines([QLineF(x, -8, x, 8) for x in (-3, 3)])
        return -3, 3
    if kind == "L":
        for x in (-12, -4, 4):
            painter.drawArc(QRectF(x, -5, 8, 10), 0, 180 * 16)
        return -12, 12
    if kind == "CPE":
        for x in (-1, 5):
            painter.drawPolyline([QPointF(x - 5, -8), QPointF(x, 0), QPointF(x - 5, 8)])
        return -1, 5
    if not kind.startswith("W"):
        painter.drawRoundedRect(QRectF(-12, -6, 24, 12), 6, 6)
        return -12, 12
    corners = ((-12, 0), (-10, -6), (-5, 6), (0, -4), (5, 6), (10, -6), (12, 0))
    painter.drawPolyline([QPointF(*corner) for corner in corners])
    return -12, 12
