"""Choosing files and folders with the system's own dialogs."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from app.gui.dialogs.sheets import present, sheets_for
from app.gui.state.session import Session

Chosen = Callable[[Path], object]


class Paths:
    """Each dialog starts where the last one ended."""

    def __init__(self, window: QWidget, session: Session) -> None:
        self._window = window
        self._session = session

    def file(self, title: str, then: Chosen, kinds: str = "All files (*)") -> None:
        dialog = self._dialog(title, kinds, lambda paths: then(paths[0]))
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        present(dialog)

    def files(self, title: str, then: Callable[[list[Path]], object]) -> None:
        dialog = self._dialog(title, "All files (*)", then)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        present(dialog)

    def folder(self, title: str, then: Chosen) -> None:
        dialog = self._dialog(title, "", lambda paths: then(paths[0]))
        dialog.setDirectory(str(self._session.runs_folder))
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.setOption(QFileDialog.Option.ShowDirsOnly)
        present(dialog)

    def new_file(self, title: str, name: str, kinds: str, then: Chosen) -> None:
        """The writer, not this dialog, asks before replacing: it may write several files."""
        dialog = self._dialog(title, kinds, lambda paths: then(paths[0]))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        dialog.setDefaultSuffix(name.partition(".")[2])
        dialog.selectFile(name)
        present(dialog)

    def _dialog(self, title: str, kinds: str, then: Callable[[list[Path]], object]) -> QFileDialog:
        start = self._session.preferences.last_folder or Path.home()
        dialog = QFileDialog(self._window, title, str(start), kinds)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if sheets_for(self._window):
            # The system's own dialog is a window, and could lie over Stop.
            dialog.setOption(QFileDialog.Option.DontUseNativeDialog)

        def chosen() -> None:
            paths = [Path(name) for name in dialog.selectedFiles()]
            self._session.remember(last_folder=paths[0].parent)
            then(paths)

        dialog.accepted.connect(chosen)
        return dialog
