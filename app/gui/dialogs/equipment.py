"""Adding and editing instruments and cells, which are kept in instruments.toml."""

from collections.abc import Callable, Container, Mapping
from itertools import pairwise
from typing import Any

from PySide6.QtWidgets import QWidget

from app.config import save_cell, save_instrument
from app.config.model import Instrument
from app.config.setup import Cell
from app.gui.dialogs.dialog import Dialog
from app.gui.state.session import Session
from app.gui.widgets.basics import Choice, Part, column, paragraph, scrolling
from app.gui.widgets.editors import Text
from app.gui.widgets.form import Form
from app.gui.widgets.model_form import add_fields
from app.support.validation import SettingsError
from drivers.registry import DRIVERS, UNTESTED
from drivers.settings import DriverSettings

LABELS = 140
TALLEST = 430
Saved = Callable[[str], object]


class _EntryDialog(Dialog):
    """Edits the entry called `name`, or adds one. Saving under another name makes a copy."""

    def __init__(self, parent: QWidget, session: Session, saved: Saved, title: str, *parts: Part):
        super().__init__(parent, title, *parts, width=560)
        self._session = session
        self._saved = saved

    def _new_name(self, form: Form, old: str | None, taken: Container[str]) -> str | None:
        name = form.editors["name"].value()
        problem = "Give it a name." if not name else ""
        if name != old and name in taken:
            problem = "That name is taken. Choose another."
        form.show_problems({"name": problem} if problem else {})
        return None if problem else name

    def _write(self, name: str, form: Form, save: Callable[[], object]) -> None:
        def done(_: object) -> None:
            self._session.draft.read_config(lambda: self._saved(name))
            self.accept()

        def failed(error: Exception) -> None:
            self.setEnabled(True)
            problems = error.problems if isinstance(error, SettingsError) else {"": str(error)}
            form.show_problems(problems)

        self.setEnabled(False)
        self._session.tasks.submit("write", lambda task: save(), done, failed)

    def reject(self) -> None:
        # The outcome of a save that is under way must have a dialog to come back to.
        if self.isEnabled():
            super().reject()


class CellDialog(_EntryDialog):
    def __init__(self, parent: QWidget, session: Session, name: str | None, saved: Saved) -> None:
        self._name = name
        self.head, self.form = Form(LABELS), Form(LABELS)
        self.head.add("name", "Name", Text())
        self.head.set_values({"name": name})
        add_fields(self.form, Cell, dict(session.draft.config.cells[name]) if name else {})
        super().__init__(
            parent,
            session,
            saved,
            "Edit the cell" if name else "Add a cell",
            paragraph("Take the limits from its data sheet. No run goes past them.", "muted"),
            column(self.head, self.form, None, gap=5),
        )

    def confirm(self) -> None:
        config = self._session.draft.config
        name = self._new_name(self.head, self._name, config.cells)
        cell = self.form.build(Cell)
        self.fit()
        if name and cell:
            self._write(name, self.form, lambda: save_cell(name, cell, config.path))


class InstrumentDialog(_EntryDialog):
    def __init__(self, parent: QWidget, session: Session, name: str | None, saved: Saved) -> None:
        self._name = name
        self._entry = session.draft.config.instruments[name] if name else Instrument("gamry")
        self._model: type[DriverSettings] | None = None
        self.head, self.form = Form(LABELS), Form(LABELS)
        self.driver = Choice("Kind", [(key, driver.title) for key, driver in DRIVERS.items()])
        self.head.add("name", "Name", Text())
        self.head.add("driver", "Kind", self.driver)
        self.head.set_values({"name": name, "driver": self._entry.driver})
        self._caution = paragraph(UNTESTED, "caution")
        self._fields = column(self.head, self.form, None, gap=5)
        self._fields.setContentsMargins(0, 0, 4, 0)
        self._area = scrolling(self._fields)
        title = "Edit the instrument" if name else "Add an instrument"
        super().__init__(parent, session, saved, title, self._area, self._caution)
        self.driver.currentIndexChanged.connect(self._load_driver)
        self.finished.connect(lambda: session.tasks.cancel("driver"))
        self._load_driver()

    def _load_driver(self) -> None:
        """A driver's module brings its vendor's libraries with it, which takes a moment."""
        driver, tasks = DRIVERS[self.driver.value()], self._session.tasks
        self._model = None
        self._caution.setVisible(driver.hardware)
        tasks.cancel("driver")
        tasks.submit("driver", lambda task: driver.settings, self._show_fields)

    def _show_fields(self, model: type[DriverSettings]) -> None:
        same = self.driver.value() == self._entry.driver
        values: Mapping[str, Any] = self._entry.settings if same else {}
        old, self.form, self._model = self.form, Form(LABELS), model
        add_fields(self.form, model, dict(model.model_validate(values)) if values else {})
        self._fields.replaceWidget(old, self.form)
        old.hide()
        old.deleteLater()
        order = [self.driver, *self.form.editors.values()]
        for before, after in pairwise(order):
            self.setTabOrder(before, after)
        self.form.show()
        self.fit()

    def fit(self) -> None:
        wanted = self._fields.totalHeightForWidth(self._area.width())
        self._area.setFixedHeight(min(max(wanted, self._fields.sizeHint().height()), TALLEST))
        super().fit()

    def confirm(self) -> None:
        config, driver = self._session.draft.config, self.driver.value()
        name = self._new_name(self.head, self._name, config.instruments)
        settings = self.form.build(self._model) if self._model else None
        self.fit()
        if name and settings:
            values = settings.model_dump(exclude_defaults=True)
            cell = self._entry.cell
            if cell not in config.cells_for(Instrument(driver)):
                cell = None
            self._write(
                name, self.form, lambda: save_instrument(name, driver, values, cell, config.path)
            )
