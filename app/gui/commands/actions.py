"""Every command of the window."""

from functools import partial

from PySide6.QtWidgets import QWidget

from app.analysis.datasets import Record
from app.formats.writers import EXPORTS
from app.gui.commands.calibrating import Calibrating
from app.gui.commands.fitting import Fitting
from app.gui.commands.opening import Opening
from app.gui.commands.registry import Registry
from app.gui.commands.running import Running
from app.gui.commands.saving import Saving
from app.gui.dialogs.thermometer import ThermometerDialog
from app.gui.state.session import Session


class Actions(Registry):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._session = session
        self.opening = Opening(window, session)
        self.running = Running(window, session, self.opening)
        self.saving = Saving(window, session)
        self.calibrating = Calibrating(window, session)
        self.fitting = Fitting(self, session, self.opening)
        self._add_running()
        self._add_opening()
        self._add_saving()
        for signal in (session.engine.state_changed, session.changed, session.draft.changed):
            signal.connect(self.update)
        self.opening.changed.connect(self.update)
        self.update()

    def _add_running(self) -> None:
        engine, draft, running = self._session.engine, self._session.draft, self.running

        def ready() -> bool:
            return engine.ready and not draft.awaited

        def paced() -> bool:
            return engine.job is not None and engine.job.source != "hardware"

        self.start = self.add("Start a &measurement", partial(running.start, "measure"), ready)
        self.start_sweep = self.add("Start a s&weep", partial(running.start, "sweep"), ready)
        self.start_track = self.add("Start trac&king", partial(running.start, "track"), ready)
        self.resume = self.add("&Resume a sweep…", running.resume, ready)
        self.replay = self.add(
            "Re&play", running.replay, lambda: ready() and self._has_records(), "Ctrl+R"
        )
        self.pause = self.add(
            "P&ause", lambda: engine.pause(not engine.control.paused), paced, "F6"
        )
        self.stop = self.add("&Stop", running.stop, lambda: engine.busy or draft.awaited, "Esc")
        self.calibrate = self.add("&Calibrate…", self.calibrating.start, ready)
        self.thermometer = self.add(
            "&Thermometer…", lambda: ThermometerDialog(self._window, self._session).ask(), ready
        )

    def _add_opening(self) -> None:
        opening, session = self.opening, self._session
        self.open_file = self.add("&Open files…", opening.choose_files, key="Ctrl+O")
        self.open_folder = self.add("Open a fol&der…", opening.choose_folder, key="Ctrl+Shift+O")
        self.add_files = self.add(
            "&Add files to the series…",
            partial(opening.choose_files, adding=True),
            lambda: session.document.entries,
            "Ctrl+D",
        )
        self.read_again = self.add(
            "Read with other se&ttings…", opening.read_again, lambda: opening.shown_file
        )
        self.edit_labels = self.add(
            "Edit the &name and notes…",
            opening.edit_shown_labels,
            lambda: opening.shown_run,
            "F2",
        )

    def _add_saving(self) -> None:
        saving, session = self.saving, self._session

        def fitted() -> bool:
            """Results that are about to be replaced would not be those of the choices on show."""
            document = session.document
            settled = not (document.outdated if document is session.live else document.fitting)
            return settled and any(entry.result for entry in document.entries)

        self.exports = {
            name: self.add(
                f"{kind.title}…",
                partial(saving.export, name),
                self._has_records if kind.holds == "record" else fitted,
            )
            for name, kind in EXPORTS.items()
        }
        self.figure = self.add(
            "Save the impedance &figure…",
            saving.impedance_figure,
            lambda: fitted() and session.document.result,
        )
        self.series_figure = self.add(
            "Save the series fi&gure…",
            saving.series_figure,
            lambda: fitted() and len(session.document.entries) > 1,
        )
        self.report = self.add("Save the &report…", saving.report, fitted, "Ctrl+P")
        self.load_plan = self.add(
            "&Load a plan…", saving.load_plan, lambda: not session.engine.busy, "Ctrl+L"
        )
        self.save_plan = self.add("&Save the plan…", partial(saving.save_plan, False), key="Ctrl+S")
        self.save_sweep = self.add("Save the s&weep plan…", partial(saving.save_plan, True))

    def _has_records(self) -> bool:
        return any(isinstance(entry.dataset, Record) for entry in self._session.document.entries)
