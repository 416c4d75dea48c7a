"""The excitation's settings."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.config.plan import Plan
from app.formats import read_waveform
from app.gui.dialogs.paths import Paths
from app.gui.look.words import counted
from app.gui.state.session import Session
from app.gui.widgets.basics import Choice, Line, button, column, row
from app.gui.widgets.editors import (
    Count,
    Number,
    Parsed,
    Span,
    Text,
    Tick,
    read_numbers,
    write_numbers,
)
from app.gui.widgets.form import Form
from estimation.support.arrays import Floats

SIGNALS = {
    "multisine": "Odd multisine",
    "noise": "Periodic noise",
    "nonperiodic-noise": "Non-periodic noise",
    "pulses": "Pulses",
    "pulse-multisine": "Pulses with a multisine",
    "waveform": "Waveform from a file",
}
MULTISINES = {"multisine", "pulse-multisine"}
RANDOM = MULTISINES | {"noise", "nonperiodic-noise"}
# The signals that use a key, for each key that not all of them use.
USED_BY = {
    "period": SIGNALS.keys() - {"waveform"},
    "waveform": {"waveform"},
    "band": RANDOM,
    "seed": RANDOM,
    **dict.fromkeys(("lines", "amplitudes", "detection", "minimise_crest"), MULTISINES),
}


class WaveformField(QWidget):
    textChanged = Signal()

    def __init__(self, form: "PlanForm") -> None:
        super().__init__()
        self._samples: tuple[float, ...] | None = None
        self._count = Line("none", "muted")
        self.setLayout(row((self._count, 1), button("Choose…", form.choose_waveform)))

    def value(self) -> tuple[float, ...]:
        if self._samples is None:
            raise ValueError("Choose a file with one period of current.")
        return self._samples

    def set_value(self, samples: tuple[float, ...] | None) -> None:
        self._samples = samples
        self._count.setText(counted(len(samples), "sample") if samples else "none")
        self.textChanged.emit()


class PlanForm(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.form = Form()
        self._add_fields()
        # The page places it, where it stays in view however far the form is scrolled.
        self.nearest_button = button("Use the nearest plan that fits", self._use_nearest, "primary")
        self.setLayout(column(self.form))
        self.nearest_button.hide()
        self.form.changed.connect(self._edited)
        session.draft.changed.connect(self._show_verdict)
        session.draft.loaded.connect(lambda plan, sweep: self.show_plan(plan))
        session.fit_chosen.connect(self._edited)
        self.show_plan(session.preferences.plan)

    def _add_fields(self) -> None:
        add = self.form.add
        add("signal", "Signal", Choice("", SIGNALS.items()))
        add("waveform", "File", WaveformField(self), "One period of current, scaled to the RMS.")
        add("rms", "Current", Number("A RMS"), "More gives less noise, but more distortion.")
        add("period", "Period", Number("s"), "The lowest frequency is one over the period.")
        add("periods", "Periods", Count("×"), "Two or more show the noise.")
        add("fs", "Sample rate", Number("Hz"))
        add("band", "Band", Span("Hz"), "Left empty: from 1 / period to 0.4 × the sample rate.")
        add("lines", "Lines", Count("lines", "auto"), "Odd harmonics, evenly spread on a log axis.")
        add("note", "Note", Text(), "Kept with the run, and shown in its report.")
        self.form.add_section("Fine tuning")
        tip = "Play and sample this many times faster, which lessens the staircase error."
        add("oversample", "Oversampling", Count("×"), tip)
        tip = "End early once every parameter is known to within this much."
        add("precision_percent", "Stop at", Number("% precision", "never"), tip)
        tip = "Leave one odd line in each group empty, to show odd distortion. 0 leaves none."
        add("detection", "Detection", Count("lines a group"), tip)
        amplitudes = Parsed(read_numbers, write_numbers, "relative", "all equal")
        add("amplitudes", "Amplitudes", amplitudes, "One number for each line.")
        add("seed", "Seed", Count(), "The same seed gives the same signal.")
        add("minimise_crest", "", Tick("Minimise the peak"), "Choose the phases for a low peak.")

    def show_plan(self, plan: Plan) -> None:
        self._session.remember(plan=plan)
        self.form.set_values(dict(plan))

    def reset(self) -> None:
        self.show_plan(Plan())

    def choose_waveform(self) -> None:
        def read(path: Path) -> None:
            self._session.tasks.submit("open", lambda task: read_waveform(path), done)

        def done(found: tuple[Floats, float | None]) -> None:
            samples, fs = found
            self.form.set_values({"waveform": tuple(samples.tolist())} | ({"fs": fs} if fs else {}))

        Paths(self, self._session).file("Choose a waveform", read)

    def _edited(self) -> None:
        signal = self.form.editors["signal"].value()
        for key, signals in USED_BY.items():
            self.form.show_row(key, signal in signals)
        before = self._session.preferences.plan
        plan = self.form.build(Plan, model=before.model, method=before.method)
        if plan is not None:
            self._session.remember(plan=plan)
        self._session.draft.set_plan(plan)

    def _show_verdict(self) -> None:
        draft = self._session.draft
        self.nearest_button.setVisible(bool(draft.verdict and draft.verdict.nearest))
        if draft.verdict and draft.plan:
            self.form.show_problems(draft.verdict.problems)

    def _use_nearest(self) -> None:
        verdict = self._session.draft.verdict
        if verdict and verdict.nearest:
            self.show_plan(verdict.nearest)
