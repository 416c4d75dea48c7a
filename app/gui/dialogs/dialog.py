"""The frame that every dialog shares, and simple questions."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from app.gui.dialogs.sheets import present
from app.gui.widgets.basics import Label, Part, button, column, row


class Dialog(QDialog):
    """Enter confirms, unless the dialog is `careful`: then it cancels, as Esc always does."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        *parts: Part,
        confirm: str = "Save",
        cancel: str = "Cancel",
        role: str = "primary",
        careful: bool = False,
        width: int = 460,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Warburg")
        self.setAccessibleName(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.confirm_button = button(confirm, self.confirm, role)
        self.cancel_button = button(cancel, self.reject)
        self.buttons = row(None, self.cancel_button, self.confirm_button, gap=8)
        layout = column(Label(title, "title", wrap=True), *parts, self.buttons, gap=12)
        layout.setContentsMargins(20, 16, 20, 16)
        self.setLayout(layout)
        self.setMinimumWidth(width)
        if not cancel:
            self.cancel_button.hide()
        default: QPushButton = self.cancel_button if careful else self.confirm_button
        default.setDefault(True)
        if careful:
            default.setFocus()

    def confirm(self) -> None:
        self.accept()

    def fit(self) -> None:
        """Take the height that the contents need at this width, in the middle of the window."""
        if not self.isWindow():
            return
        width = max(self.width(), self.minimumWidth()) if self.isVisible() else self.minimumWidth()
        layout = self.layout()
        assert layout is not None
        layout.activate()
        self.resize(width, self.heightForWidth(width))
        if parent := self.parentWidget():
            frame = self.frameGeometry()
            frame.moveCenter(parent.window().frameGeometry().center())
            self.move(frame.left(), max(frame.top(), self.screen().availableGeometry().top()))

    def ask(self, then: Callable[[], object] | None = None) -> None:
        if then:
            self.accepted.connect(then)
        self.fit()
        present(self)
