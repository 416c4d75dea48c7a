"""The column of buttons that turns the pages."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFrame, QToolButton

from app.gui.look.theme import theme
from app.gui.widgets.basics import column


class Rail(QFrame):
    def __init__(
        self, titles: Mapping[str, str], turn: Callable[[str], None], switch: Callable[[], None]
    ) -> None:
        super().__init__()
        self.setProperty("role", "rail")
        self._page = ""
        self.buttons = {
            name: _button(title, f"Ctrl+{number}", partial(turn, name))
            for number, (name, title) in enumerate(titles.items(), 1)
        }
        pages = list(self.buttons.values())
        self.buttons["theme"] = _button("Theme", "Ctrl+T", switch)
        layout = column(*pages, None, self.buttons["theme"], gap=2)
        layout.setContentsMargins(5, 8, 6, 6)
        self.setLayout(layout)
        theme.changed.connect(self._refresh)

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
    button.setToolTip(key)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    button.setIconSize(QSize(22, 22))
    button.setFixedWidth(76)
    button.setMinimumHeight(44)
    button.clicked.connect(lambda: clicked())
    return button
