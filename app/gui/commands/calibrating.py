"""Calibrating the chosen instrument: the loads, a request for each, and the findings."""

import threading
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from app.acquisition.control import Control
from app.analysis.datasets import FitOptions
from app.config import save_calibration
from app.config.setup import Setup
from app.gui.dialogs.dialog import Dialog
from app.gui.state.bridge import Job
from app.gui.state.live import LiveDocument
from app.gui.state.session import Session
from app.gui.widgets.basics import column, paragraph
from app.gui.widgets.editors import Parsed, read_numbers, write_numbers
from app.gui.widgets.facts import Facts
from app.gui.widgets.form import Form
from app.gui.widgets.model_form import add_fields
from app.storage import unused_folder
from drivers.registry import UNTESTED

if TYPE_CHECKING:
    from app.procedures.calibration import Loads, Report

INTRODUCTION = (
    "Two known loads take the cell's place in turn: a resistor, and a dummy cell of two resistors "
    "and a capacitor. They show the instrument's gain, channel delay and sampling instant. "
    "A calibration holds for one play rate, and the instrument keeps one for each."
)


class LoadsDialog(Dialog):
    def __init__(
        self, parent: QWidget, instrument: str, model: "type[Loads]", rates: Sequence[float]
    ) -> None:
        self._model = model
        self.loads: Loads | None = None
        self.rates = rates
        self.form, self.rate = Form(150), Form(150)
        add_fields(self.form, model, {})
        tip = "Sample rates times their oversampling. These are the ones that your plan needs."
        self.rate.add("fs", "Play rates", Parsed(read_numbers, write_numbers, "Hz"), tip)
        self.rate.set_values({"fs": rates})
        parts = paragraph(INTRODUCTION, "muted"), column(self.form, self.rate, None, gap=5)
        super().__init__(parent, f"Calibrate {instrument}", *parts, confirm="Begin", width=500)

    def confirm(self) -> None:
        self.loads, rate = self.form.build(self._model), self.rate.values()
        if rate and min(rate["fs"], default=0) <= 0:
            self.rate.show_problems({"fs": "Give one or more, each greater than 0."})
        elif rate and self.loads:
            self.rates = rate["fs"]
            self.accept()
        self.fit()


class Calibrating(QObject):
    _requested = Signal(str)

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__()
        self._window = window
        self._session = session
        self._answered = threading.Event()
        self._requested.connect(self._ask_for_load, Qt.ConnectionType.QueuedConnection)

    def start(self) -> None:
        def load(task: Any) -> "type[Loads]":
            from app.procedures.calibration import Loads

            return Loads

        self._session.tasks.submit("driver", load, self._ask_for_loads)

    def _ask_for_loads(self, model: "type[Loads]") -> None:
        remembered, verdict = self._session.preferences, self._session.draft.verdict
        plans = [remembered.plan]
        if verdict and verdict.preview:
            plans = [segment.plan for segment in verdict.preview.schedule.segments]
        name, rates = remembered.instrument, [plan.fs * plan.oversample for plan in plans]
        if self._session.engine.ready:
            dialog = LoadsDialog(self._window, name, model, rates)
            dialog.ask(lambda: self._begin(name, dialog.loads, dialog.rates))

    def _begin(self, name: str, loads: "Loads | None", rates: Sequence[float]) -> None:
        from app.procedures.calibration import calibrate, calibration_setup

        assert loads is not None
        session = self._session
        setup = calibration_setup(session.draft.config, name, loads)
        parent, stem = session.runs_folder, f"{datetime.now():%Y-%m-%d_%H%M%S}_calibration"

        def work(control: Control) -> "Report | None":
            def connect_load(request: str) -> bool:
                self._answered.clear()
                self._requested.emit(request)
                while not (control.stopping or self._answered.wait(0.05)):
                    pass
                return not control.stopping

            out = unused_folder(parent, stem)
            return calibrate(setup, loads, out, control, connect_load, fs=list(rates))

        def failed(error: BaseException) -> None:
            live.say("Not calibrated.")
            session.report(error)

        def done(report: "Report | None") -> None:
            live.say("Calibration measured." if report else "Calibration stopped.")
            if report:
                self._found(setup, report)

        job = Job("calibrate", "Calibrating", work, done, failed, setup)
        live = LiveDocument(session.tasks, stem, [], job.source, FitOptions())
        session.begin(job, live)

    def _ask_for_load(self, request: str) -> None:
        engine = self._session.engine
        if engine.job is None or engine.job.setup is None or engine.control.stopping:
            return
        setup = engine.job.setup
        cell = setup.cell
        limits = (
            f"The output is off. It will stay between {cell.min_voltage:.3g} and "
            f"{cell.max_voltage:.3g} V, and below {cell.max_current:.3g} A."
        )
        aside = UNTESTED if setup.hardware else "The simulator changes its load by itself."
        parts = paragraph(request), paragraph(limits, "muted"), paragraph(aside, "caution")
        dialog = Dialog(
            self._window, "Connect the load", *parts, confirm="It is connected", careful=True
        )
        dialog.rejected.connect(engine.stop)
        engine.finished.connect(dialog.close)
        dialog.ask(self._answered.set)

    def _found(self, setup: Setup, report: "Report") -> None:
        session = self._session
        name, path = setup.instrument, session.draft.config.path

        def saved(_: object) -> None:
            session.draft.read_config()
            rates = " and ".join(f"{each.fs:g}" for each in report.calibrations)
            session.tell(f"Runs on {name} at {rates} Hz now use this calibration.")

        def write(task: Any) -> None:
            for calibration in report.calibrations:
                save_calibration(name, calibration, path)

        def save() -> None:
            session.tasks.submit("write", write, saved)

        note = [paragraph("These loads were simulated.", "caution")] if report.simulated else []
        Dialog(
            self._window, f"Calibration of {name}", Facts(report.summary), *note, cancel="Discard"
        ).ask(save)
