"""The settings of a tracking run."""

from PySide6.QtWidgets import QWidget

from app.config.plan import Plan
from app.config.track_plan import TrackPlan
from app.gui.state.preferences import TrackFields
from app.gui.state.session import Session
from app.gui.widgets.basics import Choice, Label, column
from app.gui.widgets.editors import Count, Number, Span
from app.gui.widgets.form import Form
from estimation.circuits import MODELS

EMPTY = "Give a DC current, or a duration to follow the cell at rest."


class TrackForm(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._draft = session, session.draft
        self.course, self.signal = Form(), Form()
        self._add_fields()
        about = Label(
            "The instrument, the cell and the name are under Set up.", "caption", wrap=True
        )
        self.setLayout(
            column(self.course, Label("EXCITATION", "section"), self.signal, about, gap=6)
        )
        for form in (self.course, self.signal):
            form.set_values(dict(session.preferences.track))
            form.changed.connect(self._changed)
        session.draft.changed.connect(self._show_verdict)
        session.soc_outdated.connect(self.course.editors["start_soc"].clear)
        session.draft.mistakes["track"] = self._mistake
        self._changed()

    def _add_fields(self) -> None:
        add = self.course.add
        tip = "Left empty, the cell is followed at rest."
        add("current", "DC current", Number("A", "+ charge, − discharge"), tip)
        add("start_soc", "SOC now", Number("%", "not known"), "It is asked anew for each run.")
        add("to_soc", "End at SOC", Number("%", "the voltage limit"))
        add("duration", "End after", Number("min", "no time limit", scale=60))
        add = self.signal.add
        add("band", "Frequencies", Span("Hz"))
        add("rms", "Current", Number("A RMS", "0.5, if that fits"))
        self.signal.add_section("Advanced")
        add("model", "Model", Choice("", ((name, name) for name in (*MODELS, "auto"))))
        add("period", "Period", Number("s", "auto"), "The lowest frequency is one over the period.")
        add("periods", "Window", Count("periods", "auto"), "Each window gives one spectrum.")
        add("fs", "Sample rate", Number("Hz", "auto"))
        add("lines", "Lines", Count("lines", "auto"))
        add("oversample", "Oversampling", Count("×", "1"))
        add("seed", "Seed", Count("", "0"))

    def _mistake(self) -> str:
        own = self.course.mistake or self.signal.mistake
        return own or (self._draft.mistakes["setup"]() if self._draft.track else EMPTY)

    def _remember(self) -> None:
        course, signal = self.course.values(), self.signal.values()
        if course is not None and signal is not None:
            del course["start_soc"]
            self._session.remember(track=TrackFields(**course, **signal))

    def _changed(self) -> None:
        self._remember()
        plan, course = self.signal.build(Plan), None
        # A form that has not been begun is not wrong yet.
        if any(self.course.editors[key].text().strip() for key in ("current", "duration")):
            course = self.course.build(TrackPlan)
        self._draft.set_track((plan, course) if plan and course else None)

    def _show_verdict(self) -> None:
        verdict = self._draft.verdict
        if verdict is None or self._draft.track is None:
            return
        problems = verdict.track_problems
        own = problems.keys() <= self.signal.editors.keys()
        self.signal.show_problems(problems if own else {})
        self.course.show_problems({} if own else problems)
        if verdict.track:
            low, high = verdict.track.segment.signal.band
            self.signal.editors["band"].suggest(f"{low:.2g}", f"{high:.3g}")
