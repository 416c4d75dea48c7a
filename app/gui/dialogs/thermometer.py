"""The chosen instrument's thermometer."""

from PySide6.QtWidgets import QWidget

from app.config.editing import save_thermometer
from app.gui.dialogs.equipment import ConfigDialog
from app.gui.state.session import Session
from app.gui.widgets.basics import Choice, paragraph
from app.gui.widgets.settings_form import SettingsForm

KINDS = {None: "None", "query": "A meter that answers a query", "simulated": "Simulated"}
ABOUT = "It is read all through a run, which stops outside the cell's temperature limits."


class ThermometerDialog(ConfigDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        self._instrument = session.preferences.instrument
        self._before = session.draft.config.instrument(self._instrument).thermometer
        self.fields, self.kind = SettingsForm(), Choice("Kind", KINDS.items())
        self.fields.head.add("kind", "Kind", self.kind)
        self.kind.set_value(self._before and self._before.driver)
        title = f"The thermometer of {self._instrument}"
        super().__init__(parent, session, title, self.fields, paragraph(ABOUT, "muted"))
        self.kind.currentIndexChanged.connect(self._show_fields)
        self._show_fields()

    def _show_fields(self) -> None:
        from drivers.thermometers import THERMOMETERS

        before, kind = self._before, self.kind.value()
        values = dict(before) if before and before.driver == kind else {}
        self.fields.show_fields(THERMOMETERS.get(kind), values)

    def confirm(self) -> None:
        settings, path = self.fields.build(), self._session.draft.config.path
        self.fit()
        if settings or self.kind.value() is None:
            values = settings and {"driver": settings.driver} | settings.model_dump(
                exclude_defaults=True
            )
            self.write(lambda: save_thermometer(self._instrument, values, path))
