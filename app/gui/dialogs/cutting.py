"""How to cut a periodic record into windows."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from app.gui.dialogs.dialog import Dialog
from app.gui.state.choices import Cutting
from app.gui.widgets.basics import paragraph
from app.gui.widgets.editors import Count, Number
from app.gui.widgets.form import Form

ABOUT = "Each window gives a spectrum. With a starting SOC and a capacity, each has its SOC too."


class CuttingDialog(Dialog):
    def __init__(self, parent: QWidget, chosen: Callable[[Cutting], object]) -> None:
        self._chosen = chosen
        self.form = Form(130)
        self.form.add("period", "Period", Number("s", "found from the current"))
        self.form.add("periods", "Window", Count("periods", "auto"))
        self.form.add("start_soc", "SOC at the start", Number("%", "not known"))
        self.form.add("capacity", "Capacity", Number("Ah", "not known"))
        title = "Cut the record into windows"
        super().__init__(parent, title, paragraph(ABOUT, "muted"), self.form, confirm="Cut")

    def confirm(self) -> None:
        if cutting := self.form.build(Cutting):
            self.accept()
            self._chosen(cutting)
        else:
            self.fit()
