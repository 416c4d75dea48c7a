"""Run: the current and the voltage as they come, and the estimate so far."""

import math
import time
from collections import deque

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from app.acquisition.events import Message, Progress, RunStarted, Samples, Temperature
from app.gui.commands.actions import Actions
from app.gui.commands.registry import action_button
from app.gui.pages.estimate import EstimatePanel
from app.gui.plots.layers import waveform
from app.gui.plots.plot import Plot
from app.gui.state.bridge import Job
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, Choice, Line, Reading, column, row, squeezing
from app.gui.widgets.verdicts import Verdict, VerdictList
from app.presentation.envelope import Envelope
from app.support.units import format_duration
from estimation.support.arrays import Floats

# None is everything since the start.
SPANS = {
    1.0: "Last second",
    10.0: "Last 10 s",
    60.0: "Last minute",
    600.0: "Last 10 min",
    None: "Whole run",
}
TIME_UNITS = ((4 * 3600, 3600, "h"), (240, 60, "min"), (0, 1, "s"))
# Digits that change every frame cannot be read.
READING_SECONDS = 0.2
MOST_MESSAGES = MOST_GAPS = 50
IDLE = "Press Start, or replay a record, to see the current and the voltage here."
GAPS = "A gap is a pause, or samples that were saved but came too fast to be drawn."


class Channel(Plot):
    """One stream, thinned for every span at once so that changing the span loses nothing."""

    def __init__(self, title: str, unit: str, colour: str) -> None:
        super().__init__(("Time", "s"), (title, unit))
        self._colour = colour
        self.restart()

    def restart(self) -> None:
        self._envelopes = {span: Envelope(span or 1.0, grow=span is None) for span in SPANS}
        self._range: tuple[float, float] | None = None
        # Where samples were dropped or the output paused, as (start, end), and the latest's end.
        self._gaps: deque[tuple[float, float]] = deque(maxlen=MOST_GAPS)
        self._end = math.inf
        self.broken = False
        self.draw([])

    def add(self, start: float, fs: float, values: Floats) -> None:
        if start > self._end + 1 / fs:
            self._gaps.append((self._end, start))
        self._end = start + len(values) / fs
        for envelope in self._envelopes.values():
            envelope.add(start, fs, values)

    def show_span(self, span: float | None) -> None:
        envelope = self._envelopes[span]
        times, low, high = envelope.extremes()
        if not len(times):
            return
        # A moving window is drawn against the time before now, so that its axis stands still.
        origin = 0.0 if span is None else times[-1]
        length = span or envelope.span / 8 * math.ceil(8 * times[-1] / envelope.span)
        seconds, unit = next((s, unit) for least, s, unit in TIME_UNITS if length >= least)
        width = length / seconds
        self.x_axis.describe("Time" if span is None else "Time before now", unit)
        wide = (gap for gap in self._gaps if gap[1] - gap[0] > 2 * envelope.width)
        breaks = [(sum(gap) / 2 - origin) / seconds for gap in wide if gap[1] > times[0]]
        self.broken = bool(breaks)
        self.draw(
            waveform((times - origin) / seconds, low, high, self._colour, breaks),
            x=(0, width) if span is None else (-width, 0),
            y=self._steady(float(low.min()), float(high.max())),
        )

    def _steady(self, low: float, high: float) -> tuple[float, float]:
        """A range that changes only when the values leave it, or use little of it."""
        size = max(high - low, 1e-6 * abs(high), 1e-9)
        old = self._range
        if old is None or low < old[0] or high > old[1] or size < 0.4 * (old[1] - old[0]):
            old = self._range = low - 0.15 * size, high + 0.15 * size
        return old


class RunPage(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._fresh = False
        self._read_at = 0.0
        self._latest: Samples | None = None
        self._progress: Progress | None = None
        self._periods = 0
        self._messages: list[Verdict] = []
        names = ("Current", "Voltage", "Temperature", "Period", "Elapsed", "Time left")
        self.readings = {name: Reading(name) for name in names}
        self.readings["Temperature"].hide()
        self.current = Channel("Current", "A", "current")
        self.voltage = Channel("Voltage", "V", "voltage")
        self.current.placeholder = IDLE
        self.current.share_x_with(self.voltage)
        self.span = Choice("Time span", SPANS.items())
        self.span.setFixedWidth(130)
        self.estimate, self.messages = EstimatePanel(session), VerdictList()
        self._message_card = Card("Messages", self.messages)
        self._message_card.hide()
        self.gaps = Line("", "caption")
        traces = Card(
            "Current and voltage",
            column((self.current, 9), (self.voltage, 11), self.gaps, gap=0),
            tools=[action_button(actions.replay, role="quiet"), self.span],
        )
        self._side = squeezing(column((self.estimate, 3), (self._message_card, 1)))
        self.setLayout(
            column(Card("", row(*self.readings.values())), (row((traces, 5), (self._side, 3)), 1))
        )
        self.span.currentIndexChanged.connect(self._draw)
        engine = session.engine
        engine.started.connect(self._started)
        engine.run_started.connect(self._run_started)
        engine.samples.connect(self._take_samples)
        engine.progress.connect(self._take_progress)
        engine.message.connect(self._take_message)
        engine.frame.connect(self._frame)
        engine.state_changed.connect(self._output_changed)
        engine.finished.connect(self._finished)
        engine.temperature.connect(self._take_temperature)

    def _clear(self) -> None:
        self._latest = self._progress = None
        self._messages.clear()
        self._message_card.hide()
        self.readings["Temperature"].hide()
        self.current.restart()
        self.voltage.restart()
        for reading in self.readings.values():
            reading.set()

    def _started(self, job: Job) -> None:
        if job.kind != "connect":
            self._clear()
            self.current.placeholder = "Waiting for the first samples…"
            self._side.setVisible(job.kind != "calibrate")
            speed = 1.0 if job.source == "hardware" else self._session.speed
            followed = (span for span in SPANS if span and span >= max(10, 2 * speed))
            self.span.set_value(None if job.kind == "sweep" else next(followed, None))

    def _run_started(self, run: RunStarted) -> None:
        self._periods = run.periods
        job = self._session.engine.job
        if job and job.kind == "calibrate":
            self._clear()
        if job and job.kind != "sweep" and self.span.value():
            length = run.periods * run.period_samples / run.fs
            if length < self.span.value():
                self.span.set_value(None)

    def _take_samples(self, samples: Samples) -> None:
        self.current.add(samples.time, samples.fs, samples.current)
        self.voltage.add(samples.time, samples.fs, samples.voltage)
        self._latest, self._fresh = samples, True

    def _take_progress(self, progress: Progress) -> None:
        self._progress = progress

    def _take_temperature(self, event: Temperature) -> None:
        reading = self.readings["Temperature"]
        reading.set("lost" if event.celsius is None else f"{event.celsius:z.1f} °C")
        reading.show()

    def _take_message(self, message: Message) -> None:
        job = self._session.engine.job
        verdict = Verdict("caution" if message.warning else "note", "", message.text)
        if job and job.kind != "connect" and verdict not in self._messages:
            self._messages = [verdict, *self._messages][:MOST_MESSAGES]
            self.messages.show_verdicts(self._messages)
            self._message_card.show()

    def _frame(self) -> None:
        if self._fresh and self.isVisible():
            self._draw()
        if time.monotonic() - self._read_at > READING_SECONDS:
            self._show_readings()

    def _output_changed(self) -> None:
        if self._session.engine.output == "off":
            self._forget_readings()

    def _finished(self) -> None:
        self.current.placeholder = IDLE
        self._forget_readings()
        self.readings["Time left"].set()

    def _forget_readings(self) -> None:
        """These were the last samples, not the cell's state now."""
        self._show_readings()
        self._latest = self._progress = None
        for name in ("Current", "Voltage"):
            self.readings[name].set()

    def _draw(self) -> None:
        self._fresh = False
        self.current.show_span(self.span.value())
        self.voltage.show_span(self.span.value())
        self.gaps.setText(GAPS * self.current.broken)

    def _show_readings(self) -> None:
        self._read_at = time.monotonic()
        latest, progress, show = self._latest, self._progress, self.readings
        if latest is not None and np.isfinite(latest.current[-1] + latest.voltage[-1]):
            show["Current"].set(f"{latest.current[-1]:+z.4f} A".replace("-", "−"))
            show["Voltage"].set(f"{latest.voltage[-1]:z.4f} V".replace("-", "−"))
            show["Elapsed"].set(
                format_duration(round(latest.time + len(latest.current) / latest.fs))
            )
        if progress is not None:
            done, left = progress.periods_done, progress.time_left
            period = "" if done is None else f"{min(done + 1, self._periods)} of {self._periods}"
            show["Period"].set(period)
            show["Time left"].set("" if left is None else format_duration(math.ceil(left)))

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()
