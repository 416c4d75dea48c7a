"""The bar that is always in view: what is shown, how the run is going, the output, and Stop."""

import math

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QProgressBar

from app.acquisition.events import Progress, RunStarted, StepStarted, Temperature
from app.gui.commands.actions import Actions
from app.gui.commands.registry import action_button
from app.gui.look.theme import theme
from app.gui.look.words import SOURCE_BADGES
from app.gui.state.bridge import Job
from app.gui.state.document import Document
from app.gui.state.session import Session
from app.gui.widgets.basics import Choice, Label, Line, button, column, restyle, row
from app.support.units import format_duration

SPEEDS = [
    (1.0, "Real time"),
    *((float(speed), f"{speed:,}× speed") for speed in (10, 100, 300, 1000, 10000)),
    ("max", "Flat out"),
]
OUTPUTS = {"off": "○  Output off", "on": "●  OUTPUT ON", "unconfirmed": "▲  NOT CONFIRMED OFF"}
WORK = {"open": "Reading", "fit": "Fitting", "refit": "Fitting", "write": "Saving"}
UNDER_WAY = {"Starting": "Measuring", "Starting to track": "Tracking"}
READY = {False: "Ready to measure", True: "Nothing can start"}
HINT = {False: "Press Start, or drop a file on this window.", True: "Answer the alarm first."}
BAR_STEPS = 1000


class Header(QFrame):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._actions = actions
        self._page = ""
        self._doing = self._temperature = ""
        self._run: RunStarted | None = None
        self._progress: Progress | None = None
        # The parts of the whole job that lie before the present step, and in it.
        self._step_share = 0.0, 1.0
        self.title, self.badge = Line(role="title"), Label(role="badge")
        self.status = Line(role="caption")
        self.bar = QProgressBar(textVisible=False, maximum=BAR_STEPS)
        self.speed = Choice("Speed", SPEEDS)
        self.output = Label()
        self.pause_button = action_button(actions.pause)
        self.start_button = button("", self.start, "primary")
        self.stop_button = action_button(actions.stop, "Stop   Esc", "danger")
        self._arrange()
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(self._show_progress)
        self._listen()
        self.refresh()

    def _arrange(self) -> None:
        self.setProperty("role", "header")
        self.speed.setFixedWidth(136)
        self.speed.setToolTip("How fast a simulated cell or a replay runs")
        self.speed.set_value(self._session.preferences.speed)
        self.output.setAccessibleName("Output")
        self.bar.setAccessibleName("Progress")
        for control in (self.start_button, self.stop_button, self.pause_button):
            control.setProperty("big", True)
        self.pause_button.setMinimumWidth(96)
        self.start_button.setMinimumWidth(176)
        self.stop_button.setMinimumWidth(116)
        about = column(row(self.title, self.badge, None, gap=8), self.status, gap=0)
        controls = self.speed, self.pause_button, self.output, self.start_button, self.stop_button
        line = row((about, 1), *controls, gap=8)
        line.setContentsMargins(14, 6, 12, 4)
        self.setLayout(column(line, self.bar, gap=0))

    def _listen(self) -> None:
        session, engine = self._session, self._session.engine
        self.speed.currentIndexChanged.connect(self._speed_chosen)
        session.tasks.activity.connect(self._show_progress)
        for signal in (engine.state_changed, session.changed, session.draft.changed):
            signal.connect(self.refresh)
        theme.changed.connect(self.refresh)
        self._actions.opening.changed.connect(self.refresh)
        engine.started.connect(self._started)
        engine.run_started.connect(self._run_started)
        engine.step_started.connect(self._step_started)
        engine.progress.connect(self._take_progress)
        engine.temperature.connect(self._take_temperature)

    def start(self) -> None:
        self._offered()[0].trigger()

    def turn_to(self, page: str) -> None:
        self._page = page
        self.refresh()

    def mark_covered(self, covered: bool) -> None:
        """Esc goes to a dialog while one is open."""
        self.stop_button.setText("Stop" if covered else "Stop   Esc")

    def _offered(self) -> tuple[QAction, str]:
        """What the main button does on this page."""
        do = self._actions
        if self._page == "sweep":
            resuming = do.opening.resumable is not None and not self._session.running
            return (do.resume, "Resume sweep") if resuming else (do.start_sweep, "Start sweep")
        return (do.start_track, "Start tracking") if self._page == "track" else (do.start, "Start")

    @property
    def _subject(self) -> Document:
        """Another file's name and badge must never stand over a run's output or its samples."""
        session = self._session
        about_run = session.running or self._page == "run"
        return session.live if about_run and session.live else session.document

    def refresh(self) -> None:
        engine, setup, subject = self._session.engine, self._session.draft.setup, self._subject
        job = engine.job if self._session.running else None
        planned = "simulated" if setup and not setup.hardware else ""
        self.title.setText(subject.title or READY[engine.output == "unconfirmed"])
        self.badge.say(SOURCE_BADGES.get(subject.source or planned, ""))
        # Beside Start, a speed would seem to be that of the real instrument.
        paced = job.source != "hardware" if job else bool(planned)
        self.speed.setVisible(paced)
        self.pause_button.setVisible(job is not None and paced)
        paused = engine.busy and engine.control.paused
        self.pause_button.setText("Go on" if paused else "Pause")
        self.pause_button.setIcon(theme.icon("start" if paused else "pause"))
        # A replay drives no output, and must not look as if it did.
        output = "off" if job and job.kind == "replay" else engine.output
        self.output.setText(OUTPUTS[output])
        restyle(self.output, "output", output)
        action, text = self._offered()
        self.start_button.setText(f"{text}   F5")
        self.start_button.setEnabled(action.isEnabled())
        for control, image in ((self.start_button, "start"), (self.stop_button, "stop")):
            control.setIcon(theme.icon(image, "#ffffff" if control.isEnabled() else "faint"))
        self._show_progress()

    def _speed_chosen(self) -> None:
        self._session.remember(speed=self.speed.value())
        self._session.engine.control.speed = self._session.speed

    def _started(self, job: Job) -> None:
        self._doing, self._run, self._progress = job.title, None, None
        self._temperature = ""
        self._step_share = 0.0, 1.0

    def _run_started(self, run: RunStarted) -> None:
        self._run = run
        self._doing = UNDER_WAY.get(self._doing, self._doing)

    def _step_started(self, event: StepStarted) -> None:
        title = event.steps[event.index].title
        self._doing, self._progress = f"Step {event.index + 1} of {len(event.steps)}: {title}", None
        times = [step.duration for step in event.steps]
        self._step_share = sum(times[: event.index]) / sum(times), times[event.index] / sum(times)
        # A resumed sweep brings its own speed.
        speed = self._session.engine.control.speed
        with QSignalBlocker(self.speed):
            self.speed.set_value("max" if math.isinf(speed) else speed)

    def _take_progress(self, progress: Progress) -> None:
        self._progress = progress

    def _take_temperature(self, event: Temperature) -> None:
        lost = event.celsius is None
        self._temperature = "thermometer lost" if lost else f"{event.celsius:z.1f} °C"

    def _show_progress(self) -> None:
        session = self._session
        task = next((t for t in session.tasks.pending if t.wanted and t.lane in WORK), None)
        if session.engine.busy:
            before, share = self._step_share
            text = self._job_status()
            fraction = before + share * (self._progress.fraction if self._progress else 0)
        elif task or session.draft.awaited:
            text = f"{WORK[task.lane]}…" if task else "Designing the excitation…"
            fraction = task.fraction if task else 0
        else:
            alarm = session.engine.output == "unconfirmed"
            text, fraction = (not alarm and self._subject.status) or HINT[alarm], 0
        self.status.setText(text)
        self.bar.setValue(round(BAR_STEPS * fraction))
        if not (session.engine.busy or task):
            self._ticker.stop()
        elif not self._ticker.isActive():
            self._ticker.start()

    def _job_status(self) -> str:
        control, progress = self._session.engine.control, self._progress
        if control.stopping:
            on = self._session.engine.output == "on"
            return "Stopping, and switching the output off…" if on else "Stopping…"
        # A simulation can run ahead of its fits.
        ended = progress is not None and progress.time_left is not None and progress.time_left < 1
        if ended and self._session.engine.output == "off" and self._doing != "Calibrating":
            return "Finishing the fits…"
        parts = ["Paused" if control.paused else self._doing + ("" if progress else "…")]
        if progress and self._run and progress.periods_done is not None:
            if self._run.segments > 1:
                parts.append(f"segment {self._run.segment} of {self._run.segments}")
            period = min(progress.periods_done + 1, self._run.periods)
            parts.append(f"period {period} of {self._run.periods}")
        if progress and progress.time_left:
            parts.append(f"{format_duration(math.ceil(progress.time_left))} left")
        return "  ·  ".join(filter(None, [*parts, self._temperature]))
