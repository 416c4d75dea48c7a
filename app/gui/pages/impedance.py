"""Impedance: one spectrum's points beside its fitted circuit, and what they say."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from app.gui.commands.actions import Actions
from app.gui.pages.answers import Answers
from app.gui.pages.fit_controls import DataChoice, FitControls
from app.gui.plots import impedance, relaxation
from app.gui.plots.impedance import FitLayers, Style, traces_of
from app.gui.plots.legend import Key, Legend
from app.gui.plots.plot import Plot
from app.gui.state.entries import Entry
from app.gui.state.session import Session
from app.gui.state.tasks import Task
from app.gui.widgets.basics import Card, boxed, column, row
from app.gui.widgets.folding import Folding
from app.gui.widgets.table import Table
from app.gui.widgets.view import View
from app.presentation import tables
from app.presentation.relaxation import GAMMA, TAU, ceiling
from app.presentation.traces import ERROR, FREQUENCY, NOISE, RESIDUAL
from estimation import FitResult
from estimation.relaxation import Distribution

# Below this width, in pixels, the Nyquist plot joins the tabs.
SIDE_BY_SIDE = 700
ONE_ABOVE_THE_OTHER = 420
IDLE = "Press Start, or open a file, to see its impedance here."


class ImpedancePage(View):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self.data = DataChoice(session)
        self.controls = FitControls(session, actions, self.data)
        self.nyquist, self.bode, self.residuals = (
            Nyquist(session),
            Bode(session),
            Residuals(session),
        )
        self.drt, self.table = Relaxation(session), Numbers(session)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.bode, "Bode")
        self.tabs.addTab(self.residuals, "Residuals")
        self.tabs.addTab(self.drt, "DRT")
        self.tabs.addTab(self.table, "Data")
        self.answers = Answers(session)
        self.answers.setFixedWidth(340)
        plots = Folding("Nyquist", self.nyquist, Card("", self.tabs), self.tabs, SIDE_BY_SIDE, 1)
        self.setLayout(column(self.controls, (row((plots, 1), self.answers), 1)))
        session.changed.connect(self.invalidate)

    def redraw(self) -> None:
        self.answers.redraw()

    def catch_up_all(self) -> None:
        for view in (self, self.nyquist, self.bode):
            view.catch_up()


class _OneFit(View):
    """Draws the fit on show once, and lets the points of its `plots` be masked."""

    def __init__(self, session: Session, content: QWidget, *plots: Plot) -> None:
        super().__init__()
        self._session = session
        self._drawn: object = self
        self.setLayout(column(content))
        for plot in plots:
            plot.allow_picking(
                lambda picked: session.document.toggle_mask(picked), impedance.MASKING
            )
        session.changed.connect(self.invalidate)

    def redraw(self) -> None:
        document = self._session.document
        if (document.result, document.index, document.choices.masks) != self._drawn:
            self._drawn = document.result, document.index, document.choices.masks
            self.show_fit(document.entry, document.result)

    def show_fit(self, entry: Entry | None, result: FitResult | None) -> None:
        document, layers = self._session.document, None
        if entry and result:
            traces = traces_of(result, entry.outside, document.mask_of(document.index))
            layers = FitLayers(traces, Style(), document.index)
        self.show_layers(layers)

    def show_layers(self, layers: FitLayers | None) -> None:
        raise NotImplementedError


class Nyquist(_OneFit):
    """With the fit's relative error below it, where there is room."""

    def __init__(self, session: Session) -> None:
        self.plot, self.error = impedance.nyquist_plot(), Plot(FREQUENCY, ERROR, log="xy")
        self.legend, self._error_key = Legend(), Legend()
        self.error.placeholder = "The relative error appears here."
        self._below = Card("Measured against fit", self.error, tools=[self._error_key])
        cards = column((Card("", self.legend, (self.plot, 1)), 5), (self._below, 3))
        super().__init__(session, boxed(cards), self.plot, self.error)

    def minimumSizeHint(self) -> QSize:
        return self.plot.minimumSize()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._below.setVisible(self.height() >= ONE_ABOVE_THE_OTHER)

    def redraw(self) -> None:
        waiting = "The impedance appears once it is fitted."
        self.plot.placeholder = waiting if self._session.document.entries else IDLE
        super().redraw()

    def show_layers(self, layers: FitLayers | None) -> None:
        self.plot.draw(layers.nyquist() if layers else [])
        self.error.draw(layers.error() if layers else [])
        self.legend.set_keys(layers.keys() if layers else [])
        noise = any(layer.name == NOISE for layer in self.error.layers)
        self._error_key.set_keys([Key(NOISE, "faint", "line")] if noise else [])


class Bode(_OneFit):
    def __init__(self, session: Session) -> None:
        self.modulus, self.phase = impedance.modulus_plot(), impedance.phase_plot()
        self.modulus.placeholder = "The modulus and the phase appear here."
        self.modulus.share_x_with(self.phase)
        plots = boxed(column((self.modulus, 6), (self.phase, 7), gap=0))
        super().__init__(session, plots, self.modulus, self.phase)

    def show_layers(self, layers: FitLayers | None) -> None:
        self.modulus.draw(layers.modulus() if layers else [])
        self.phase.draw(layers.phase() if layers else [])


class Residuals(_OneFit):
    def __init__(self, session: Session) -> None:
        self.plot = Plot(FREQUENCY, RESIDUAL, log="x")
        self.plot.placeholder = "Measured less fitted, in percent of |Z|, appears here."
        content = boxed(column((self.plot, 1), Legend(impedance.PARTS), gap=2))
        super().__init__(session, content, self.plot)

    def show_layers(self, layers: FitLayers | None) -> None:
        self.plot.draw(layers.residuals() if layers else [])


class Relaxation(_OneFit):
    def __init__(self, session: Session) -> None:
        self.plot, self.peaks = Plot(TAU, GAMMA, log="x"), Table("Peaks", stretch=0, whole=True)
        parts = (self.plot, 1), Legend(relaxation.KEYS), self.peaks
        super().__init__(session, boxed(column(*parts, gap=2)))

    def show_fit(self, entry: Entry | None, result: FitResult | None) -> None:
        def work(task: Task) -> Distribution | None:
            return result.drt if result else None

        self._session.tasks.replace("relaxation", work, self._show)

    def _show(self, drt: Distribution | None) -> None:
        self.plot.placeholder = drt.reason if drt else "The relaxation times appear here."
        top = (drt and ceiling(drt)) or 1.0
        self.plot.draw(relaxation.distribution_layers(drt) if drt else [], y=(0, 1.08 * top))
        self.peaks.show_columns(tables.peak_table(drt.peaks if drt else ())[:3])
        self.peaks.setVisible(bool(drt and drt.peaks))


class Numbers(_OneFit):
    def __init__(self, session: Session) -> None:
        self.table = Table("Data")
        self.table.placeholder = "Each measured line appears here."
        super().__init__(session, self.table)

    def show_fit(self, entry: Entry | None, result: FitResult | None) -> None:
        def done(columns: list[tables.Column]) -> None:
            self.gradually(self.table.fill(columns))

        def work(task: Task) -> list[tables.Column]:
            return tables.data_table(result, entry.outside) if entry and result else []

        self._session.tasks.replace("data table", work, done)
