"""Layouts that keep a page calm, and inside a small screen."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QTabWidget, QToolButton, QWidget

from app.gui.look.theme import theme
from app.gui.widgets.basics import column, row


class Folding(QWidget):
    """`pane` stands beside `holder`, which has the `tabs`. Below `width` it is their first tab."""

    def __init__(
        self, title: str, pane: QWidget, holder: QWidget, tabs: QTabWidget, width: int, share: int
    ) -> None:
        super().__init__()
        self.folded = False
        self._title, self._pane, self._holder, self._tabs = title, pane, holder, tabs
        self._width, self._share = width, share
        self._row = row((pane, share), (holder, 1))
        self.setLayout(self._row)
        self._narrow()

    def minimumSizeHint(self) -> QSize:
        return self._holder.minimumSizeHint().expandedTo(self._pane.minimumSizeHint())

    def resizeEvent(self, event: QResizeEvent) -> None:
        if (self.width() < self._width) == self.folded:
            return
        self.folded = not self.folded
        if self.folded:
            self._tabs.insertTab(0, self._pane, self._title)
            self._tabs.setCurrentIndex(0)
        else:
            self._tabs.removeTab(0)
            self._row.insertWidget(0, self._pane, self._share)
            self._pane.show()
        self._narrow()

    def _narrow(self) -> None:
        """A pane with no share of the spare room keeps to its least width."""
        if not self._share:
            self._pane.setMaximumWidth(self._width if self.folded else self._pane.minimumWidth())


def taking_turns(panes: dict[str, QWidget], width: int) -> Folding:
    """Two panes by title: side by side, with the second taking the spare room, or else as tabs."""
    (first_title, first), (second_title, second) = panes.items()
    tabs = QTabWidget(tabBarAutoHide=True)
    tabs.setObjectName("bare")
    # Tab would otherwise stick at a bar that is hidden.
    tabs.setFocusProxy(None)  # type: ignore[arg-type]
    tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    tabs.addTab(second, second_title)
    return Folding(first_title, first, tabs, tabs, width, 0)


class Disclosure(QWidget):
    """A heading that shows or hides what is below it."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self.button = QToolButton()
        self.button.setText(title)
        self.button.setCheckable(True)
        self.button.setProperty("role", "disclosure")
        self.button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._content = content
        self.setLayout(column(self.button, content, gap=5))
        self.button.toggled.connect(self._refresh)
        theme.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._content.setVisible(self.button.isChecked())
        self.button.setIcon(theme.icon("down" if self.button.isChecked() else "right", "accent"))
