"""Labels, buttons, cards and layouts in the window's style."""

import html
from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QGraphicsOpacityEffect,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStyledItemDelegate,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from app.gui.look.theme import theme

GAP = 10
# A widget or a layout, alone or with its share of the spare room. None is spare room itself.
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None


class Label(QLabel):
    """Always plain text: names and notes come from users and their files."""

    def __init__(self, text: str = "", role: str = "", *, wrap: bool = False) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setWordWrap(wrap)
        if wrap:
            # One long word, such as a path, must not widen the window.
            self.setMinimumWidth(40)

    def say(self, text: str) -> None:
        """Show `text`, or take up no room if it is empty."""
        self.setText(text)
        self.setVisible(bool(text))


class Line(Label):
    """One line that shortens itself when there is no room."""

    def minimumSizeHint(self) -> QSize:
        return QSize(20, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideMiddle, self.width() + 1
        )
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment() | Qt.TextFlag.TextSingleLine, text)


class Icon(QWidget):
    def __init__(self, name: str, role: str = "muted", size: int = 18) -> None:
        super().__init__()
        self._image = name, role
        self.setFixedSize(size, size)

    def set_image(self, name: str, role: str) -> None:
        self._image = name, role
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            theme.icon(*self._image).paint(painter, self.rect())


class _IconButton(QToolButton):
    def __init__(self, image: str) -> None:
        super().__init__()
        self._image = image
        self.setProperty("role", "icon")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        area = QRect(0, 0, 17, 17)
        area.moveCenter(self.rect().center())
        with QPainter(self) as painter:
            theme.icon(self._image, "accent" if self.isEnabled() else "border").paint(painter, area)


class Choice(QComboBox):
    """A drop-down list of values, each with a title."""

    def __init__(self, name: str, options: Iterable[tuple[Any, str]] = ()) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setItemDelegate(QStyledItemDelegate(self))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(24)
        self._values: list[Any] = []
        self.set_options(options)

    def set_options(self, options: Iterable[tuple[Any, str]]) -> None:
        chosen = self.value()
        options = list(options)
        self._values = [value for value, _ in options]
        self.clear()
        self.addItems([title for _, title in options])
        if chosen in self._values:
            self.set_value(chosen)

    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def set_value(self, value: Any) -> None:
        """Choose `value`, adding it to the list if need be."""
        if value not in self._values:
            self._values.append(value)
            self.addItem(str(value))
        self.setCurrentIndex(self._values.index(value))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 16)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling a form past this list must not change the instrument.
        event.ignore()


class Card(QFrame):
    """A panel. `tools` stand at the right of its heading."""

    def __init__(self, title: str, *parts: Part, tools: Iterable[Part] = ()) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.heading = Line(title, "heading")
        # Headings of cards side by side line up, whether or not they have tools.
        self.heading.setMinimumHeight(28)
        top = [row(self.heading, None, *tools, gap=4)] if title else []
        layout = column(*top, *parts, gap=5)
        layout.setContentsMargins(12, 6 if title else 9, 12, 10)
        self.setLayout(layout)


class Reading(QWidget):
    """A large number under its name."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.caption = Line(name, "caption")
        self.number = Line("–", "number")
        self.number.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setLayout(column(self.caption, self.number, gap=0))

    def set(self, text: str = "") -> None:
        self.number.setText(text or "–")


def paragraph(text: str, role: str = "") -> Label:
    label = Label(text, role, wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def button(text: str, clicked: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setAutoDefault(False)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setToolTip(plain_tip(tip))
    made.clicked.connect(lambda: clicked())
    return made


def icon_button(name: str, image: str, clicked: Callable[[], object]) -> QToolButton:
    made = _IconButton(image)
    made.setAccessibleName(name)
    made.setToolTip(plain_tip(name))
    made.clicked.connect(lambda: clicked())
    return made


def plain_tip(text: str) -> str:
    """Tool tips guess whether they hold HTML, so make sure that they do, and escape the text."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def paint_placeholder(painter: QPainter, area: QRect, text: str) -> None:
    """Say what an empty plot or table will show."""
    painter.setPen(theme.colour("muted"))
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    painter.drawText(area.adjusted(16, 0, -16, 0), flags, text)


def dim(widget: QWidget, dimmed: bool) -> None:
    """For values that are about to be replaced. Unlike a disabled widget, it can still be used."""
    effect = widget.graphicsEffect() or QGraphicsOpacityEffect(widget, opacity=0.35)
    effect.setEnabled(dimmed)
    widget.setGraphicsEffect(effect)


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects on."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def row(*parts: Part, gap: int = GAP) -> QBoxLayout:
    return _fill(QHBoxLayout(), parts, gap)


def column(*parts: Part, gap: int = GAP) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, gap)


def boxed(layout: QLayout, width: int | None = None) -> QWidget:
    box = QWidget()
    box.setObjectName("content")
    box.setLayout(layout)
    if width:
        box.setFixedWidth(width)
    return box


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(boxed(layout))
    return area


def squeezing(layout: QLayout) -> QScrollArea:
    """It scrolls only once its contents are at their least, not at the height that they prefer."""
    content = _Squeezed()
    content.setLayout(layout)
    return scrolling(column(content))


class _Squeezed(QWidget):
    def hasHeightForWidth(self) -> bool:
        return False


def _fill(layout: QBoxLayout, parts: Iterable[Part], gap: int) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(gap)
    for part in parts:
        item, share = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, share)
        else:
            layout.addWidget(item, share)
    return layout
