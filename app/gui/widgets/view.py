"""A part of the window that redraws only while it can be seen."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

# Estimates can come faster than anyone reads them.
REDRAW_MS = 120


class View(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._dirty = True
        self._rest = QTimer(self, singleShot=True, interval=REDRAW_MS)
        self._rest.timeout.connect(self._redraw_if_due)

    def redraw(self) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self._dirty = True
        if not self._rest.isActive():
            self._redraw_if_due()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._redraw_if_due()

    def catch_up(self) -> None:
        """Redraw now, even if hidden."""
        if self._dirty:
            self._dirty = False
            self.redraw()
            self._rest.start()

    def _redraw_if_due(self) -> None:
        if self.isVisible():
            self.catch_up()
