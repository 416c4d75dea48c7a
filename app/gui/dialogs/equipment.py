"""Adding, editing and deleting instruments and cells, which are kept in instruments.toml."""

from collections.abc import Callable, Container

from PySide6.QtWidgets import QWidget

from app.config import save_cell, save_instrument
from app.config.editing import rename_entry
from app.config.model import Instrument
from app.config.setup import Cell
from app.gui.dialogs.dialog import Dialog
from app.gui.look.words import for_window
from app.gui.state.connecting import identify
from app.gui.state.session import Session
from app.gui.widgets.basics import Choice, Part, button, paragraph, restyle
from app.gui.widgets.editors import Text
from app.gui.widgets.settings_form import SettingsForm
from app.support.validation import SettingsError
from drivers.registry import DRIVERS, UNTESTED
from drivers.settings import DriverSettings

# The height, in pixels, that a dialog needs besides its fields.
FRAME = 210
Saved = Callable[[str], object]


class ConfigDialog(Dialog):
    """Its `fields` are written to instruments.toml."""

    def __init__(
        self, parent: QWidget, session: Session, title: str, fields: SettingsForm, *below: Part
    ) -> None:
        super().__init__(parent, title, fields, *below, width=560)
        self._session, self.fields = session, fields
        fields.resized.connect(self.fit)

    def fit(self) -> None:
        if parent := self.parentWidget():
            self.fields.fit(parent.window().height() - FRAME)
        super().fit()

    def write(self, save: Callable[[], object], then: Callable[[], object] = lambda: None) -> None:
        def done(_: object) -> None:
            self._session.draft.read_config(then)
            self.accept()

        def failed(error: Exception) -> None:
            self.setEnabled(True)
            problems = error.problems if isinstance(error, SettingsError) else {"": str(error)}
            self.fields.form.show_problems(problems)
            self.fit()

        self.setEnabled(False)
        self._session.tasks.submit("write", lambda task: save(), done, failed)

    def reject(self) -> None:
        # The outcome of a save or a test that is under way must have a dialog to come back to.
        if self.isEnabled():
            super().reject()


class _EntryDialog(ConfigDialog):
    """Edits the entry called `name`, or adds one. A built-in one is copied, not renamed."""

    section: str

    def __init__(
        self, parent: QWidget, session: Session, name: str | None, saved: Saved, *below: Part
    ) -> None:
        noun, fields = self.section.removesuffix("s"), SettingsForm()
        title = f"Edit the {noun}" if name else f"Add {'an' if noun[0] == 'i' else 'a'} {noun}"
        fields.head.add("name", "Name", Text())
        fields.head.set_values({"name": name})
        super().__init__(parent, session, title, fields, *below)
        self._name, self._saved, self._config = name, saved, session.draft.config
        declared = name in getattr(self._config, f"declared_{self.section}")
        self._declared = name if declared else None
        self.delete_button = button("Delete…", self._ask_to_delete, "quiet")
        self.buttons.insertWidget(0, self.delete_button)
        self.delete_button.setVisible(declared)

    def _new_name(self, taken: Container[str]) -> str | None:
        name = self.fields.head.editors["name"].value()
        problem = "Give it a name." if not name else ""
        if name != self._name and name in taken:
            problem = "That name is taken. Choose another."
        self.fields.head.show_problems({"name": problem} if problem else {})
        return None if problem else name

    def _save(self, name: str, save: Callable[[str], object]) -> None:
        def work() -> None:
            # Saved first, so that settings which are refused leave the name as it was.
            save(self._declared or name)
            if self._declared not in (None, name):
                rename_entry(self.section, self._declared or "", name, self._config.path)

        self.write(work, lambda: self._saved(name))

    def _ask_to_delete(self) -> None:
        name, path = self._declared or "", self._config.path
        text = paragraph(f"It is taken out of {path}. The runs that were made with it stay whole.")
        question = Dialog(
            self, f"Delete {name}?", text, confirm="Delete", role="danger", careful=True
        )
        question.ask(lambda: self.write(lambda: rename_entry(self.section, name, None, path)))


class CellDialog(_EntryDialog):
    section = "cells"

    def __init__(self, parent: QWidget, session: Session, name: str | None, saved: Saved) -> None:
        about = paragraph("Take the limits from its data sheet. No run goes past them.", "muted")
        super().__init__(parent, session, name, saved, about)
        self.fields.show_fields(Cell, dict(self._config.cells[name]) if name else {})

    def confirm(self) -> None:
        name, cell = self._new_name(self._config.cells), self.fields.build()
        self.fit()
        if not (name and cell):
            return

        def save() -> None:
            self._save(name, lambda stored: save_cell(stored, cell, self._config.path))

        if doubts := cell.doubts():
            Dialog(
                self,
                "Are these limits right?",
                *map(paragraph, doubts),
                confirm="They are right: save",
                cancel="Correct them",
                careful=True,
            ).ask(save)
        else:
            save()


class InstrumentDialog(_EntryDialog):
    section = "instruments"

    def __init__(self, parent: QWidget, session: Session, name: str | None, saved: Saved) -> None:
        self._caution, self.answer = paragraph(UNTESTED, "caution"), paragraph("")
        super().__init__(parent, session, name, saved, self._caution, self.answer)
        self._entry = self._config.instruments[name] if name else Instrument("gamry")
        self.driver = Choice("Kind", [(key, driver.title) for key, driver in DRIVERS.items()])
        self.driver.set_value(self._entry.driver)
        self.fields.head.add("driver", "Kind", self.driver)
        self.test_button = button("Test", self._test, tip="Connect and identify. No current flows.")
        self.buttons.insertWidget(0, self.test_button)
        self.driver.currentIndexChanged.connect(self._load_driver)
        self.finished.connect(lambda: session.tasks.cancel("driver"))
        self._load_driver()

    def _load_driver(self) -> None:
        """A driver's module brings its vendor's libraries with it, which takes a moment."""
        driver = DRIVERS[self.driver.value()]
        self.fields.model = None
        self._caution.setVisible(driver.hardware)
        self.answer.say("")
        self._session.tasks.replace("driver", lambda task: driver.settings, self._show_fields)

    def _show_fields(self, model: type[DriverSettings]) -> None:
        values = self._entry.settings if self.driver.value() == self._entry.driver else {}
        self.fields.show_fields(model, dict(model.model_validate(values)) if values else {})

    def _test(self) -> None:
        def said(text: str, well: bool) -> None:
            self.setEnabled(True)
            restyle(self.answer, "role", "" if well else "problem")
            self.answer.say(f"It answers: {text}" if well else for_window(text))
            self.fit()

        if settings := self.fields.build():
            self.setEnabled(False)
            self.answer.say("Connecting…")
            values = settings.model_dump(exclude_defaults=True)
            identify(self._session, self.driver.value(), values, said)
        self.fit()

    def confirm(self) -> None:
        config, driver = self._config, self.driver.value()
        name, settings = self._new_name(config.instruments), self.fields.build()
        self.fit()
        if name and settings:
            values = settings.model_dump(exclude_defaults=True)
            usable = self._entry.cell in config.cells_for(Instrument(driver))
            cell = self._entry.cell if usable else None
            self._save(
                name, lambda stored: save_instrument(stored, driver, values, cell, config.path)
            )
