"""A list of sentences, each marked by a shape as well as a colour."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from app.gui.look.words import for_window, unbroken
from app.gui.widgets.basics import Icon, Label, button, column, row, scrolling
from app.presentation import verdicts

Kind = Literal["passed", "note", "caution", "fault"]
# Each kind's image and its colour.
MARKS = {
    "passed": ("passed", "good"),
    "note": ("note", "accent"),
    "caution": ("warning", "warning"),
    "fault": ("fault", "danger"),
}


class Verdict(NamedTuple):
    kind: Kind
    title: str
    message: str
    value: str = ""


class VerdictLine(QWidget):
    """Whether to trust what is on show, with a way to the reasons."""

    def __init__(self, explain: Callable[[], object] | None = None) -> None:
        super().__init__()
        self._icon, self.text = Icon("passed", size=20), Label("", "heading", wrap=True)
        self.why_button = button("Why?", explain or (lambda: None), "quiet")
        self._explains = explain is not None
        self.setLayout(row(self._icon, (self.text, 100), self.why_button, None, gap=7))
        self.show_verdict(None)

    def show_verdict(self, verdict: verdicts.Verdict | None, otherwise: str = "") -> None:
        self._icon.setVisible(verdict is not None)
        self.why_button.setVisible(bool(self._explains and verdict and verdict.level))
        self.text.setText(verdict.text if verdict else otherwise)
        # No wider than its words, so that the button stands beside them.
        self.text.ensurePolished()
        self.text.setMaximumWidth(self.text.fontMetrics().horizontalAdvance(self.text.text()) + 6)
        if verdict:
            self._icon.set_image(
                *MARKS[verdict.level if verdict.doubtful and verdict.level else "passed"]
            )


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
        self._icon.set_image(*MARKS[verdict.kind])
        self._title.say(verdict.title)
        self._value.say(verdict.value)
        self._message.say(unbroken(for_window(verdict.message)))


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
