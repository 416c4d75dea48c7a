"""What to measure: a ready plan, or a range and a current, with the rest folded away."""

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QWidget

from app.config.plan import HIGHEST_UNSEGMENTED, Plan
from app.formats import read_waveform
from app.gui.dialogs.labels import label_form
from app.gui.dialogs.paths import Paths
from app.gui.look.words import counted
from app.gui.state.ready_plans import CURRENT_KEYS, READY_PLANS, ready_name
from app.gui.state.session import Session
from app.gui.widgets.basics import Choice, Label, Line, button, column, row
from app.gui.widgets.editors import (
    Count,
    Number,
    Parsed,
    Span,
    Tick,
    read_numbers,
    write_numbers,
)
from app.gui.widgets.form import Form
from app.storage import Labels
from estimation.support.arrays import Floats

SIGNALS = {
    "multisine": "Odd multisine",
    "noise": "Periodic noise",
    "nonperiodic-noise": "Non-periodic noise",
    "pulses": "Pulses",
    "pulse-multisine": "Pulses with a multisine",
    "waveform": "Waveform from a file",
}
TIMING = ("period", "periods", "fs")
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
    """The page places `labels`, and `nearest_button` where no scrolling hides it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.ready = Choice("Ready plan", ((name, name) for name in READY_PLANS))
        self.ready.setPlaceholderText("Your own")
        self.form, self.labels = Form(), label_form()
        self._add_fields()
        self.nearest_button = button("Use the nearest plan that fits", self._use_nearest, "primary")
        title = Label("Plan", "muted")
        title.setFixedWidth(self.form.label_width)
        self.setLayout(column(row(title, (self.ready, 1), gap=8), self.form, gap=5))
        self.nearest_button.hide()
        self.ready.currentIndexChanged.connect(self._ready_chosen)
        for signal in (self.form.changed, self.labels.changed, session.fit_chosen):
            signal.connect(self._edited)
        session.draft.changed.connect(self._show_verdict)
        session.draft.loaded.connect(lambda plan, sweep: self._load(plan))
        self.labels.set_values(dict(session.preferences.plan), quietly=True)
        self.show_plan(session.preferences.plan)

    @property
    def mistake(self) -> str:
        return self.form.mistake or self.labels.mistake

    def _add_fields(self) -> None:
        add = self.form.add
        tip = "Above 100 Hz, Warburg splits it into segments that the instrument can play."
        add("band", "Frequencies", Span("Hz"), tip)
        add("rms", "Current", Number("A RMS", ""), "More gives less noise, but more distortion.")
        self.form.add_section("Advanced")
        tip = "A probe finds the largest current that distorts less. Current is then the most."
        add("distortion_percent", "Find current", Number("% distortion", "no"), tip)
        add("signal", "Signal", Choice("", SIGNALS.items()))
        add("waveform", "File", WaveformField(self), "One period of current, scaled to the RMS.")
        add("period", "Period", Number("s", ""), "The lowest frequency is one over the period.")
        add("periods", "Periods", Count("×", ""), "Two or more show the noise.")
        add("fs", "Sample rate", Number("Hz", ""))
        add("lines", "Lines", Count("lines", "auto"), "Odd harmonics, evenly spread on a log axis.")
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
        """Timing that is only the default is left empty, so that it can follow a new range."""
        self._session.remember(plan=plan)
        usual = {key for key in TIMING if getattr(plan, key) == getattr(Plan(), key)}
        wide = plan.band is not None and plan.band[1] > HIGHEST_UNSEGMENTED
        self.form.set_values(
            dict(plan) | dict.fromkeys(plan.left_open | (set() if wide else usual))
        )

    def _load(self, plan: Plan) -> None:
        self.labels.set_values({"note": plan.note}, quietly=True)
        self.show_plan(plan)

    def _ready_chosen(self) -> None:
        before = self._session.preferences.plan
        current = {key: getattr(before, key) for key in CURRENT_KEYS if key not in before.left_open}
        self.show_plan(READY_PLANS[self.ready.value()].model_copy(update=current))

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
        before, labels = self._session.preferences.plan, self.labels.build(Labels)
        plan = self.form.build(Plan, model=before.model, method=before.method, **dict(labels or ()))
        plan = plan if labels else None
        if plan is not None:
            self._session.remember(plan=plan)
            usual = {key: f"{getattr(Plan(), key):g}" for key in (*TIMING, "rms")}
            self.form.suggest(**usual | dict.fromkeys(plan.left_open, "auto"))
        with QSignalBlocker(self.ready):
            self.ready.setCurrentIndex(self.ready.findText((plan and ready_name(plan)) or ""))
        self._session.draft.set_plan(plan)
        self._show_verdict()

    def _show_verdict(self) -> None:
        draft = self._session.draft
        self.nearest_button.setVisible(bool(draft.verdict and draft.verdict.nearest))
        if draft.verdict and draft.plan:
            self.form.show_problems(draft.verdict.problems)
        if draft.verdict and draft.verdict.preview:
            low, high = draft.verdict.preview.schedule.segments[0].signal.band
            self.form.editors["band"].suggest(f"{low:.2g}", f"{high:.3g}")

    def _use_nearest(self) -> None:
        verdict = self._session.draft.verdict
        if verdict and verdict.nearest:
            self.show_plan(verdict.nearest)
