"""Track: planning a run on a DC current, and following its values as they come."""

import numpy as np
from PySide6.QtWidgets import QWidget

from app.gui.dialogs.limits import track_details
from app.gui.look.words import for_window
from app.gui.pages.series_views import Values, finished
from app.gui.pages.track_plan import TrackForm
from app.gui.plots.layers import waveform
from app.gui.plots.plot import Plot
from app.gui.state.entries import Entry
from app.gui.state.session import Session
from app.gui.state.tasks import Task
from app.gui.widgets.basics import Card, Choice, Label, boxed, column, row, scrolling
from app.gui.widgets.facts import Facts
from app.gui.widgets.view import View
from app.presentation.envelope import thinned
from app.presentation.trends import Axis, Trend
from app.support.units import format_rounded
from estimation.excitation import Excitation

ABOUT = (
    "The excitation rides on a DC current, and each minute gives a spectrum. "
    "Impedance under load is not impedance at rest."
)


class TrackPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.plan, self.outline = TrackForm(session), OutlinePanel(session)
        self.trends = LiveValues(session, Choice("Against"))
        self.trends.value.setFixedWidth(150)
        self._plan_card = Card("Plan", scrolling(column(self.plan, None)))
        self._trend_card = Card("Trends so far", (self.trends, 1), tools=[self.trends.value])
        left = boxed(column(self._plan_card), 340)
        self.setLayout(row(left, (self.outline, 1), (self._trend_card, 1)))
        for signal in (session.engine.state_changed, session.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        job = self._session.engine.job
        following = job is not None and job.kind == "track" and bool(self.trends.entries())
        self._plan_card.setEnabled(job is None)
        self.outline.setVisible(not following)
        self._trend_card.setVisible(following)


class LiveValues(Values):
    """Of the run, whatever other data is on show."""

    def entries(self) -> list[Entry]:
        return finished(self._session.live) if self._session.live else []

    def prepare(self, task: Task, entries: list[Entry], axis: Axis) -> list[Trend]:
        if len(entries) == 1:
            # Nothing varies yet, so the window would be counted as a file.
            axis = Axis("Time", "s", np.array([entries[0].dataset.time_s or 0.0]))
        return super().prepare(task, entries, axis)

    def go_to(self, index: int) -> None:
        if self._session.live:
            self._session.show(self._session.live)
            super().go_to(index)


class OutlinePanel(View):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._draft = session.draft
        self.facts, self.notices = Facts(), Label("", "caution", wrap=True)
        self.waveform = Plot(("Time", "s"), ("Current", "A"))
        self.waveform.placeholder = "The current appears here once the plan is complete."
        self.waveform.setMinimumHeight(160)
        parts = column(Label(ABOUT, "muted", wrap=True), self.facts, self.notices, gap=10)
        cards = column(Card("What it will do", parts), (Card("One period", self.waveform), 1))
        self.setLayout(column(scrolling(cards)))
        self._draft.changed.connect(self.invalidate)

    def redraw(self) -> None:
        verdict = self._draft.verdict
        self.setEnabled(verdict is not None)
        if verdict is None:
            return
        rows, notices = {"Not ready": self._draft.mistakes["track"]()}, ""
        if planned := verdict.track:
            rows = track_details(planned)
            rows["On disk"] = format_rounded(planned.disk_bytes, "B", 2)
            notices = " ".join(notice.message for notice in planned.notices)
            self._draw(planned.segment.signal, planned.track.current)
        else:
            self.waveform.draw([])
        self.facts.set_rows(rows.items())
        self.notices.say(for_window(notices))

    def _draw(self, signal: Excitation, current: float) -> None:
        """From 0 A, which shows the excitation's size beside the DC current."""
        times, low, high = thinned(signal.current + current, signal.fs)
        reach = 1.1 * min(low.min(), 0), 1.1 * max(high.max(), 0)
        self.waveform.draw(waveform(times, low, high, "current"), x=(0, signal.period), y=reach)
