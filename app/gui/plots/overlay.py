"""Several fits on the same Nyquist and Bode axes."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QBoxLayout, QWidget

from app.gui.look.theme import theme
from app.gui.plots.impedance import FitLayers, Style, modulus_plot, nyquist_plot, phase_plot
from app.gui.plots.legend import Key, Legend
from app.gui.widgets.basics import column, row
from estimation import FitResult

DISTINCT = ("measured", "fitted", "current", "voltage", "warning", "muted")
SYMBOLS = ("o", "s", "t1", "d", "t", "star", "p")
FLAT = 1.6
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
    def __init__(self, placeholder: str, *, may_stack: bool = False) -> None:
        super().__init__()
        self._may_stack = may_stack
        self.nyquist, self.modulus, self.phase = nyquist_plot(), modulus_plot(), phase_plot()
        self.nyquist.placeholder = placeholder
        self.legend = Legend()
        self._bode = column(self.modulus, self.phase, gap=4)
        self._plots = row((self.nyquist, 5), self._bode)
        self.setLayout(column((self._plots, 1), self.legend, gap=4))

    def draw(self, fits: Sequence[tuple[FitResult, Style]]) -> None:
        drawn = [FitLayers(result, style) for result, style in fits]
        self._arrange([result for result, _ in fits])
        self._plots.setStretchFactor(self._bode, 4 if fits else 0)
        self.modulus.setVisible(bool(fits))
        self.phase.setVisible(bool(fits))
        self.nyquist.draw(layer for fit in drawn for layer in fit.nyquist())
        self.modulus.draw(layer for fit in drawn for layer in fit.modulus())
        self.phase.draw(layer for fit in drawn for layer in fit.phase())
        self.legend.set_keys([Key(style.name, style.points, style.symbol) for _, style in fits])

    def _arrange(self, results: Sequence[FitResult]) -> None:
        """A flat spectrum gets the whole width, since its axes are equal, and Bode goes below."""
        z = np.concatenate(
            [result.nonparametric.impedance for result in results] or [np.zeros(1, complex)]
        )
        ways = [QBoxLayout.Direction.LeftToRight, QBoxLayout.Direction.TopToBottom]
        flat = self._may_stack and bool(np.ptp(z.real) > FLAT * np.ptp(z.imag))
        self._plots.setDirection(ways[flat])
        self._bode.setDirection(ways[not flat])
