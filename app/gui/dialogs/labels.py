"""A run's name, sample, operator, temperature and note."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from app.gui.dialogs.dialog import Dialog
from app.gui.widgets.basics import paragraph
from app.gui.widgets.editors import Number, Text
from app.gui.widgets.form import Form
from app.storage import Labels


def label_form() -> Form:
    form = Form()
    form.add("name", "Name", Text(), "What the list of recent runs calls it.")
    form.add("sample", "Sample", Text(), "Which cell this is, such as its serial number.")
    form.add("operator", "Operator", Text())
    form.add("temperature_c", "Temperature", Number("°C", ""), "If no thermometer reads it.")
    form.add("note", "Note", Text(), "Shown in the report.")
    return form


class LabelsDialog(Dialog):
    def __init__(
        self, parent: QWidget, title: str, labels: Labels, chosen: Callable[[Labels], object]
    ) -> None:
        self._chosen = chosen
        self.form = label_form()
        self.form.set_values(dict(labels))
        about = paragraph("These are kept beside the data, which they never change.", "muted")
        super().__init__(parent, f"About {title}", about, self.form)

    def confirm(self) -> None:
        if labels := self.form.build(Labels):
            self.accept()
            self._chosen(labels)
        else:
            self.fit()
