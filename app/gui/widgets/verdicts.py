"""A list of sentences, each marked by a shape as well as a colour."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from app.gui.look.words import for_window
from app.gui.widgets.basics import Icon, Label, column, row, scrolling

Kind = Literal["passed", "warning", "note"]
COLOURS = {"passed": "good", "warning": "warning", "note": "accent"}


class Verdict(NamedTuple):
    kind: Kind
    title: str
    message: str
    value: str = ""


class VerdictRow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._icon = Icon("note", size=17)
        self._title, self._value = Label("", "heading", wrap=True), Label("", "muted")
        self._message = Label("", "caption", wrap=True)
        words = column(row((self._title, 100), None, self._value, gap=4), self._message, gap=1)
        layout = row(self._icon, (words, 1), gap=8)
        layout.setAlignment(self._icon, Qt.AlignmentFlag.AlignTop)
        self.setLayout(layout)

    def show_verdict(self, verdict: Verdict) -> None:
        self._icon.set_image(verdict.kind, COLOURS[verdict.kind])
        self._title.say(verdict.title)
        self._value.say(verdict.value)
        self._message.say(for_window(verdict.message))


class VerdictList(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdicts: list[Verdict] = []
        self._rows: list[VerdictRow] = []
        self._list = column(None, gap=9)
        self._list.setContentsMargins(0, 2, 6, 0)
        area = scrolling(self._list)
        area.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        area.setMinimumHeight(40)
        self.setLayout(column(area))

    def show_verdicts(self, verdicts: Sequence[Verdict]) -> None:
        self.verdicts = list(verdicts)
        while len(self._rows) < len(verdicts):
            self._rows.append(VerdictRow())
            self._list.insertWidget(len(self._rows) - 1, self._rows[-1])
        for index, line in enumerate(self._rows):
            if index < len(verdicts):
                line.show_verdict(verdicts[index])
            line.setVisible(index < len(verdicts))
