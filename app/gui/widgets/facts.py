"""Names down the left, and their values beside them."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from app.gui.look.words import unbroken
from app.gui.widgets.basics import Label, paragraph


class Facts(QWidget):
    def __init__(self, rows: Iterable[tuple[str, str]] = (), *, small: bool = False) -> None:
        super().__init__()
        self._roles = ("caption", "small") if small else ("muted", "")
        self._rows: list[tuple[Label, Label]] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(10 if small else 16)
        self._grid.setVerticalSpacing(3 if small else 6)
        self._grid.setColumnStretch(1, 1)
        self.set_rows(rows)

    def set_rows(self, rows: Iterable[tuple[str, str]]) -> None:
        rows = list(rows)
        while len(self._rows) < len(rows):
            pair = Label("", self._roles[0]), paragraph("", self._roles[1])
            for index, label in enumerate(pair):
                label.setAlignment(Qt.AlignmentFlag.AlignTop)
                self._grid.addWidget(label, len(self._rows), index)
            self._rows.append(pair)
        rows += [("", "")] * (len(self._rows) - len(rows))
        for (name, value), (title, text) in zip(self._rows, rows, strict=True):
            name.say(title)
            value.say(unbroken(text))
