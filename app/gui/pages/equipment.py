"""Choosing the instrument and the cell, and a first look at the cell's voltage."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from app.config.model import BUILT_IN_CELLS
from app.gui.commands.actions import Actions
from app.gui.commands.registry import action_button
from app.gui.dialogs.equipment import CellDialog, InstrumentDialog
from app.gui.look.words import for_window
from app.gui.state.connecting import Contact, connect
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, Choice, Label, Reading, boxed, button, column, restyle, row
from app.gui.widgets.gauge import Gauge
from drivers.registry import DRIVERS, UNTESTED

NO_CELL = "Hardware never runs without a cell's limits. Add the cell, or choose one."


class EquipmentPanel(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self.instrument, self.cell = Choice("Instrument"), Choice("Cell")
        self.about_instrument, self.about_cell = (Label("", "caption", wrap=True) for _ in "ic")
        self.caution = Label("", "caution", wrap=True)
        self.voltage, self.contact = (
            Reading("Open-circuit voltage"),
            Label("", "caption", wrap=True),
        )
        self.gauge = Gauge()
        self.add_instrument = button("Add…", lambda: self._edit_instrument(None), "quiet")
        self.edit_instrument = button(
            "Edit…", lambda: self._edit_instrument(self.instrument.value()), "quiet"
        )
        self.add_cell = button("Add…", lambda: self._edit_cell(None), "quiet")
        self.edit_cell = button("Edit…", lambda: self._edit_cell(self.cell.value()), "quiet")
        self.connect_button = button("Connect", self._connect, tip="No current flows.")
        extras = actions.calibrate, actions.thermometer
        self._extras = boxed(row(*(action_button(each, role="quiet") for each in extras), None))
        instrument = self.instrument, self.about_instrument, self.caution, self._extras
        self.setLayout(
            column(
                Card("Instrument", *instrument, tools=[self.add_instrument, self.edit_instrument]),
                Card("Cell", self.cell, self.about_cell, tools=[self.add_cell, self.edit_cell]),
                Card(
                    "Check the leads",
                    self.voltage,
                    self.gauge,
                    self.contact,
                    tools=[self.connect_button],
                ),
            )
        )
        self.instrument.currentIndexChanged.connect(self._instrument_chosen)
        self.cell.currentIndexChanged.connect(self._cell_chosen)
        session.draft.config_changed.connect(self._list_instruments)
        session.engine.state_changed.connect(self._allow_connecting)
        self.caution.hide()

    @property
    def mistake(self) -> str:
        return "" if self._session.draft.setup else NO_CELL

    def _list_instruments(self) -> None:
        config, remembered = self._session.draft.config, self._session.preferences
        names = list(config.instruments)
        with QSignalBlocker(self.instrument):
            self.instrument.set_options(
                (name, name if name in config.declared_instruments else _built_in(name))
                for name in names
            )
            self.instrument.set_value(
                remembered.instrument if remembered.instrument in names else "sim"
            )
        self._list_cells(remembered.cell if remembered.instrument in names else None)

    def _instrument_chosen(self) -> None:
        self._list_cells(None)

    def _list_cells(self, wanted: str | None) -> None:
        config = self._session.draft.config
        entry = config.instrument(self.instrument.value())
        names = list(config.cells_for(entry))
        # Hardware gets no cell by chance: the wrong limits would protect nothing.
        usual = entry.cell or (None if entry.hardware else "sim")
        with QSignalBlocker(self.cell):
            self.cell.set_options((name, name) for name in names)
            chosen = wanted if wanted in names else usual
            self.cell.setCurrentIndex(names.index(chosen) if chosen in names else -1)
        state = "Not calibrated." if entry.hardware else "No real cell is measured."
        if dates := [f"at {each.fs:g} Hz on {each.date}" for each in entry.calibrations]:
            state = f"Calibrated {', and '.join(dates)}."
        thermometer = " With a thermometer." * (entry.thermometer is not None)
        self.about_instrument.setText(f"{DRIVERS[entry.driver].title}. {state}{thermometer}")
        self._extras.setVisible(self.instrument.value() in config.declared_instruments)
        self.caution.say(UNTESTED if entry.hardware else "")
        self._cell_chosen()

    def _cell_chosen(self) -> None:
        session, instrument, name = self._session, self.instrument.value(), self.cell.value()
        setup = session.draft.config.setup(instrument, name) if name else None
        about = NO_CELL
        if setup:
            cell = setup.cell
            about = (
                f"{cell.capacity_ah:g} Ah  ·  {cell.min_voltage:g} to {cell.max_voltage:g} V  ·  "
                f"up to {cell.max_current:g} A\n{cell.note[:200]}"
            )
        self.about_cell.setText(about.strip())
        restyle(self.about_cell, "role", "caption" if setup else "problem")
        restyle(self.cell, "invalid", setup is None)
        self.edit_cell.setEnabled(setup is not None)
        self.voltage.set()
        self.gauge.show_voltage(setup.cell if setup else None, None)
        if (instrument, name) != (session.preferences.instrument, session.preferences.cell):
            session.soc_outdated.emit()
        self._say("Connect to read the cell's voltage. No current flows.")
        session.remember(instrument=instrument, cell=name)
        session.draft.set_setup(setup)
        self._allow_connecting()

    def _allow_connecting(self) -> None:
        self.connect_button.setEnabled(
            self._session.engine.ready and bool(self._session.draft.setup)
        )

    def _edit_instrument(self, name: str | None) -> None:
        cell = self.cell.value()

        def saved(name: str) -> None:
            """A cell that the user has declared and chosen stays chosen."""
            with QSignalBlocker(self.instrument):
                self.instrument.set_value(name)
            self._list_cells(cell if cell in self._session.draft.config.declared_cells else None)

        InstrumentDialog(self, self._session, name, saved).ask()

    def _edit_cell(self, name: str | None) -> None:
        CellDialog(self, self._session, name, self.cell.set_value).ask()

    def _connect(self) -> None:
        if setup := self._session.draft.setup:
            self.voltage.set()
            self.gauge.show_voltage(setup.cell, None)
            connect(self._session, setup, self._connected)

    def _connected(self, contact: Contact) -> None:
        self.voltage.set(f"{contact.voltage:z.4f} V")
        self.gauge.show_voltage(self.gauge.cell, contact.voltage)
        inside = f"Inside the cell's limits.\n{contact.identity}"
        self._say(
            for_window(contact.problem) or inside, "problem" if contact.problem else "caption"
        )

    def _say(self, text: str, role: str = "caption") -> None:
        self.contact.setText(text)
        restyle(self.contact, "role", role)


def _built_in(name: str) -> str:
    """The name alone does not say what is simulated."""
    return f"{name}  ·  {BUILT_IN_CELLS[name].note}"
