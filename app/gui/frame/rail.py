"""The column of buttons that turns the pages."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QSizePolicy, QToolButton

from app.gui.look.theme import theme
from app.gui.widgets.basics import column

# What a button needs, in pixels, to show its title.
TITLED_HEIGHT = 56


class Rail(QFrame):
    """On a low screen it shows the icons alone."""

    def __init__(self, titles: Mapping[str, str], turn: Callable[[str], None]) -> None:
        super().__init__()
        self.setProperty("role", "rail")
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self._page = ""
        self.buttons = {
            name: _button(title, f"Ctrl+{number}", partial(turn, name))
            for number, (name, title) in enumerate(titles.items(), 1)
        }
        layout = column(*self.buttons.values(), None, gap=2)
        layout.setContentsMargins(5, 8, 6, 6)
        self.setLayout(layout)
        theme.changed.connect(self._refresh)

    def resizeEvent(self, event: QResizeEvent) -> None:
        titled = self.height() >= TITLED_HEIGHT * len(self.buttons)
        styles = Qt.ToolButtonStyle
        for button in self.buttons.values():
            button.setToolButtonStyle(
                styles.ToolButtonTextUnderIcon if titled else styles.ToolButtonIconOnly
            )
            button.setFixedWidth(76 if titled else 40)

    def mark(self, page: str) -> None:
        self._page = page
        self._refresh()

    def _refresh(self) -> None:
        for name, button in self.buttons.items():
            button.setCheckable(name == self._page)
            button.setChecked(name == self._page)
            button.setIcon(theme.icon(name, "accent" if name == self._page else "muted"))


def _button(title: str, key: str, clicked: Callable[[], None]) -> QToolButton:
    button = QToolButton()
    button.setText(title)
    button.setToolTip(f"{title}  ({key})")
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    button.setIconSize(QSize(22, 22))
    button.setFixedWidth(76)
    button.setMinimumHeight(26)
    button.clicked.connect(lambda: clicked())
    return button
