"""The one bridge from the engine to the window: a job on its thread, its events as signals."""

import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from app.acquisition import events
from app.acquisition.control import Control
from app.acquisition.outcome import Outcome
from app.config.setup import Setup

FRAME_MS = 20
# However fast a simulator runs, the window gets the rest of each frame.
DRAIN_SECONDS = 0.008


@dataclass(frozen=True)
class Job:
    """`work` blocks on the job's thread. `done` or `failed` then runs on the GUI thread."""

    kind: Literal["connect", "measure", "sweep", "track", "replay", "calibrate"]
    title: str
    work: Callable[[Control], Any]
    done: Callable[[Any], object]
    failed: Callable[[BaseException], object]
    setup: Setup | None = None

    @property
    def source(self) -> str:
        if self.setup is None:
            return "replay"
        return "hardware" if self.setup.hardware else "simulated"


class Bridge(QObject):
    """Runs one job at a time. `frame` follows each batch of events, so that plots draw once."""

    started = Signal(object)
    finished = Signal()
    state_changed = Signal()
    frame = Signal()
    message = Signal(object)
    run_started = Signal(object)
    samples = Signal(object)
    progress = Signal(object)
    estimate = Signal(object)
    step_started = Signal(object)
    level_fitted = Signal(object)
    window_fitted = Signal(object)
    temperature = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.job: Job | None = None
        self.control = Control()
        self.output: events.OutputState = "off"
        # The instrument that `output` is about.
        self.setup: Setup | None = None
        # Whether the instrument has said anything about its output in this job, and that it is on.
        self.answered = False
        self.was_on = False
        self._thread = threading.Thread()
        self._result: Any = None
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._drain)
        self._signals = {
            events.Message: self.message,
            events.RunStarted: self.run_started,
            events.Samples: self.samples,
            events.Progress: self.progress,
            events.Estimate: self.estimate,
            events.StepStarted: self.step_started,
            events.LevelFitted: self.level_fitted,
            events.WindowFitted: self.window_fitted,
            events.Temperature: self.temperature,
        }

    @property
    def busy(self) -> bool:
        return self.job is not None

    @property
    def ready(self) -> bool:
        """Whether a job may begin. None may while an output is in doubt."""
        return not self.busy and self.output == "off"

    def start(self, job: Job, speed: float = 1.0) -> None:
        if self.busy:
            raise RuntimeError("A job is already running.")
        self.job, self.setup, self.control = job, job.setup, Control(speed)
        self.answered = self.was_on = False
        self._thread = threading.Thread(target=self._work, args=(job,), name="instrument")
        self.started.emit(job)
        self.state_changed.emit()
        self._thread.start()
        self._timer.start()

    def stop(self, attended: bool = True) -> None:
        if self.busy:
            self.control.stop(attended)
            self.state_changed.emit()

    def pause(self, paused: bool) -> None:
        self.control.paused = paused
        self.state_changed.emit()

    def set_output(self, state: events.OutputState, setup: Setup | None = None) -> None:
        self.output, self.setup = state, setup or self.setup
        self.state_changed.emit()

    def stop_and_wait(self) -> None:
        """For when the event loop is gone, and nothing else would end the job."""
        if self.busy:
            self.control.stop()
            self._thread.join()
        while self.busy:
            self._drain()

    def _work(self, job: Job) -> None:
        try:
            self._result = job.work(self.control)
        except BaseException as error:
            self._result = error

    def _drain(self) -> None:
        # Asked first: once the thread has ended, an empty queue stays empty.
        ended = not self._thread.is_alive()
        deadline = time.perf_counter() + DRAIN_SECONDS
        while time.perf_counter() < deadline:
            try:
                event = self.control.events.get_nowait()
            except queue.Empty:
                break
            if isinstance(event, events.OutputChanged):
                self.answered = True
                self.was_on |= event.state != "off"
                self.set_output(event.state)
            else:
                self._signals[type(event)].emit(event)
        self.frame.emit()
        if ended and self.control.events.empty():
            self._finish()

    def _finish(self) -> None:
        job, result = self.job, self._result
        assert job is not None
        self._timer.stop()
        self.job = self._result = None
        doubted = self.output == "on" or (isinstance(result, Outcome) and not result.output_off)
        self.set_output("unconfirmed" if doubted else self.output)
        try:
            (job.failed if isinstance(result, BaseException) else job.done)(result)
        finally:
            self.finished.emit()
