"""What the pages share: the engine, the data shown, the next run, and a way to tell the user."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import QObject, QTimer, Signal

from app.acquisition.outcome import EXPECTED
from app.gui.look.words import for_window
from app.gui.state.bridge import Bridge, Job
from app.gui.state.document import Document
from app.gui.state.draft import Draft
from app.gui.state.live import LiveDocument
from app.gui.state.preferences import (
    MOST_RECENT,
    load_preferences,
    preferences_path,
    save_preferences,
)
from app.gui.state.tasks import Tasks
from app.support import locks
from app.support.folders import runs_folder

log = logging.getLogger(__name__)

# A large selection of files must not push every run out of the recent list.
MOST_AT_ONCE = 10
Action = tuple[str, Callable[[], object]]


@dataclass(frozen=True)
class Note:
    """A message for the banner, perhaps with a button. It goes once the plans are `mended`."""

    text: str
    level: Literal["note", "warning", "danger"] = "note"
    action: Action | None = None
    mended: Callable[[], bool] = lambda: False


class Session(QObject):
    """`told` has a Note, or None to clear the banner. `turned` asks for a page by name.

    `document` is on show, and `live` is the latest job's. During a run they may differ.
    `replaced` announces other data on show, and `changed` any change to either document.
    `soc_outdated` says that a SOC which was stated earlier may no longer be the cell's.
    """

    told = Signal(object)
    turned = Signal(str)
    replaced = Signal()
    changed = Signal()
    completed = Signal()
    recent_changed = Signal()
    fit_chosen = Signal()
    soc_outdated = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._path = preferences_path()
        self.preferences = load_preferences(self._path)
        # Only the first of several windows remembers, or each would undo what the others saved.
        self._lock = None
        with suppress(OSError):
            self._lock = locks.take(f"window {self._path}", patience=0)
        self.tasks = Tasks(self.report)
        self.engine = Bridge()
        self.live: LiveDocument | None = None
        self.document = Document(self.tasks)
        self.document.changed = self.changed.emit
        self.draft = Draft(self.tasks, self.report)
        self._saving = QTimer(self, singleShot=True, interval=500)
        self._saving.timeout.connect(self._save)
        if self._lock and self.preferences.unconfirmed:
            self.engine.set_output("unconfirmed", self.preferences.unconfirmed)
        self.engine.state_changed.connect(self._remember_doubt)
        self.engine.finished.connect(self._forget_soc)

    @property
    def speed(self) -> float:
        return math.inf if self.preferences.speed == "max" else self.preferences.speed

    @property
    def runs_folder(self) -> Path:
        return self.preferences.runs_folder or runs_folder()

    @property
    def running(self) -> bool:
        """Whether a job is in hand that has data of its own, as all but connecting have."""
        return self.engine.job is not None and self.engine.job.kind != "connect"

    def show(self, document: Document) -> None:
        if self.document not in (self.live, document):
            self.document.abandon()
        self.document, document.changed = document, self.changed.emit
        self.replaced.emit()
        self.changed.emit()

    def begin(self, job: Job, live: LiveDocument) -> None:
        if self.live:
            self.live.abandon()
        self.live = live
        self.show(live)
        self.told.emit(None)
        self.engine.start(job, self.speed)
        self.turned.emit(job.kind if job.kind in ("sweep", "track") else "run")

    def tell(
        self,
        text: str,
        level: Literal["note", "warning", "danger"] = "note",
        action: Action | None = None,
        mended: Callable[[], bool] = lambda: False,
    ) -> None:
        log.log(logging.INFO if level == "note" else logging.WARNING, "%s", text)
        self.told.emit(Note(for_window(text), level, action, mended))

    def report(self, error: BaseException, action: Action | None = None, aside: str = "") -> None:
        """Show an error in plain words. The log gets its traceback."""
        log.error("%s", error, exc_info=error)
        text = str(error)
        if not isinstance(error, EXPECTED):
            text = (
                f"Warburg met a fault of its own ({type(error).__name__}: {error}). "
                "Please send the log with a bug report."
            )
        self.told.emit(Note(for_window(f"{text} {aside}"), "danger", action))

    def fail(self, error: BaseException) -> None:
        """An uncaught error. What is shown can no longer be trusted, so no current may flow."""
        running = self.engine.busy
        if running:
            # Not through the bridge: a slot of its signal may be what has just failed.
            self.engine.control.stop()
        self.report(error, aside="The run is stopped, and its samples are kept." * running)

    def remember(self, **changes: Any) -> None:
        if any(getattr(self.preferences, key) != value for key, value in changes.items()):
            self.preferences = self.preferences.model_copy(update=changes)
            self._saving.start()

    def choose_fit(self, **choice: str) -> None:
        """The model or the method of later runs."""
        self.remember(plan=self.preferences.plan.model_copy(update=choice))
        self.fit_chosen.emit()

    def add_recent(self, *paths: Path) -> None:
        recent = dict.fromkeys((*paths[:MOST_AT_ONCE], *self.preferences.recent))
        self.remember(recent=tuple(recent)[:MOST_RECENT])
        self._save()  # At once, so that a run is still listed after a crash.
        self.recent_changed.emit()

    def close(self) -> None:
        self.engine.stop_and_wait()
        self._save()
        self.tasks.close(finish=("write", "remember"))
        if self._lock:
            self._lock.release()

    def _forget_soc(self) -> None:
        if self.engine.was_on:
            self.soc_outdated.emit()

    def _remember_doubt(self) -> None:
        """Hardware counts as in doubt from the moment it is on, so that a crash is covered."""
        engine = self.engine
        hardware = engine.setup is not None and engine.setup.hardware
        doubt = engine.output == "unconfirmed" or (engine.output == "on" and hardware)
        setup = engine.setup if doubt else None
        if setup != self.preferences.unconfirmed:
            self.remember(unconfirmed=setup)
            self._save()

    def _save(self) -> None:
        self._saving.stop()
        path, preferences = self._path, self.preferences
        if self._lock:
            self.tasks.submit("remember", lambda task: save_preferences(path, preferences))
