"""Quality: the spectra behind the estimate, and each check in plain words."""

import numpy as np

from app.gui.look.words import counted
from app.gui.pages.fit_controls import DataChoice
from app.gui.plots.impedance import FREQUENCY, MOST_POINTS
from app.gui.plots.layers import Curve, Layer, Points
from app.gui.plots.legend import Key, Legend
from app.gui.plots.plot import Plot
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, Label, column, row
from app.gui.widgets.verdicts import Verdict, VerdictList
from app.gui.widgets.view import View
from app.presentation import wording
from app.presentation.envelope import strongest
from app.support.units import format_check, format_value
from estimation import FitResult
from estimation.results import Lines
from estimation.support.arrays import Floats

# Drawn in this order, so that the excited lines lie on top.
KINDS = {
    "other": Key("Other", "faint", "o"),
    "even": Key("Even distortion", "current", "s"),
    "odd": Key("Odd distortion", "fitted", "t1"),
    "excited": Key("Excited", "measured", "o"),
}
NOISE = Key("Noise", "text", "line")
PARTS = Key("Real", "measured"), Key("Imaginary", "fitted", "t1")
MOST_UNEXCITED = 160


class QualityPage(View):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._document = session.document
        self.current = Plot(FREQUENCY, ("Current", "A"), log="xy")
        self.voltage = Plot(FREQUENCY, ("Voltage", "V"), log="xy")
        self.current.share_x_with(self.voltage)
        self.snr = Plot(FREQUENCY, ("SNR", "dB"), log="x")
        self.residuals = Plot(FREQUENCY, ("Residual", "%"), log="x")
        self.current.placeholder = "Press Start, or open a record, to see its spectra here."
        self.legend = Legend()
        self.summary, self.verdicts = Label("", "title", wrap=True), VerdictList()
        spectra = column((self.current, 4), (self.voltage, 5), gap=0)
        self._spectra = Card("Spectra", (spectra, 1), tools=[self.legend])
        self._snr = Card("Signal to noise", self.snr)
        self._residuals = Card("Kramers-Kronig", self.residuals, tools=[Legend(PARTS)])
        self._lower = row((self._snr, 1), (self._residuals, 1))
        self._plots = column((self._spectra, 2), (self._lower, 1))
        tools = [DataChoice(self._document)]
        verdicts = Card("Verdict", self.summary, (self.verdicts, 1), tools=tools)
        self.setLayout(row((self._plots, 2), (verdicts, 1)))
        self._document.changed.connect(self.invalidate)

    def redraw(self) -> None:
        result = self._document.result
        self._draw_spectra(result.quality.lines if result else None)
        self._draw_per_line(result)
        per_line = bool(self.snr.layers or self.residuals.layers)
        self._spectra.setVisible(bool(self.current.layers) or not per_line)
        self._snr.setVisible(bool(self.snr.layers))
        self._residuals.setVisible(bool(self.residuals.layers))
        self._plots.setStretchFactor(self._lower, int(per_line))
        self.verdicts.show_verdicts(_verdicts(result) if result else [])
        count = len(wording.concerns(result)) if result else 0
        summary = f"{counted(count, 'thing')} to look at" if count else "Every check passed"
        self.summary.setText(summary if result else "Nothing to check yet")

    def _draw_spectra(self, lines: Lines | None) -> None:
        if lines is None:
            self.current.draw([])
            self.voltage.draw([])
            self.legend.set_keys([])
            return
        kinds = {kind: np.flatnonzero(lines.kind == kind) for kind in KINDS}
        kinds = {kind: indices for kind, indices in kinds.items() if len(indices)}
        for plot, unit, amplitude, noise in (
            (self.current, "A", lines.current, lines.current_noise),
            (self.voltage, "V", lines.voltage, lines.voltage_noise),
        ):
            layers = [
                _points(lines.frequency[at], amplitude[at], unit, KINDS[kind], kind == "excited")
                for kind, at in kinds.items()
            ]
            kept = strongest(lines.frequency, noise, MOST_UNEXCITED)
            plot.draw([*layers, Curve(lines.frequency[kept], noise[kept], NOISE.colour, width=1)])
        self.legend.set_keys([*(KINDS[kind] for kind in reversed(kinds)), NOISE])

    def _draw_per_line(self, result: FitResult | None) -> None:
        snr: list[Layer] = []
        residuals: list[Layer] = []
        if result is not None:
            frequency, quality = result.nonparametric.frequency, result.quality
            if quality.snr is not None and np.isfinite(quality.snr).any():
                decibels = 20 * np.log10(np.where(quality.snr > 0, quality.snr, np.nan))
                snr = [_points(frequency, decibels, "dB", Key("SNR", "measured"))]
            if (left := quality.kramers_kronig) is not None:
                parts = zip((left.real, left.imag), PARTS, strict=True)
                residuals = [_points(frequency, 100 * part, "%", key) for part, key in parts]
        self.snr.draw(snr)
        self.residuals.draw(residuals)


def _points(frequency: Floats, values: Floats, unit: str, key: Key, main: bool = True) -> Layer:
    kept = strongest(frequency, np.abs(values), MOST_POINTS if main else MOST_UNEXCITED)
    frequency, values = frequency[kept], values[kept]

    def reading(n: int) -> str:
        return f"{format_value(frequency[n], 'Hz')}  ·  {key.text}\n{format_value(values[n], unit)}"

    size = (5 if main else 4) + 1.5 * (key.mark == "t1")
    return Points(frequency, values, key.colour, reading, key.mark, size)


def _verdicts(result: FitResult) -> list[Verdict]:
    """What needs looking at comes first."""
    checks = {check.code: check for check in result.quality.checks}
    verdicts = []
    for notice in wording.concerns(result):
        check = checks.pop(notice.code, None)
        title = (
            check.title if check else notice.code.replace("_", " ").replace("-", " ").capitalize()
        )
        verdicts.append(
            Verdict("warning", title, notice.message, format_check(check) if check else "")
        )
    return verdicts + [
        Verdict("passed", c.title, c.message, format_check(c)) for c in checks.values()
    ]
