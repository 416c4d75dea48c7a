"""Several fits on the same Nyquist and Bode axes."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from app.gui.plots.impedance import FitLayers, Style, modulus_plot, nyquist_plot, phase_plot
from app.gui.plots.legend import Key, Legend
from app.gui.theme import theme
from app.gui.widgets.basics import column, row
from estimation import FitResult

DISTINCT = ("measured", "fitted", "current", "voltage", "warning", "muted")
SYMBOLS = ("o", "s", "t1", "d", "t", "star", "p")
# The part of viridis that stands out against each theme's background.
VIRIDIS = {"light": (0.0, 0.88), "dark": (0.25, 1.0)}


def distinct_style(index: int, name: str) -> Style:
    colour = DISTINCT[index % len(DISTINCT)]
    return Style(colour, colour, SYMBOLS[index % len(SYMBOLS)], name, intervals=False)


def soc_style(soc_percent: float, name: str) -> Style:
    low, high = VIRIDIS[theme.name]
    colour = pg.colormap.get("viridis").mapToQColor(low + (high - low) * soc_percent / 100).name()
    return Style(colour, colour, "o", name, intervals=False)


class Overlay(QWidget):
    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self.nyquist, self.modulus, self.phase = nyquist_plot(), modulus_plot(), phase_plot()
        self.nyquist.placeholder = placeholder
        self.legend = Legend()
        self._bode = column(self.modulus, self.phase, gap=0)
        self._plots = row((self.nyquist, 6), self._bode)
        self.setLayout(column((self._plots, 1), self.legend, gap=4))

    def draw(self, fits: Sequence[tuple[FitResult, Style]]) -> None:
        drawn = [FitLayers(result, style) for result, style in fits]
        self._plots.setStretchFactor(self._bode, 5 if fits else 0)
        self.modulus.setVisible(bool(fits))
        self.phase.setVisible(bool(fits))
        self.nyquist.draw(layer for fit in drawn for layer in fit.nyquist())
        self.modulus.draw(layer for fit in drawn for layer in fit.modulus())
        self.phase.draw(layer for fit in drawn for layer in fit.phase())
        self.legend.set_keys([Key(style.name, style.points, style.symbol) for _, style in fits])
