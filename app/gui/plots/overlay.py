"""Several fits on the same Nyquist and Bode axes."""

from collections.abc import Iterator, Sequence

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from app.gui.look.theme import theme
from app.gui.plots.impedance import FitLayers, Style, modulus_plot, nyquist_plot, phase_plot
from app.gui.plots.legend import Key, Legend
from app.gui.widgets.basics import boxed, column, row

DISTINCT = ("measured", "fitted", "current", "voltage", "warning")
SYMBOLS = ("o", "s", "t1", "d", "t", "star", "p")
# The part of viridis that stands out against each theme's background.
VIRIDIS = {"light": (0.0, 0.88), "dark": (0.38, 1.0)}


def styles(names: Sequence[str], fractions: Sequence[float], ordered: bool) -> list[Style]:
    """A few unrelated spectra get distinct colours. Others go along a scale, by `fractions`."""
    low, high = VIRIDIS[theme.name]
    scale = pg.colormap.get("viridis")
    colours = [scale.mapToQColor(low + (high - low) * each).name() for each in fractions]
    if not ordered and len(names) <= len(DISTINCT):
        colours = list(DISTINCT)
    return [
        Style(colours[n], colours[n], "o" if ordered else SYMBOLS[n % len(SYMBOLS)], name, False)
        for n, name in enumerate(names)
    ]


class Overlay(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.nyquist, self.modulus, self.phase = nyquist_plot(), modulus_plot(), phase_plot()
        self.modulus.share_x_with(self.phase)
        self.legend = Legend()
        self._bode = boxed(column((self.modulus, 6), (self.phase, 7), gap=0))
        self.setLayout(column((row((self.nyquist, 5), (self._bode, 4)), 1), self.legend, gap=4))

    def draw(self, fits: Sequence[FitLayers], keys: Sequence[Key]) -> Iterator[None]:
        """The layout at the first step, and then one plot at each."""
        self._bode.setVisible(bool(fits))
        self.legend.set_keys(keys)
        yield
        self.nyquist.draw(layer for fit in fits for layer in fit.nyquist())
        yield
        self.modulus.draw(layer for fit in fits for layer in fit.modulus())
        yield
        self.phase.draw(layer for fit in fits for layer in fit.phase())
