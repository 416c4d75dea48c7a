"""Labelled fields, each with room for its problem just below it."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QWidget

from app.gui.look.words import for_window
from app.gui.widgets.basics import Choice, Label, boxed, column, plain_tip, restyle, row
from app.gui.widgets.editors import Tick
from app.gui.widgets.folding import Disclosure
from app.support.validation import SettingsError, validate

M = TypeVar("M", bound=BaseModel)


class Form(QWidget):
    """A problem whose key has no field is shown at the foot."""

    changed = Signal()

    def __init__(self, label_width: int = 104) -> None:
        super().__init__()
        self.editors: dict[str, Any] = {}
        self.problems = {"": Label(role="problem", wrap=True)}
        self._rows: dict[str, list[QWidget]] = {}
        self._hidden: set[str] = set()
        self.label_width = label_width
        self._folded: set[str] = set()
        self.section: Disclosure | None = None
        self._grid, self._next = self._new_grid(), 0
        self._parts = column(self._grid, self.problems[""], gap=5)
        self.setLayout(self._parts)
        self.problems[""].hide()

    @property
    def mistake(self) -> str:
        """The first problem on show, with its field's title."""
        for key, label in self.problems.items():
            if label.text():
                return (
                    f"{self.editors[key].accessibleName()}: {label.text()}" if key else label.text()
                )
        return ""

    def _new_grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(8)
        grid.setVerticalSpacing(5)
        grid.setColumnMinimumWidth(0, self.label_width)
        grid.setColumnStretch(1, 1)
        return grid

    def add(self, key: str, title: str, editor: Any, tip: str = "", *beside: QWidget) -> None:
        label, problem = Label(title, "muted"), Label(role="problem", wrap=True)
        self._grid.addWidget(label, self._next, 0)
        self._grid.addLayout(row((editor, 1), *beside, gap=2), self._next, 1)
        self._grid.addWidget(problem, self._next + 1, 1)
        self._next += 2
        problem.hide()
        editor.setAccessibleName(title or editor.text())
        for widget in (label, editor):
            widget.setToolTip(plain_tip(tip))
        self.editors[key], self.problems[key] = editor, problem
        self._rows[key] = [label, editor, *beside]
        if self.section:
            self._folded.add(key)
        if isinstance(editor, Choice):
            editor.currentIndexChanged.connect(self.changed)
        else:
            (editor.toggled if isinstance(editor, Tick) else editor.textChanged).connect(
                self.changed
            )

    def add_section(self, title: str) -> None:
        """The fields that follow are folded away, until they are asked for or have a problem."""
        self._grid, self._next = self._new_grid(), 0
        self.section = Disclosure(title, boxed(self._grid))
        self._parts.insertWidget(1, self.section)

    def suggest(self, **texts: str) -> None:
        """Say what each of these fields stands for while it is empty."""
        for key, text in texts.items():
            self.editors[key].setPlaceholderText(text)

    def show_row(self, key: str, shown: bool) -> None:
        """A hidden field has no value."""
        (self._hidden.discard if shown else self._hidden.add)(key)
        for widget in self._rows[key]:
            widget.setVisible(shown)

    def set_values(self, values: Mapping[str, Any], quietly: bool = False) -> None:
        with QSignalBlocker(self):
            for key in self.editors.keys() & values.keys():
                self.editors[key].set_value(values[key])
        if not quietly:
            self.changed.emit()

    def values(self) -> dict[str, Any] | None:
        """None, with the problems shown, if a field cannot be read."""
        values, problems = self._read()
        self.show_problems(problems)
        return None if problems else values

    def build(self, model: type[M], /, **others: Any) -> M | None:
        """The fields and `others` as a model, or None with every problem shown.

        A field that is left empty is not stated, so the model's default holds.
        """
        values, problems = self._read()
        built = None
        try:
            built = validate(model, others | {k: v for k, v in values.items() if v is not None})
        except SettingsError as error:
            problems = error.problems | problems
        self.show_problems(problems)
        return None if problems else built

    def show_problems(self, problems: Mapping[str, str]) -> None:
        texts: dict[str, str] = {}
        for dotted, text in problems.items():
            shown = self.editors.keys() - self._hidden
            key = next((part for part in dotted.split(".") if part in shown), "")
            texts.setdefault(key, _sentence(text if key or not dotted else f"{dotted}: {text}"))
        if self.section and self._folded & texts.keys():
            self.section.button.setChecked(True)
        for key, label in self.problems.items():
            label.say(texts.get(key, ""))
        for key, editor in self.editors.items():
            whole = isinstance(editor, QLineEdit | QComboBox)
            for field in [editor] if whole else editor.findChildren(QLineEdit):
                restyle(field, "invalid", key in texts)

    def _read(self) -> tuple[dict[str, Any], dict[str, str]]:
        values, problems = {}, {}
        for key in self.editors.keys() - self._hidden:
            try:
                values[key] = self.editors[key].value()
            except ValueError as error:
                problems[key] = str(error)
        return values, problems


def _sentence(text: str) -> str:
    # The value that was refused is in the field, perhaps in another unit.
    text = for_window(re.sub(r"^(should .*), not .*$", r"\1", text))
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")
