"""Quality: the spectra behind the estimate, and each check in plain words."""

import numpy as np

from app.gui.pages.fit_controls import DataChoice
from app.gui.plots.impedance import MOST_POINTS, PARTS
from app.gui.plots.layers import Curve, Layer, Points
from app.gui.plots.legend import Key, Legend
from app.gui.plots.plot import Plot
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, column, row, squeezing
from app.gui.widgets.verdicts import Verdict, VerdictLine, VerdictList
from app.gui.widgets.view import View
from app.presentation import quality, wording
from app.presentation.envelope import strongest
from app.presentation.traces import FREQUENCY, NOISE
from app.presentation.verdicts import topic, verdict
from app.support.units import format_check, format_value
from estimation import FitResult, InputError
from estimation.results import Lines
from estimation.support.arrays import Floats

LOOKS = {
    "other": ("faint", "o"),
    "even": ("current", "s"),
    "odd": ("fitted", "t1"),
    "excited": ("measured", "o"),
}
KINDS = {kind: Key(name, *LOOKS[kind]) for kind, name in quality.KINDS.items()}
FLOOR = Key(NOISE, "text", "line")
MOST_UNEXCITED = 160


class QualityPage(View):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.current = Plot(FREQUENCY, ("Current", "A"), log="xy")
        self.voltage = Plot(FREQUENCY, ("Voltage", "V"), log="xy")
        self.current.share_x_with(self.voltage)
        self.snr = Plot(FREQUENCY, quality.SNR, log="x")
        self.residuals = Plot(FREQUENCY, ("Residual", "%"), log="x")
        self.current.placeholder = "Press Start, or open a record, to see its spectra here."
        self.legend = Legend()
        self.summary, self.verdicts = VerdictLine(), VerdictList()
        spectra = column((self.current, 4), (self.voltage, 5), gap=0)
        self._spectra = Card("Spectra", (spectra, 1), tools=[self.legend])
        self._snr = Card("Signal to noise", self.snr)
        self._residuals = Card("Kramers-Kronig", self.residuals, tools=[Legend(PARTS)])
        self._lower = row((self._snr, 1), (self._residuals, 1))
        self._plots = column((self._spectra, 2), (self._lower, 1))
        for card, height in ((self._spectra, 280), (self._snr, 170), (self._residuals, 170)):
            card.setMinimumHeight(height)
        tools = [DataChoice(session)]
        verdicts = Card("Verdict", self.summary, (self.verdicts, 1), tools=tools)
        self.setLayout(row((squeezing(self._plots), 2), (verdicts, 1)))
        session.changed.connect(self.invalidate)

    def redraw(self) -> None:
        result = self._session.document.result
        self._draw_spectra(result.quality.lines if result else None)
        self._draw_per_line(result)
        per_line = bool(self.snr.layers or self.residuals.layers)
        self._spectra.setVisible(bool(self.current.layers) or not per_line)
        self._snr.setVisible(bool(self.snr.layers))
        self._residuals.setVisible(bool(self.residuals.layers))
        self._plots.setStretchFactor(self._lower, int(per_line))
        entry = self._session.document.entry
        judged = result or (InputError(entry.problem) if entry and entry.problem else None)
        self.verdicts.show_verdicts(_verdicts(judged) if judged else [])
        self.summary.show_verdict(verdict([judged]) if judged else None, "Nothing to check yet")

    def _draw_spectra(self, lines: Lines | None) -> None:
        if lines is None:
            self.current.draw([])
            self.voltage.draw([])
            self.legend.set_keys([])
            return
        kinds = quality.by_kind(lines)
        for plot, unit, amplitude, noise in (
            (self.current, "A", lines.current, lines.current_noise),
            (self.voltage, "V", lines.voltage, lines.voltage_noise),
        ):
            layers = [
                _points(lines.frequency[at], amplitude[at], unit, KINDS[kind], kind == "excited")
                for kind, at in kinds.items()
            ]
            kept = strongest(lines.frequency, noise, MOST_UNEXCITED)
            plot.draw([*layers, Curve(lines.frequency[kept], noise[kept], FLOOR.colour, width=1)])
        self.legend.set_keys([*(KINDS[kind] for kind in reversed(kinds)), FLOOR])

    def _draw_per_line(self, result: FitResult | None) -> None:
        snr: list[Layer] = []
        residuals: list[Layer] = []
        if result is not None:
            frequency = result.nonparametric.frequency
            if (decibels := quality.decibels(result)) is not None:
                snr = [_points(frequency, decibels, "dB", Key("SNR", "measured"))]
            parts = zip(quality.residuals(result).values(), PARTS, strict=False)
            residuals = [_points(frequency, part, "%", key) for part, key in parts]
        self.snr.draw(snr)
        self.residuals.draw(residuals)


def _points(frequency: Floats, values: Floats, unit: str, key: Key, main: bool = True) -> Layer:
    kept = strongest(frequency, np.abs(values), MOST_POINTS if main else MOST_UNEXCITED)
    frequency, values = frequency[kept], values[kept]

    def reading(n: int) -> str:
        return f"{format_value(frequency[n], 'Hz')}  ·  {key.text}\n{format_value(values[n], unit)}"

    size = (5 if main else 4) + 1.5 * (key.mark == "t1")
    return Points(frequency, values, key.colour, reading, key.mark, size, name=key.text)


def _verdicts(result: FitResult | InputError) -> list[Verdict]:
    """What needs looking at comes first."""
    checks = (
        {check.code: check for check in result.quality.checks}
        if isinstance(result, FitResult)
        else {}
    )
    verdicts = []
    for notice in wording.concerns(result):
        # A check that failed may be told of under another code, in the same words.
        alike = (code for code, check in checks.items() if check.message == notice.message)
        check = checks.pop(notice.code if notice.code in checks else next(alike, ""), None)
        about, value = topic(result, notice), format_check(check) if check else ""
        verdicts.append(Verdict(notice.level, about[:1].upper() + about[1:], notice.message, value))
    return verdicts + [
        Verdict("passed" if c.passed else c.level, c.title, c.message, format_check(c))
        for c in checks.values()
    ]
