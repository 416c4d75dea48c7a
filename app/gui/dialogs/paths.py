"""Choosing files and folders with the system's own dialogs."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from app.gui.state.session import Session

Chosen = Callable[[Path], object]


class Paths:
    """Each dialog starts where the last one ended."""

    def __init__(self, window: QWidget, session: Session) -> None:
        self._window = window
        self._session = session

    def file(self, title: str, then: Chosen, kinds: str = "All files (*)") -> None:
        dialog = self._dialog(title, kinds, then)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.open()

    def folder(self, title: str, then: Chosen) -> None:
        dialog = self._dialog(title, "", then)
        dialog.setDirectory(str(self._session.runs_folder))
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.setOption(QFileDialog.Option.ShowDirsOnly)
        dialog.open()

    def new_file(self, title: str, name: str, kinds: str, then: Chosen) -> None:
        """The writer, not this dialog, asks before replacing: it may write several files."""
        dialog = self._dialog(title, kinds, then)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        dialog.setDefaultSuffix(name.partition(".")[2])
        dialog.selectFile(name)
        dialog.open()

    def _dialog(self, title: str, kinds: str, then: Chosen) -> QFileDialog:
        start = self._session.preferences.last_folder or Path.home()
        dialog = QFileDialog(self._window, title, str(start), kinds)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

        def chosen() -> None:
            path = Path(dialog.selectedFiles()[0])
            self._session.remember(last_folder=path.parent)
            then(path)

        dialog.accepted.connect(chosen)
        return dialog
