"""The column picker, for a file that does not say which column is which."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from app.formats import UNITS, ReadOptions, TableStart
from app.gui.dialogs.dialog import Dialog
from app.gui.look.words import for_window
from app.gui.widgets.basics import Choice, Label, Line, paragraph, plain_tip, scrolling
from app.gui.widgets.editors import Number, Span, Text
from app.gui.widgets.form import Form
from estimation import InputError

QUANTITY_TITLES = {
    "time": "Time",
    "current": "Current",
    "voltage": "Voltage",
    "frequency": "Frequency",
    "real": "Re Z",
    "imag": "Im Z",
    "-imag": "−Im Z",
    "modulus": "|Z|",
    "phase": "Phase",
    "-phase": "−Phase",
    "std": "Std of Z",
    "soc": "SOC",
    "temperature": "Temperature",
}
SIGNS = [(None, "Find out from the data"), ("charge", "Charges"), ("discharge", "Discharges")]
MOST_COLUMNS = 200
SAMPLE_ROWS = 3


class ColumnsDialog(Dialog):
    """One row a column of `table`: its header, its first values, and what it is said to hold."""

    def __init__(
        self,
        parent: QWidget,
        cause: str,
        table: TableStart | None,
        options: ReadOptions,
        chosen: Callable[[ReadOptions], object],
    ) -> None:
        self._chosen = chosen
        self._options = options
        self.quantities: list[Choice] = []
        self.units: list[Choice] = []
        self.form = Form(150)
        self.form.add("sign", "Positive current", Choice("", SIGNS))
        self.form.add("fs", "Sample rate", Number("Hz", "from the time column"))
        self.form.add("window", "Time window", Span("s", "all"))
        self.form.add("sheet", "Sheet or table", Text(blank="all"))
        self.form.set_values(vars(options))
        # This dialog takes the place of the sentences that say which flags to give.
        cause = " ".join(s for s in re.split(r"(?<=\.) ", cause) if "--columns" not in s) or cause
        parts: list[QWidget] = [paragraph(for_window(cause), "muted")] if cause else []
        if table and table.headers:
            area = scrolling(self._table(table))
            area.setFixedHeight(min(26 + 31 * len(self.quantities), 240))
            parts.append(area)
        title = "Which column is which?" if self.quantities else "How is this file to be read?"
        super().__init__(parent, title, *parts, self.form, confirm="Open", width=720)

    def _table(self, table: TableStart) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 4, 0)
        grid.setVerticalSpacing(5)
        for index, (heading, share) in enumerate(
            (("COLUMN", 3), ("FIRST VALUES", 5), ("HOLDS", 3), ("UNIT", 3))
        ):
            grid.addWidget(Label(heading, "section"), 0, index)
            grid.setColumnStretch(index, share)
        known = {number: quantity for quantity, number in table.columns.items()}
        for number, header in enumerate(table.headers[:MOST_COLUMNS], 1):
            name = header or f"Column {number}"
            cells = (row[number - 1] for row in table.rows[:SAMPLE_ROWS] if len(row) >= number)
            quantity = Choice(f"{name} holds", [(None, "Not used"), *QUANTITY_TITLES.items()])
            unit = Choice(f"Unit of {name}")
            quantity.set_value(known.get(number))
            quantity.currentIndexChanged.connect(partial(self._offer_units, quantity, unit))
            self._offer_units(quantity, unit)
            texts = Line(name[:200], "heading"), Line("    ".join(cells)[:200], "muted")
            for text in texts:
                text.setToolTip(plain_tip(text.text()))
                text.setFixedWidth(150 if text is texts[0] else 250)
            for index, widget in enumerate((*texts, quantity, unit)):
                grid.addWidget(widget, number, index)
            self.quantities.append(quantity)
            self.units.append(unit)
        grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        return grid

    def _offer_units(self, quantity: Choice, unit: Choice, _index: int = 0) -> None:
        names = UNITS.get(quantity.value(), ())
        unit.set_options([(None, "As in the file"), *((name, name) for name in names)])
        unit.set_value(self._options.units.get(quantity.value()))
        unit.setEnabled(bool(names))

    def confirm(self) -> None:
        values = self.form.values()
        if values is not None:
            try:
                options = ReadOptions(*self._mapping(), **values)
            except InputError as error:
                self.form.show_problems({"": str(error)})
            else:
                self.accept()
                self._chosen(options)
                return
        self.fit()

    def _mapping(self) -> tuple[dict[str, str | int], dict[str, str]]:
        if not self.quantities:
            return dict(self._options.columns), dict(self._options.units)
        columns: dict[str, str | int] = {}
        units = {}
        for number, (choice, unit) in enumerate(zip(self.quantities, self.units, strict=True), 1):
            if (quantity := choice.value()) in columns:
                raise InputError(f"Two columns hold {QUANTITY_TITLES[quantity]}. Keep one of them.")
            if quantity:
                columns[quantity] = number
                if unit.value():
                    units[quantity] = unit.value()
        return columns, units
