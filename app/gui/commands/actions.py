"""Every command as a QAction, with its key and when it is allowed."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QPushButton, QWidget

from app.analysis.datasets import Record
from app.formats.writers import EXPORTS
from app.gui.commands.calibrating import Calibrating
from app.gui.commands.opening import Opening
from app.gui.commands.running import Running
from app.gui.commands.saving import Saving
from app.gui.state.session import Session
from app.gui.widgets.basics import button


class Actions(QObject):
    """While a job runs, nothing opens a dialog: one would stand between the user and Stop."""

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window = window
        self._session = session
        self._allowed: dict[QAction, Callable[[], object]] = {}
        self.opening = Opening(window, session)
        self.running = Running(window, session, self.opening)
        self.saving = Saving(window, session)
        self.calibrating = Calibrating(window, session)
        self._add_running()
        self._add_opening()
        self._add_saving()
        document, draft = session.document, session.draft
        for signal in (session.engine.state_changed, document.changed, draft.changed):
            signal.connect(self.update)
        self.opening.changed.connect(self.update)
        self.update()

    def _add_running(self) -> None:
        engine, draft, running = self._session.engine, self._session.draft, self.running

        def ready() -> bool:
            return engine.ready and not draft.awaited

        def paced() -> bool:
            return engine.job is not None and engine.job.source != "hardware"

        self.start = self.add("Start a &measurement", running.start, ready)
        self.start_sweep = self.add("Start a s&weep", partial(running.start, True), ready)
        self.resume = self.add("&Resume a sweep…", running.resume, ready)
        self.replay = self.add(
            "Re&play", running.replay, lambda: ready() and self._records, "Ctrl+R"
        )
        self.pause = self.add(
            "P&ause", lambda: engine.pause(not engine.control.paused), paced, "F6"
        )
        self.stop = self.add("&Stop", running.stop, lambda: engine.busy or draft.awaited, "Esc")
        self.calibrate = self.add("&Calibrate…", self.calibrating.start, ready)

    def _add_opening(self) -> None:
        opening, document = self.opening, self._session.document
        self.open_file = self.add("&Open a file…", opening.choose_file, self.idle, "Ctrl+O")
        self.open_folder = self.add(
            "Open a r&un or sweep…", opening.choose_folder, self.idle, "Ctrl+Shift+O"
        )
        self.read_again = self.add(
            "Read with other se&ttings…",
            opening.read_again,
            lambda: self.idle() and document.path and document.path.suffix and document.entries,
        )
        self.compare_shown = self.add(
            "Add to the &comparison",
            lambda: opening.add_to_comparison(document.entries),
            lambda: any(entry.result for entry in document.entries),
            "Ctrl+D",
        )
        self.compare_file = self.add("Add a file…", opening.choose_comparison, self.idle)
        self.compare_run = self.add(
            "Add a run…", partial(opening.choose_comparison, True), self.idle
        )

    def _add_saving(self) -> None:
        saving, document, opening = self.saving, self._session.document, self.opening

        def fitted() -> bool:
            return self.idle() and any(entry.result for entry in document.entries)

        def has_samples() -> bool:
            return self.idle() and self._records

        self.exports = {
            name: self.add(
                f"{kind.title}…",
                partial(saving.export, name),
                has_samples if kind.holds == "record" else fitted,
            )
            for name, kind in EXPORTS.items()
        }
        self.figure = self.add(
            "Save the impedance &figure…",
            saving.impedance_figure,
            lambda: self.idle() and document.result,
        )
        self.sweep_figure = self.add(
            "Save the sweep fi&gure…",
            saving.overlay_figure,
            lambda: fitted() and len(document.entries) > 1,
        )
        self.comparison_figure = self.add(
            "Save the figure…",
            lambda: saving.overlay_figure(opening.compared),
            lambda: self.idle() and opening.compared,
        )
        self.report = self.add("Save the &report…", saving.report, fitted, "Ctrl+P")
        self.load_plan = self.add("&Load a plan…", saving.load_plan, self.idle, "Ctrl+L")
        self.save_plan = self.add(
            "&Save the plan…", partial(saving.save_plan, False), self.idle, "Ctrl+S"
        )
        self.save_sweep = self.add(
            "Save the s&weep plan…", partial(saving.save_plan, True), self.idle
        )

    def idle(self) -> bool:
        return not self._session.engine.busy

    @property
    def _records(self) -> bool:
        return any(isinstance(entry.dataset, Record) for entry in self._session.document.entries)

    def add(
        self,
        text: str,
        run: Callable[[], object],
        allowed: Callable[[], object] = lambda: True,
        key: str = "",
    ) -> QAction:
        action = QAction(text, self._window)
        action.triggered.connect(lambda: run())
        action.setShortcut(QKeySequence(key))
        action.setAutoRepeat(False)
        action.setShortcutContext(Qt.ShortcutContext.WindowShortcut)
        self._window.addAction(action)
        self._allowed[action] = allowed
        return action

    def update(self) -> None:
        for action, allowed in self._allowed.items():
            action.setEnabled(bool(allowed()))


def action_button(action: QAction, text: str = "", role: str = "") -> QPushButton:
    """A button that does what `action` does, and is enabled when it is."""
    key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    made = button(text or action.text().replace("&", ""), action.trigger, role, key)
    made.setEnabled(action.isEnabled())
    action.enabledChanged.connect(made.setEnabled)
    return made
