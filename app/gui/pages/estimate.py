"""The run's impedance so far."""

from app.gui.plots.impedance import FitLayers, Style, nyquist_plot, traces_of
from app.gui.plots.legend import Legend
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, column
from app.gui.widgets.table import Table
from app.gui.widgets.view import View
from app.presentation import tables


class EstimatePanel(View):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._drawn: object = self
        self.nyquist = nyquist_plot()
        self.nyquist.placeholder = "The impedance appears after the first period."
        self._legend, self.parameters = Legend(), Table("Parameters", stretch=1)
        self.parameters.setMaximumHeight(128)
        parts = (self.nyquist, 3), self._legend, (self.parameters, 2)
        self.setLayout(column(Card("Impedance so far", *parts)))
        session.changed.connect(self.invalidate)

    def redraw(self) -> None:
        live = self._session.live
        result = (
            next((e.result for e in reversed(live.entries) if e.result), None) if live else None
        )
        if result is self._drawn:
            return
        self._drawn = result
        layers = FitLayers(traces_of(result), Style()) if result else None
        self.nyquist.draw(layers.nyquist() if layers else [])
        self._legend.set_keys(layers.keys() if layers else [])
        self.parameters.show_columns(
            tables.parameter_table(result.parameters)[:2] if result else []
        )
        self.parameters.setVisible(result is not None)
