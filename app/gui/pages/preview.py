"""What the next measurement would play."""

from app.gui.look.words import for_window
from app.gui.plots.layers import Layer, Points, bars, waveform
from app.gui.plots.legend import Key, Legend
from app.gui.plots.plot import Plot
from app.gui.state.session import Session
from app.gui.state.verdict import Preview
from app.gui.widgets.basics import Card, Label, Reading, column, row
from app.gui.widgets.view import View
from app.support.units import format_duration, format_rounded, format_value
from estimation.support.arrays import Floats

MOST_STEMS = 300
# How the readings share their width.
SHARES = (8, 6, 6, 3, 6)
SEGMENT_COLOURS = ("current", "measured", "voltage", "warning")


class PreviewPanel(View):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._draft = session.draft
        names = ("Duration", "Peak current", "Crest factor", "Lines", "On disk")
        self.readings = {name: Reading(name) for name in names}
        self.notices = Label("", "caution", wrap=True)
        self.waveform = Plot(("Time", "s"), ("Current", "A"))
        self.lines = Plot(("Frequency", "Hz"), ("Amplitude", "A"), log="x")
        self.legend, self.band = Legend(), Label("", "caption")
        self.waveform.placeholder = "Designing the excitation…"
        self._waveform_card = Card("One period", self.waveform)
        self.setLayout(
            column(
                Card("", row(*zip(self.readings.values(), SHARES, strict=True)), self.notices),
                (self._waveform_card, 1),
                (Card("Lines", (self.lines, 1), self.legend, tools=[self.band]), 1),
            )
        )
        self._draft.changed.connect(self.invalidate)

    def redraw(self) -> None:
        verdict = self._draft.verdict
        # The last preview stays, greyed, while the next is designed.
        self.setEnabled(verdict is not None)
        if verdict and verdict.preview:
            self._show(verdict.preview)
        elif verdict:
            self.waveform.placeholder = f"No preview. {self._draft.mistakes['setup']()}"
            for reading in self.readings.values():
                reading.set()
            self.band.clear()
            self.notices.say("")
            self.legend.hide()
            self.waveform.draw([])
            self.lines.draw([])

    def _show(self, preview: Preview) -> None:
        planned = preview.schedule
        first, last = planned.segments[0], planned.segments[-1]
        texts = (
            format_duration(planned.duration),
            format_rounded(planned.peak, "A", 3),
            f"{preview.crest_factor:.2f}",
            f"{preview.line_count:,}",
            format_rounded(preview.disk_bytes, "B", 2),
        )
        for reading, text in zip(self.readings.values(), texts, strict=True):
            reading.set(text)
        self.notices.say(for_window(" ".join(notice.message for notice in planned.notices)))
        heading = "One period" if first is last else "One period of the slowest segment"
        whole = first.plan.signal == "nonperiodic-noise"
        self._waveform_card.heading.setText("The whole run" if whole else heading)
        band = first.signal.band[0], last.signal.band[1]
        self.band.setText(" to ".join(format_rounded(f, "Hz", 3) for f in band))
        self.waveform.draw(waveform(*preview.waveform, "current"), x=(0, first.signal.period))
        self._draw_lines(preview)

    def _draw_lines(self, preview: Preview) -> None:
        layers: list[Layer] = []
        keys, empty = [], []
        for number, segment in enumerate(preview.schedule.segments):
            colour, signal = SEGMENT_COLOURS[number % len(SEGMENT_COLOURS)], segment.signal
            layers += _stems(*preview.lines[number], colour)
            rate = format_rounded(signal.fs, "Hz", 3)
            keys.append(Key(f"{format_duration(segment.duration)} at {rate}", colour))
            if len(at := signal.detection[:MOST_STEMS] / signal.period):
                layers.append(Points(at, 0 * at, "fitted", None, "t1", 8))
                empty = [Key("Left empty", "fitted", "t1")]
        self.legend.set_keys((keys if len(keys) > 1 else []) + empty)
        self.legend.setVisible(bool(self.legend.keys))
        top = max(float(amplitude.max(initial=0)) for _, amplitude in preview.lines) or 1.0
        self.lines.draw(layers, y=(-0.04 * top, 1.15 * top))


def _stems(frequency: Floats, amplitude: Floats, colour: str) -> list[Layer]:
    def reading(n: int) -> str:
        return f"{format_value(frequency[n], 'Hz')}\n{format_value(amplitude[n], 'A')}"

    name = f"From {format_rounded(frequency[0], 'Hz', 3)}"
    layers: list[Layer] = [Points(frequency, amplitude, colour, reading, size=5, name=name)]
    if len(frequency) <= MOST_STEMS:
        layers.append(bars(frequency, 0 * amplitude, frequency, amplitude, colour))
    return layers
