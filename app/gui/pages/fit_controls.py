"""Which data is shown, the model and the band that it is fitted with, and going back on those."""

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QFrame, QMenu

from app.gui.commands.actions import Actions
from app.gui.commands.registry import action_button, fill, follow
from app.gui.look.words import for_window
from app.gui.state.document import Document
from app.gui.state.draft import TYPING_MS
from app.gui.state.session import Session
from app.gui.widgets.basics import Choice, Label, Line, button, column, icon_button, restyle, row
from app.gui.widgets.editors import Span, Text
from app.presentation import wording
from estimation import InputError
from estimation.circuits import get_circuit, named_model

OWN = "own"
# The two that are no named model come first, where a long list cannot hide them.
MODEL_TITLES = {"auto": "auto", OWN: "Own circuit…"} | {name: name for name in wording.MODEL_HINTS}


class DataChoice(Choice):
    """One of a sweep's levels, or of a file's spectra. Hidden when there is only one."""

    def __init__(self, session: Session) -> None:
        super().__init__("Data shown")
        self._session = session
        self._datasets: list[object] = []
        self.setMinimumWidth(100)
        self.setMaximumWidth(220)
        self.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.hide()
        self.currentIndexChanged.connect(lambda index: session.document.select(index))
        session.changed.connect(self._refresh)

    def _refresh(self) -> None:
        document = self._session.document
        datasets: list[object] = [entry.dataset for entry in document.entries]
        with QSignalBlocker(self):
            if datasets != self._datasets:
                self._datasets = datasets
                self.set_options(enumerate(document.labels))
            self.setCurrentIndex(document.index)
        self.setVisible(len(datasets) > 1)


class FitControls(QFrame):
    """`data` chooses among several datasets, on a page that shows one at a time."""

    def __init__(self, session: Session, actions: Actions, data: DataChoice | None = None) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._session = session
        self._fitting = fitting = actions.fitting
        self._shown: object = None
        self._mistake = ""
        self.model, self.circuit = Choice("Model", MODEL_TITLES.items()), Text()
        self.band = Span("Hz", "all")
        self.found = Line("", "muted")
        self._overview = data is None
        self.problem = Label("", "problem", wrap=True)
        self.cancel_button = action_button(fitting.cancel, "Cancel the fit")
        self.fit_button = button("Fit", lambda: session.document.fit_all(), "primary")
        self.undo_button = icon_button("Undo  (Ctrl+Z)", "undo", fitting.undo.trigger)
        self.redo_button = icon_button("Redo", "redo", fitting.redo.trigger)
        self.more_button = icon_button("More ways to fit", "more", self._show_more)
        follow(fitting.undo, self.undo_button)
        follow(fitting.redo, self.redo_button)
        self._arrange(data)
        self._typing = QTimer(self, singleShot=True, interval=3 * TYPING_MS)
        self._typing.timeout.connect(self._typed)
        self.model.currentIndexChanged.connect(self._model_chosen)
        for field in (self.circuit, self.band.low, self.band.high):
            field.textEdited.connect(lambda: self._typing.start())
            field.returnPressed.connect(self._typed)
        session.changed.connect(self._refresh)
        self._refresh()

    def _arrange(self, data: DataChoice | None) -> None:
        for index, name in enumerate(MODEL_TITLES):
            hint = wording.MODEL_HINTS.get(name)
            self.model.setItemData(index, hint, Qt.ItemDataRole.ToolTipRole)
        self.model.setMinimumWidth(110)
        self.model.setMaximumWidth(190)
        self.band.setMinimumWidth(180)
        self.band.setMaximumWidth(250)
        self.circuit.setPlaceholderText("such as R0-p(R1,CPE1)-W1")
        self.circuit.setAccessibleName("Own circuit")
        choices = Label("Model", "muted"), (self.model, 9), Label(" Band", "muted"), (self.band, 9)
        history = row(self.undo_button, self.redo_button, self.more_button, gap=0)
        first = [(data, 9)] if data else []
        line = row(
            *first,
            *choices,
            (self.found, 9),
            None,
            self.cancel_button,
            self.fit_button,
            history,
            gap=7,
        )
        layout = column(line, self.circuit, self.problem, gap=6)
        layout.setContentsMargins(12, 5, 8, 5)
        self.setLayout(layout)

    def _show_more(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        fill(menu, *self._fitting.more)
        corner = self.more_button.mapToGlobal(self.more_button.rect().bottomRight())
        corner.setX(corner.x() - menu.sizeHint().width())
        menu.popup(corner)

    def _model_chosen(self) -> None:
        own, result = self.model.value() == OWN, self._session.document.result
        self.circuit.setVisible(own)
        if own:
            self.circuit.set_value(self.circuit.value() or (result and result.circuit) or "")
            self.circuit.setFocus()
        self._typed()

    def _typed(self) -> None:
        self._typing.stop()
        faulty: list[Text] = [self.circuit]
        try:
            model = self.circuit.value() if self.model.value() == OWN else self.model.value()
            if model not in ("auto", ""):
                get_circuit(model)
            faulty = [self.band.low, self.band.high]
            band = self._band()
        except ValueError as error:
            self._mark(faulty, str(error))
        else:
            self._mark([], "")
            model = model or self._options[1]
            # What was typed stays as it is, though the choices now change.
            self._shown = id(self._session.document), model, band
            self._fitting.choose(model=model, band=band)
        self._refresh()

    def _mark(self, faulty: list[Text], mistake: str) -> None:
        self._mistake = mistake
        for field in (self.circuit, self.band.low, self.band.high):
            restyle(field, "invalid", field in faulty)

    def _band(self) -> tuple[float, float] | None:
        """An empty end stays where the data ends."""
        low, high, whole = self.band.low.value(), self.band.high.value(), self._whole_band()
        if whole is None or (low is None) == (high is None):
            return self.band.value()
        band = whole[0] if low is None else low, high or whole[1]
        if band[0] >= band[1]:
            raise InputError("This band lies outside the data.")
        return band

    def _whole_band(self) -> tuple[float, float] | None:
        bands = [entry.band for entry in self._session.document.entries if entry.band]
        return (min(low for low, _ in bands), max(high for _, high in bands)) if bands else None

    @property
    def _options(self) -> tuple[int, str, tuple[float, float] | None]:
        document = self._session.document
        model = document.options.model or self._session.preferences.plan.model
        return id(document), model, document.options.band

    def _refresh(self) -> None:
        document = self._session.document
        if self._options != self._shown:
            self._show_options()
        entry, fitting = document.entry, document.fitting is not None
        band = self._whole_band() if self._overview else entry and entry.band
        self.band.suggest(
            *((f"{band[0]:.2g}", f"{float(f'{band[1]:.3g}'):g}") if band else ("all", "all"))
        )
        # A run's own estimates are refitted as they come, and that is nothing to cancel.
        self.cancel_button.setVisible(fitting and (document.outdated or not (entry and entry.live)))
        self.fit_button.setVisible(document.unfitted and not fitting)
        self.found.setText(_found(document, self._overview))
        # Among many, one spectrum's failure is told in its row, and on its own page.
        own = not self._overview or all(each.problem for each in document.entries)
        problem = self._mistake or (
            entry.problem if entry and own and not document.outdated else ""
        )
        kept = "The last fit is still shown. " if problem and document.result else ""
        self.problem.say(kept + for_window(problem))

    def _show_options(self) -> None:
        _, model, band = self._shown = self._options
        # A variant that `auto` chose, such as two-arcs-no-c, joins the list.
        own = model != "auto" and named_model(model) is None
        with QSignalBlocker(self.model):
            self.model.set_value(OWN if own else model)
        if own:
            self.circuit.set_value(model)
        self.circuit.setVisible(own)
        self.band.set_value(band)
        self._typing.stop()
        self._mark([], "")


def _found(document: Document, overview: bool) -> str:
    """What is fixed throughout a series. An overview adds what `auto` chose and what is shared."""
    count = len(document.entries)
    fixed = document.options.fixed if count > 1 else None
    results = [entry.result for entry in document.entries if overview and entry.result]
    models = dict.fromkeys(result.model for result in results if result.ranking)
    shared = dict.fromkeys(name for result in results for name in result.shared)
    parts = {f"Fixed in all {count}": fixed, "Chosen": models, "Shared": shared}
    text = "".join(f"   {title}: {', '.join(names)}" for title, names in parts.items() if names)
    return "" if document.outdated else text
