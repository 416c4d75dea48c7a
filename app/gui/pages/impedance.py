"""Impedance: the nonparametric points beside the fitted circuit."""

from PySide6.QtWidgets import QTabWidget

from app.gui.look.words import counted
from app.gui.pages.fit_controls import FitControls
from app.gui.plots.impedance import (
    FitLayers,
    Style,
    modulus_plot,
    nyquist_plot,
    phase_plot,
)
from app.gui.plots.legend import Key, Legend
from app.gui.plots.plot import Plot
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, Icon, Line, button, column, row
from app.gui.widgets.circuit import CircuitDrawing
from app.gui.widgets.facts import Facts
from app.gui.widgets.table import ParameterTable, Table
from app.gui.widgets.view import View
from app.presentation import wording
from app.presentation.tables import ranking
from app.presentation.traces import (
    ERROR,
    FREQUENCY,
    NOISE,
)
from estimation import FitResult
from estimation.circuits import get_circuit


class ImpedancePage(View):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._document = session.document
        self._drawn: FitResult | None = None
        self.controls = FitControls(session)
        self.nyquist, self.modulus, self.phase = nyquist_plot(), modulus_plot(), phase_plot()
        self.error = Plot(FREQUENCY, ERROR, log="xy")
        self.nyquist.placeholder = "Press Start, or open a file, to see its impedance here."
        self.modulus.placeholder = "The modulus and the phase appear here."
        self.error.placeholder = "The relative error appears here."
        self.modulus.share_x_with(self.phase)
        self.circuit = CircuitDrawing()
        self.model = Line("", "muted")
        self.parameters = ParameterTable()
        self.parameters.placeholder = "The fitted values appear here."
        self.ranking = Table("Ranking", ["Model", "Score", "Worst"], numbers=(1, 2))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.parameters, "Parameters")
        self.tabs.addTab(self.ranking, "Models tried")
        self.facts = Facts(small=True)
        self.verdict_icon = Icon("passed")
        self.verdict = button("", lambda: session.turned.emit("quality"), "quiet")
        self._fit_key, self._error_key = Legend(), Legend()
        self._arrange()
        self._document.changed.connect(self.invalidate)

    def _arrange(self) -> None:
        nyquist = Card("Nyquist", self.nyquist, tools=[self._fit_key])
        error = Card("Measured against fit", self.error, tools=[self._error_key])
        bode = Card("Bode", column((self.modulus, 6), (self.phase, 7), gap=0))
        verdict = row(self.verdict_icon, self.verdict, None, gap=2)
        fit = Card("Circuit", self.circuit, (self.tabs, 1), self.facts, verdict, tools=[self.model])
        fit.setFixedWidth(340)
        plots = row((column((nyquist, 5), (error, 3)), 8), (bode, 7))
        self.setLayout(row((column(self.controls, (plots, 1)), 1), fit))

    def redraw(self) -> None:
        result = self._document.result
        if result is self._drawn and result is not None:
            return
        self._drawn = result
        layers = FitLayers(result, Style()) if result else None
        self.nyquist.draw(layers.nyquist() if layers else [])
        self.modulus.draw(layers.modulus() if layers else [])
        self.phase.draw(layers.phase() if layers else [])
        self.error.draw(layers.error() if layers else [])
        self._fit_key.set_keys(layers.keys() if layers else [])
        self._error_key.set_keys([Key(NOISE, "faint", "line")] if self.error.layers[1:] else [])
        self.circuit.show_circuit(
            get_circuit(result.model).root if result and result.circuit else None
        )
        self.parameters.show_fit(result)
        self.tabs.setTabVisible(1, bool(result and result.ranking))
        self.verdict.setVisible(result is not None)
        self.verdict_icon.setVisible(result is not None)
        if result is None:
            self.model.clear()
            self.facts.set_rows([])
        else:
            self._describe(result)

    def _describe(self, result: FitResult) -> None:
        self.model.setText(wording.plain(result.model))
        tried = zip(*(each.cells for each in ranking([result])), strict=True)
        self.ranking.set_rows(
            [
                (f"{name} ✓" if chosen else name, score, worst)
                for name, _, score, worst, chosen in tried
            ]
        )
        self.facts.set_rows(fact for fact in wording.facts(result).items() if fact[0] != "Model")
        count = len(wording.concerns(result))
        self.verdict.setText(
            f"{counted(count, 'warning')}: see Quality" if count else "No warnings"
        )
        self.verdict_icon.set_image(*(("warning", "warning") if count else ("passed", "good")))
