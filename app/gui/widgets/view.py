"""A part of the window that redraws only while it can be seen."""

from collections.abc import Iterator

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

# Estimates can come faster than anyone reads them.
REDRAW_MS = 120
# Long enough for a step to be painted before the next.
STEP_MS = 30


class View(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._dirty = True
        self._rest = QTimer(self, singleShot=True, interval=REDRAW_MS)
        self._rest.timeout.connect(self._redraw_if_due)
        self._steps: Iterator[None] = iter(())
        self._stepping = QTimer(self, interval=STEP_MS)
        self._stepping.timeout.connect(self._step)

    def redraw(self) -> None:
        raise NotImplementedError

    def gradually(self, steps: Iterator[None]) -> None:
        """Draw in steps, with the rest of the window served between them."""
        self._steps = steps
        self._stepping.start()
        self._step()

    def _step(self) -> None:
        if next(self._steps, True):
            self._stepping.stop()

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
