"""The fields of a form. `value` raises ValueError, in words for the user, if it cannot read one."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from app.gui.widgets.basics import Label, row
from app.gui.widgets.quantities import read_number, write_number


class Text(QLineEdit):
    """`unit` stands inside the field. With `blank`, which describes it, empty means None."""

    def __init__(self, unit: str = "", blank: str | None = None, show_unit: bool = True) -> None:
        super().__init__()
        self._unit, self._blank = unit, blank
        self.setPlaceholderText(blank or "")
        self.setMinimumWidth(60)
        if unit and show_unit:
            label = Label(unit, "caption")
            label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            layout = row(None, label)
            layout.setContentsMargins(0, 0, 7, 0)
            self.setLayout(layout)
            self.setTextMargins(0, 0, label.sizeHint().width() + 2, 0)
            self.setAccessibleDescription(unit)

    def value(self) -> Any:
        text = self.text().strip()
        return None if not text and self._blank is not None else self._read(text)

    def set_value(self, value: Any) -> None:
        self.setText("" if value is None else self._write(value))
        self.setCursorPosition(0)

    def _read(self, text: str) -> Any:
        return text

    def _write(self, value: Any) -> str:
        return str(value)


class Number(Text):
    """`scale` is the size of the unit shown, in SI units."""

    def __init__(
        self, unit: str = "", blank: str | None = None, scale: float = 1.0, show_unit: bool = True
    ) -> None:
        super().__init__(unit, blank, show_unit)
        self._scale = scale

    def _read(self, text: str) -> float:
        return read_number(text, self._unit) * self._scale

    def _write(self, value: float) -> str:
        return write_number(value / self._scale)


class Count(Text):
    def _read(self, text: str) -> int:
        number = read_number(text)
        if number != round(number):
            raise ValueError("Enter a whole number.")
        return int(text) if text.isdecimal() else round(number)


class Parsed(Text):
    """Text with a reader and a writer of its own."""

    def __init__(
        self,
        read: Callable[[str], Any],
        write: Callable[[Any], str],
        unit: str = "",
        blank: str | None = None,
    ) -> None:
        super().__init__(unit, blank)
        self._reader, self._writer = read, write

    def _read(self, text: str) -> Any:
        return self._reader(text)

    def _write(self, value: Any) -> str:
        return self._writer(value)


def read_numbers(text: str) -> tuple[float, ...]:
    return tuple(read_number(part) for part in re.split(r"[\s,;]+", text) if part)


def write_numbers(numbers: Sequence[float]) -> str:
    return ", ".join(map(write_number, numbers))


class Tick(QCheckBox):
    def value(self) -> bool:
        return self.isChecked()

    def set_value(self, value: bool) -> None:
        self.setChecked(bool(value))


class Span(QWidget):
    """A low and a high number, or None when both are empty."""

    textChanged = Signal()

    def __init__(self, unit: str, blank: str = "auto") -> None:
        super().__init__()
        self.low, self.high = Number(unit, blank), Number(unit, blank)
        self.setLayout(row(self.low, Label("–", "muted"), self.high, gap=3))
        self.setFocusProxy(self.low)
        for end, name in ((self.low, "From"), (self.high, "To")):
            end.setAccessibleName(name)
            end.textChanged.connect(self.textChanged)

    def value(self) -> tuple[float, float] | None:
        low, high = self.low.value(), self.high.value()
        if low is None and high is None:
            return None
        if low is None or high is None:
            raise ValueError("Give both ends, or neither.")
        if low >= high:
            raise ValueError("The first number must be below the second.")
        return low, high

    def suggest(self, low: str, high: str) -> None:
        self.low.setPlaceholderText(low)
        self.high.setPlaceholderText(high)

    def set_value(self, value: tuple[float, float] | None) -> None:
        for end, number in zip((self.low, self.high), value or (None, None), strict=True):
            end.set_value(number)
