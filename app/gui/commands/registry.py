"""Commands as QActions, each with its key and with when it is allowed."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from app.gui.widgets.basics import button

Condition = Callable[[], object]


class Registry(QObject):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._conditions: dict[QAction, tuple[Condition, Condition | None]] = {}

    def add(
        self,
        text: str,
        run: Callable[[], object],
        allowed: Condition = lambda: True,
        key: str | QKeySequence.StandardKey = "",
        ticked: Condition | None = None,
    ) -> QAction:
        action = QAction(text, self._window)
        action.triggered.connect(lambda: run())
        action.setShortcut(QKeySequence(key))
        action.setAutoRepeat(False)
        action.setCheckable(ticked is not None)
        action.setShortcutContext(Qt.ShortcutContext.WindowShortcut)
        self._window.addAction(action)
        self._conditions[action] = allowed, ticked
        return action

    def update(self) -> None:
        for action, (allowed, ticked) in self._conditions.items():
            action.setEnabled(bool(allowed()))
            if ticked:
                action.setChecked(bool(ticked()))


def action_button(action: QAction, text: str = "", role: str = "") -> QPushButton:
    """A button that does what `action` does, and is enabled when it is."""
    key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    made = button(text or action.text().replace("&", ""), action.trigger, role, key)
    follow(action, made)
    return made


def follow(action: QAction, control: QWidget) -> None:
    control.setEnabled(action.isEnabled())
    action.enabledChanged.connect(control.setEnabled)


def fill(menu: QMenu, *groups: Iterable[QAction]) -> None:
    for index, group in enumerate(groups):
        if index:
            menu.addSeparator()
        menu.addActions(list(group))
