"""Starting measurements, sweeps and replays, and saying how they ended."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

from PySide6.QtWidgets import QWidget

from app.acquisition.control import Control, Stopped
from app.acquisition.events import RunStarted, StepStarted
from app.acquisition.outcome import Outcome
from app.analysis.datasets import FitOptions, Record
from app.config.setup import Setup
from app.gui.commands.opening import Opening
from app.gui.dialogs.limits import LimitsDialog
from app.gui.look.words import counted
from app.gui.state.bridge import Job
from app.gui.state.session import Action, Session
from app.gui.state.verdict import Verdict
from app.storage import unused_folder
from app.support.units import format_duration, format_value
from drivers import InstrumentError


class Running:
    def __init__(self, window: QWidget, session: Session, opening: Opening) -> None:
        self._window = window
        self._session = session
        self._opening = opening
        self._soc: float | None = None
        session.engine.step_started.connect(self._step_started)
        session.engine.run_started.connect(self._run_started)
        session.engine.estimate.connect(session.document.take_estimate)
        session.engine.level_fitted.connect(session.document.end_run)

    def start(self, sweep: bool = False) -> None:
        self._session.draft.when_checked(partial(self._checked, sweep))

    def stop(self) -> None:
        self._session.engine.stop()
        self._session.draft.when_checked(None)

    def _checked(self, sweep: bool, verdict: Verdict) -> None:
        session, draft = self._session, self._session.draft
        setup, plan, sweep_plan, preview = draft.setup, draft.plan, draft.sweep, verdict.preview
        if setup is None or plan is None or preview is None or (sweep and not preview.sweep):
            session.turned.emit("sweep" if preview else "setup")
            session.tell("Nothing was started. Mend the setting that is marked in red.", "warning")
            return
        name = re.sub(r"[^\w-]+", "-", setup.cell_name).strip("-")[:40] or "cell"
        stem = f"{datetime.now():%Y-%m-%d_%H%M%S}_{name}{'_sweep' if sweep else ''}"
        parent = session.runs_folder

        def work(control: Control) -> Outcome:
            from app.procedures import run
            from app.procedures import sweep as sweeping

            out = unused_folder(parent, stem)
            if sweep and sweep_plan:
                return sweeping.sweep(setup, plan, sweep_plan, out, control)
            return run.measure(setup, plan, out, control)

        def begin() -> None:
            session.document.show(stem, None, FitOptions(plan.model, plan.method))
            self._begin(self._job(sweep, setup, work), session.document.options)

        amps = f"{format_value(plan.rms, 'A')} RMS, {format_value(preview.peak, 'A')} peak"
        details = [("Excitation", amps), ("Duration", format_duration(preview.duration))]
        if sweep and sweep_plan and (whole := preview.sweep):
            start = (
                "a full charge" if sweep_plan.start_soc is None else f"{sweep_plan.start_soc:g} %"
            )
            details[1:] = [
                ("Levels", f"{', '.join(f'{x:g}' for x in sweep_plan.levels)} %, from {start}"),
                ("Charge moved", format_value(whole.charge / 3600, "Ah")),
                (
                    "Duration",
                    f"{format_duration(whole.duration)} to {format_duration(whole.longest)}",
                ),
            ]
        self._confirm("Start", setup, details, begin)

    def resume(self, accept_voltage: bool = False) -> None:
        """Go on with the sweep on show, or ask for one."""
        stored, session = self._opening.sweep, self._session
        if stored is None or stored.state.status == "complete":
            self._opening.choose_folder(self._resume_opened)
            return
        state = stored.state

        def work(control: Control) -> Outcome:
            from app.procedures.sweep import resume

            return resume(stored.folder, control, accept_voltage)

        def failed(error: BaseException) -> None:
            self._opening.refresh(stored.folder)
            anyway = "--accept-voltage" in str(error)
            self._failed(error, ("Resume anyway", partial(self.resume, True)) if anyway else None)
            # A sweep that was killed may have left the output on, and nothing has answered since.
            killed = state.status == "interrupted" and state.setup.hardware
            if killed and isinstance(error, InstrumentError) and not session.engine.answered:
                session.engine.set_output("unconfirmed")

        def begin() -> None:
            job = replace(self._job(True, state.setup, work), failed=failed)
            self._begin(job, FitOptions(state.plan.model, state.plan.method))

        left = counted(len(state.sweep.levels) - len(state.levels), "level")
        self._confirm("Resume", state.setup, [("Still to measure", left)], begin)

    def _resume_opened(self) -> None:
        stored = self._opening.sweep
        self._session.turned.emit("sweep" if stored else "impedance")
        if stored is None:
            self._session.tell("This folder holds no sweep, so there is nothing to resume.")
        elif stored.state.status == "complete":
            self._session.tell("This sweep has already finished.")
        else:
            self.resume()

    def replay(self) -> None:
        session, document = self._session, self._session.document
        entries = [replace(entry, samples=None) for entry in document.entries]
        title, path, options = document.title, document.path, document.options

        def begin(datasets: list[Record]) -> None:
            records = [replace(d, fit_defaults=options.over(d.fit_defaults)) for d in datasets]

            def work(control: Control) -> Outcome:
                from app.procedures.replay import replay

                return replay(records, None, control)

            if session.engine.ready:
                document.show(title, path, options)
                job = Job("replay", "Replaying", work, self._replayed, self._failed)
                self._begin(job, options, datasets)

        if any(isinstance(entry.dataset, Record) for entry in entries):
            entries = [entry for entry in entries if isinstance(entry.dataset, Record)]
            session.tasks.submit("open", lambda task: [entry.load() for entry in entries], begin)
        else:
            session.tell("Only current and voltage can be replayed. Open a record or a run.")

    def _confirm(
        self, verb: str, setup: Setup, details: list[tuple[str, str]], begin: Callable[[], None]
    ) -> None:
        def begin_if_ready() -> None:
            if self._session.engine.ready:
                begin()

        if setup.hardware:
            LimitsDialog(self._window, verb, setup, details).ask(begin_if_ready)
        else:
            begin_if_ready()

    def _job(self, sweep: bool, setup: Setup, work: Callable[[Control], Outcome]) -> Job:
        if sweep:
            return Job("sweep", "Starting the sweep", work, self._swept, self._failed, setup)
        return Job("measure", "Starting", work, self._measured, self._failed, setup)

    def _begin(self, job: Job, options: FitOptions, replayed: Sequence[Record] = ()) -> None:
        session = self._session
        self._soc = None
        self._opening.leave()
        session.document.expect(job.source, options, replayed)
        session.told.emit(None)
        session.engine.start(job, session.speed)
        session.turned.emit("sweep" if job.kind == "sweep" else "run")

    def _step_started(self, event: StepStarted) -> None:
        self._soc = event.steps[event.index].soc_percent

    def _run_started(self, event: RunStarted) -> None:
        job = self._session.engine.job
        if job and job.kind == "measure":
            self._session.document.path = event.folder
            self._session.add_recent(event.folder)
        if job and job.kind != "calibrate":
            self._session.document.begin_run(event, self._soc)

    def _measured(self, outcome: Outcome) -> None:
        self._ended(outcome, "Measurement complete and saved", "The samples so far are saved.")

    def _swept(self, outcome: Outcome) -> None:
        self._opening.refresh(outcome.folder)
        self._ended(outcome, "Sweep complete and saved", "It is saved, and can be resumed.")

    def _replayed(self, outcome: Outcome) -> None:
        self._ended(outcome, "Replay complete", "")

    def _ended(self, outcome: Outcome, complete: str, kept: str) -> None:
        session = self._session
        kept = kept if session.document.entries or session.document.path else ""
        if outcome.status == "complete":
            session.status.emit(f"{complete}. {outcome.reason}".strip())
            session.completed.emit()
        elif outcome.status == "stopped":
            session.status.emit(f"Stopped. {kept}".strip())
        else:
            session.status.emit(f"Ended early. {kept}".strip())
            off = " The output is off." if session.engine.output == "off" else ""
            session.tell(f"{outcome.reason}{off}", "danger")

    def _failed(self, error: BaseException, action: Action | None = None) -> None:
        self._session.status.emit("Not run.")
        if not isinstance(error, Stopped):
            self._session.report(error, action)
