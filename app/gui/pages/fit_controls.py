"""Which data is shown, and the model, method and band that it is fitted with."""

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QFrame

from app.analysis.datasets import FitOptions
from app.gui.look.words import for_window
from app.gui.state.document import Document
from app.gui.state.draft import TYPING_MS
from app.gui.state.session import Session
from app.gui.widgets.basics import Choice, Label, column, restyle, row
from app.gui.widgets.editors import Span, Text
from app.presentation import wording
from estimation import InputError
from estimation.circuits import get_circuit

OWN = "own"
MODEL_TITLES = {name: name for name in wording.MODEL_HINTS} | {OWN: "Own circuit…"}


class DataChoice(Choice):
    """One of a sweep's levels, or of a file's spectra. Hidden when there is only one."""

    def __init__(self, document: Document) -> None:
        super().__init__("Data shown")
        self._document = document
        self._labels: list[str] = []
        self.setFixedWidth(130)
        self.hide()
        self.currentIndexChanged.connect(document.select)
        document.changed.connect(self._refresh)

    def _refresh(self) -> None:
        labels = self._document.labels
        with QSignalBlocker(self):
            if labels != self._labels:
                self._labels = labels
                self.set_options(enumerate(labels))
            self.setCurrentIndex(self._document.index)
        self.setVisible(len(labels) > 1)


class FitControls(QFrame):
    """A model and a method that fit are also the next run's."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._session = session
        self._whole_band: tuple[float, float] | None = None
        self._mistake = ""
        self._to_remember = False
        self.data = DataChoice(session.document)
        self.model, self.circuit = Choice("Model", MODEL_TITLES.items()), Text()
        self.method, self.band = Choice("Method", wording.METHODS.items()), Span("Hz", "all")
        self.problem = Label("", "problem", wrap=True)
        self._arrange()
        self._typing = QTimer(self, singleShot=True, interval=2 * TYPING_MS)
        self._typing.timeout.connect(self._chosen)
        for choice in (self.model, self.method):
            choice.currentIndexChanged.connect(self._chosen)
        for field in (self.circuit, self.band.low, self.band.high):
            field.textEdited.connect(lambda: self._typing.start())
            field.returnPressed.connect(self._chosen)
        session.document.replaced.connect(self._show_options)
        session.document.changed.connect(self._show_outcome)
        self._show_options()

    def _arrange(self) -> None:
        for index, hint in enumerate(wording.MODEL_HINTS.values()):
            self.model.setItemData(index, hint, Qt.ItemDataRole.ToolTipRole)
        self.model.setMinimumWidth(130)
        self.model.setMaximumWidth(320)
        self.method.setFixedWidth(176)
        self.band.setFixedWidth(250)
        self.circuit.setPlaceholderText("such as R0-p(R1,CPE1)-W1")
        self.circuit.setAccessibleName("Own circuit")
        line = row(self.data, Label("Model", "muted"), (self.model, 8), gap=8)
        for title, control in (("Method", self.method), ("Band", self.band)):
            line.addSpacing(8)
            line.addWidget(Label(title, "muted"))
            line.addWidget(control)
        line.addStretch(1)
        layout = column(line, self.circuit, self.problem, gap=6)
        layout.setContentsMargins(12, 7, 12, 7)
        self.setLayout(layout)

    def _show_options(self) -> None:
        options, plan = self._session.document.options, self._session.preferences.plan
        model = options.model or plan.model
        with QSignalBlocker(self.model), QSignalBlocker(self.method):
            self.model.set_value(model if model in MODEL_TITLES else OWN)
            self.method.set_value(options.method or plan.method)
        if model not in MODEL_TITLES:
            self.circuit.set_value(model)
        self.circuit.setVisible(self.model.value() == OWN)
        self.band.set_value(options.band)
        self._typing.stop()
        self._whole_band, self._mistake, self._to_remember = None, "", False
        self._show_outcome()

    def _chosen(self) -> None:
        self._typing.stop()
        document, own = self._session.document, self.model.value() == OWN
        self.circuit.setVisible(own)
        if own and not self.circuit.value():
            self.circuit.set_value(document.result.circuit if document.result else "R0-p(R1,C1)")
        faulty: list[Text] = [self.circuit]
        try:
            model = self.circuit.value() if own else self.model.value()
            if model != "auto":
                get_circuit(model)
            faulty = [self.band.low, self.band.high]
            options = FitOptions(model, self.method.value(), band=self._band())
        except ValueError as error:
            self._mistake = str(error)
        else:
            self._mistake, faulty, self._to_remember = "", [], True
            document.set_options(options)
        for field in (self.circuit, self.band.low, self.band.high):
            restyle(field, "invalid", field in faulty)
        self._show_outcome()

    def _band(self) -> tuple[float, float] | None:
        """An empty end stays where the data ends."""
        low, high = self.band.low.value(), self.band.high.value()
        if self._whole_band is None or (low is None) == (high is None):
            return self.band.value()
        band = self._whole_band[0] if low is None else low, high or self._whole_band[1]
        if band[0] >= band[1]:
            raise InputError("This band lies outside the data.")
        return band

    def _show_outcome(self) -> None:
        session, document = self._session, self._session.document
        entry, result, options = document.entry, document.result, document.options
        if result and options.band is None and not session.tasks.busy("fit"):
            frequency = result.nonparametric.frequency
            self._whole_band = float(frequency[0]), float(frequency[-1])
        for index, field in enumerate((self.band.low, self.band.high)):
            field.setPlaceholderText(
                f"{self._whole_band[index]:.4g}" if self._whole_band else "all"
            )
        problem = self._mistake or (entry.problem if entry else "")
        kept = "The last fit is still shown. " if problem and result else ""
        self.problem.say(kept + for_window(problem))
        if self._to_remember and not problem and not session.tasks.busy("fit"):
            self._to_remember = False
            session.choose_fit(options.model, options.method)
