"""Where dialogs go during a run: in the pages' place, so that none can cover or block Stop."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QStackedWidget, QWidget

from app.gui.widgets.basics import GAP, column, row, scrolling


class Sheets(QStackedWidget):
    """Shows the latest dialog that it holds, or else `body`."""

    def __init__(self, body: QWidget, needed: Callable[[], bool]) -> None:
        super().__init__()
        self.needed = needed
        self._held: dict[QDialog, QWidget] = {}
        self.addWidget(body)

    @property
    def dialog(self) -> QDialog | None:
        return next(reversed(self._held), None)

    def hold(self, dialog: QDialog) -> None:
        dialog.setWindowFlags(Qt.WindowType.Widget)
        dialog.setSizeGripEnabled(False)
        # A question keeps its size, while a list of files or a manual takes the room.
        layout = column(None, row(None, dialog, None), None)
        if not dialog.hasHeightForWidth():
            layout = column(dialog)
        layout.setContentsMargins(GAP, GAP, GAP, GAP)
        self._held[dialog] = holder = scrolling(layout)
        self.addWidget(holder)
        self.setCurrentWidget(holder)
        dialog.finished.connect(lambda: self._release(dialog))
        dialog.show()
        (dialog.focusWidget() or dialog).setFocus()

    def event(self, event: QEvent) -> bool:
        # Esc dismisses a dialog, as anywhere. It must not end a day's sweep by surprise.
        claimed = event.type() == QEvent.Type.ShortcutOverride and self.count() > 1
        if claimed and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            event.accept()
            return True
        return super().event(event)

    def _release(self, dialog: QDialog) -> None:
        if holder := self._held.pop(dialog, None):
            self.setFocus()
            self.removeWidget(holder)
            self.setCurrentIndex(self.count() - 1)
            holder.deleteLater()


def sheets_for(parent: QWidget | None) -> Sheets | None:
    """The window's sheets, if a dialog that opens now must go there."""
    sheets = parent.window().findChild(Sheets) if parent else None
    return sheets if sheets and sheets.needed() else None


def present(dialog: QDialog) -> None:
    if sheets := sheets_for(dialog.parentWidget()):
        sheets.hold(dialog)
    else:
        dialog.open()
