"""The settings of a device, whose fields follow its kind."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from pydantic import BaseModel
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QScrollArea

from app.gui.widgets.basics import boxed, column
from app.gui.widgets.form import Form
from app.gui.widgets.model_form import add_fields

LABELS = 150
SERIAL_KEYS = {"baud_rate", "parity", "stop_bits", "flow_control"}


class SettingsForm(QScrollArea):
    """`head` stays, and `form` is replaced. `resized` says that rows have come or gone."""

    resized = Signal()

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.head, self.form = Form(LABELS), Form(LABELS)
        self.model: type[BaseModel] | None = None
        self._fields = column(self.head, self.form, None, gap=5)
        self._fields.setContentsMargins(0, 0, 4, 0)
        self.setWidget(boxed(self._fields))

    def show_fields(self, model: type[BaseModel] | None, values: Mapping[str, Any]) -> None:
        old, self.form, self.model = self.form, Form(LABELS), model
        if model:
            add_fields(self.form, model, values)
        self._fields.replaceWidget(old, self.form)
        old.hide()
        old.deleteLater()
        for before, after in pairwise([*self.head.editors.values(), *self.form.editors.values()]):
            self.setTabOrder(before, after)
        self.form.show()
        self.form.changed.connect(self._follow_link)
        self._follow_link()

    def build(self) -> Any:
        return self.form.build(self.model) if self.model else None

    def fit(self, tallest: int) -> None:
        wanted = max(
            self._fields.totalHeightForWidth(self.width()), self._fields.sizeHint().height()
        )
        self.setFixedHeight(min(wanted, tallest))

    def _follow_link(self) -> None:
        """Only a serial link has a baud rate. VISA calls one ASRL."""
        editors = self.form.editors
        if "driver" in editors:
            self.form.show_row("driver", False)
        if editors.keys() >= SERIAL_KEYS:
            visa = editors["resource"].value().upper().startswith("ASRL")
            for key in SERIAL_KEYS:
                self.form.show_row(key, visa or bool(editors["serial_port"].value()))
        self.resized.emit()
