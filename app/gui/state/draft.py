"""The next run as set up so far, checked against its instrument and cell after every edit."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from app.config.model import Config
from app.config.plan import LABEL_KEYS, Plan, SweepPlan
from app.config.setup import Setup
from app.config.track_plan import TrackPlan
from app.gui.state.tasks import Task, Tasks
from app.gui.state.verdict import Verdict
from estimation import InputError

# Long enough that a number being typed is not designed digit by digit.
TYPING_MS = 250


def signal_of(plan: Plan, *others: str) -> dict[str, Any]:
    """What a plan plays, apart from what is said about it and from the `others` of its keys."""
    return plan.model_dump(exclude={*LABEL_KEYS, "note", "model", "method", *others})


class Draft(QObject):
    """`setup`, `plan`, `sweep` and `track` are None while their forms are invalid.

    `track` has an excitation of its own. `verdict` is None while a check is due.
    """

    config_changed = Signal()
    loaded = Signal(object, object)
    changed = Signal()

    def __init__(self, tasks: Tasks, report: Callable[[Exception], object]) -> None:
        super().__init__()
        self._tasks = tasks
        self._report = report
        self.config = Config()
        self.setup: Setup | None = None
        self.plan: Plan | None = None
        self.sweep: SweepPlan | None = None
        self.track: tuple[Plan, TrackPlan] | None = None
        self.verdict: Verdict | None = None
        # What is wrong with each form, in the words that it shows.
        self.mistakes: dict[str, Callable[[], str]] = {}
        self._waiting: Callable[[Verdict], object] | None = None
        self._timer = QTimer(self, singleShot=True, interval=TYPING_MS)
        self._timer.timeout.connect(self._check)

    @property
    def awaited(self) -> bool:
        return self._waiting is not None

    def read_config(self, then: Callable[[], object] = lambda: None) -> None:
        def work(task: Task) -> Config:
            from app.config import load_config

            return load_config()

        def done(config: Config) -> None:
            self.config = config
            self.config_changed.emit()
            then()
            self._check()

        def failed(error: Exception) -> None:
            self._report(error)
            done(self.config)

        self._tasks.submit("config", work, done, failed)

    def set_setup(self, setup: Setup | None) -> None:
        self.setup = setup
        self._edited()

    def set_plan(self, plan: Plan | None) -> None:
        before, self.plan = self.plan, plan
        if not (before and plan and signal_of(before) == signal_of(plan)):
            self._edited()

    def set_sweep(self, sweep: SweepPlan | None) -> None:
        self.sweep = sweep
        self._edited()

    def set_track(self, track: tuple[Plan, TrackPlan] | None) -> None:
        self.track = track
        self._edited()

    def when_checked(self, then: Callable[[Verdict], object] | None) -> None:
        """Call `then` once the present settings have their verdict. None withdraws the call."""
        self._waiting = then
        if self._timer.isActive():
            self._check()
        self._settle(self.verdict)

    def _edited(self) -> None:
        self._tasks.cancel("design")
        self._timer.start()
        # A Start that still waits for its check was meant for the settings as they were.
        if not self._tasks.busy("config") and self.verdict is not None:
            self._waiting = None
        self._settle(None)

    def _check(self) -> None:
        self._timer.stop()
        setup, plan, sweep, track = self.setup, self.plan, self.sweep, self.track
        if self._tasks.busy("config"):
            return
        if setup is None or plan is None:
            self._settle(Verdict())
            return

        def work(task: Task) -> Verdict:
            from app.gui.state.preview import judge

            return judge(setup, plan, sweep, track)

        self._tasks.cancel("design")
        self._tasks.submit("design", work, self._settle, self._failed)

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            self._report(error)
        self._settle(Verdict(problems={"": str(error)}))

    def _settle(self, verdict: Verdict | None) -> None:
        self.verdict = verdict
        then = None
        if verdict is not None:
            then, self._waiting = self._waiting, None
        self.changed.emit()
        if then and verdict:
            then(verdict)
