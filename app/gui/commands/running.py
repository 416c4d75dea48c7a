"""Starting measurements, sweeps, tracking and replays, and saying how they ended."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Literal

from PySide6.QtWidgets import QWidget

from app.acquisition.control import Control, Stopped
from app.acquisition.events import RunStarted, StepStarted
from app.acquisition.outcome import Outcome
from app.analysis.datasets import FitOptions, Record
from app.config.plan import LABEL_KEYS, Plan
from app.config.setup import Setup
from app.gui.commands.opening import Opening
from app.gui.dialogs.limits import LimitsDialog, details_of, track_details
from app.gui.look.words import counted
from app.gui.state.bridge import Job
from app.gui.state.entries import loaded
from app.gui.state.live import LiveDocument
from app.gui.state.session import Action, Session
from app.gui.state.verdict import Verdict
from app.storage import unfinished_sweeps, unused_folder
from app.storage.sweep import Sweep
from drivers import InstrumentError

Kind = Literal["measure", "sweep", "track"]
TITLES = {
    "measure": "Starting",
    "sweep": "Starting the sweep",
    "track": "Starting to track",
    "replay": "Replaying",
}
# What is said of each kind of job when it is complete, and when it is not.
ENDINGS = {
    "measure": ("Measurement complete and saved", "The samples so far are saved."),
    "sweep": ("Sweep complete and saved", "It is saved, and can be resumed."),
    "track": ("Tracking complete and saved", "The windows so far are saved."),
    "replay": ("Replay complete", ""),
}


class Running:
    def __init__(self, window: QWidget, session: Session, opening: Opening) -> None:
        self._window = window
        self._session = session
        self._opening = opening
        self._soc: float | None = None
        engine = session.engine
        engine.step_started.connect(self._step_started)
        engine.run_started.connect(self._run_started)
        engine.estimate.connect(lambda estimate: self._live.take_estimate(estimate))
        engine.window_fitted.connect(lambda window: self._live.take_window(window))
        engine.level_fitted.connect(lambda level: self._live.end_run(level))

    @property
    def _live(self) -> LiveDocument:
        assert self._session.live is not None
        return self._session.live

    def start(self, kind: Kind) -> None:
        self._session.draft.when_checked(partial(self._checked, kind))

    def stop(self, attended: bool = True) -> None:
        self._session.engine.stop(attended)
        self._session.draft.when_checked(None)

    def _checked(self, kind: Kind, verdict: Verdict) -> None:
        session, draft = self._session, self._session.draft
        setup, plan, sweep, preview = draft.setup, draft.plan, draft.sweep, verdict.preview
        if setup and plan and kind == "track" and draft.track and verdict.track:
            told = plan.model_dump(include={*LABEL_KEYS, "note", "method"})
            plan = draft.track[0].model_copy(update=told)
            details = list(track_details(verdict.track).items())
            self._start(kind, setup, plan, (draft.track[1],), details)
        elif setup and plan and kind == "sweep" and preview and preview.sweep:
            self._start(kind, setup, plan, (sweep,), details_of(plan, preview, sweep))
        elif setup and plan and kind == "measure" and preview:
            self._start(kind, setup, plan, (), details_of(plan, preview, None))
        else:
            page = kind if setup and plan and (preview or kind == "track") else "setup"
            session.turned.emit(page)
            mistake = draft.mistakes[page]
            said = mistake()
            session.tell(
                f"Nothing was started. {said}", "warning", mended=lambda: mistake() != said
            )

    def _start(
        self, kind: Kind, setup: Setup, plan: Plan, course: tuple, details: list[tuple[str, str]]
    ) -> None:
        """`course` is what the procedure takes besides the plan."""
        session = self._session

        def work(out: Path, control: Control) -> Outcome:
            from app.procedures import run, sweep, track

            procedures: dict[Kind, Callable[..., Outcome]]
            procedures = {"measure": run.measure, "sweep": sweep.sweep, "track": track.track}
            return procedures[kind](setup, plan, *course, out, control)

        def begin() -> None:
            out = self._new_folder(kind, setup, plan)
            job = self._job(kind, partial(work, out), setup)
            options = FitOptions(plan.model, plan.method)
            title = plan.name or out.name
            self._begin(job, LiveDocument(session.tasks, title, [out], job.source, options))

        self._confirm("Start", setup, details, begin)

    def _new_folder(self, kind: Kind, setup: Setup, plan: Plan) -> Path:
        name = re.sub(r"[^\w-]+", "-", plan.name or setup.cell_name).strip("-")[:40] or "cell"
        stem = f"{datetime.now():%Y-%m-%d_%H%M%S}_{name}{'' if kind == 'measure' else f'_{kind}'}"
        return unused_folder(self._session.runs_folder.resolve(), stem)

    def offer_unfinished(self) -> None:
        """At the start: the latest sweep that was cut off, or once, one that was stopped."""
        session, remembered = self._session, self._session.preferences

        def found(sweeps: list[Sweep]) -> None:
            if not sweeps:
                return
            folder, state = sweeps[0].folder, sweeps[0].state
            mark = f"{folder} {state.ended}"
            latest = folder == next((path for path in remembered.recent if path.is_dir()), None)
            if mark != remembered.offered or (latest and state.status == "interrupted"):
                session.remember(offered=mark)
                self._opening.open([folder], then=self._offer)

        session.tasks.submit("open", lambda task: unfinished_sweeps(remembered.recent), found)

    def _offer(self) -> None:
        if stored := self._opening.resumable:
            state = stored.state
            self._session.turned.emit("sweep")
            self._session.tell(
                f"The sweep {self._session.document.title} is unfinished ({state.status}), with "
                f"{len(state.levels)} of its {counted(len(state.sweep.levels), 'level')} done.",
                "warning",
                ("Resume it", self.resume),
            )

    def resume(self, accept_voltage: bool = False) -> None:
        """Go on with the sweep on show, or ask for one."""
        stored, session, shown = self._opening.resumable, self._session, self._session.document
        if stored is None:
            self._opening.choose_folder(self._resume_opened)
            return
        state = stored.state

        def work(control: Control) -> Outcome:
            from app.procedures.sweep import resume

            return resume(stored.folder, control, accept_voltage)

        def failed(error: BaseException) -> None:
            anyway = "--accept-voltage" in str(error)
            self._failed(error, ("Resume anyway", partial(self.resume, True)) if anyway else None)
            self._opening.sweep = stored
            self._opening.changed.emit()
            # A sweep that was killed may have left the output on, and nothing has answered since.
            killed = state.status == "interrupted" and state.setup.hardware
            if killed and isinstance(error, InstrumentError) and not session.engine.answered:
                session.engine.set_output("unconfirmed")

        def begin() -> None:
            job = replace(self._job("sweep", work, state.setup), failed=failed)
            options = FitOptions(state.plan.model, state.plan.method)
            place = shown.title, shown.paths, job.source
            self._begin(job, LiveDocument(session.tasks, *place, options, earlier=shown))

        left = counted(len(state.sweep.levels) - len(state.levels), "level")
        details = [("Still to measure", left), ("Move current", f"{stored.move_current:g} A")]
        self._confirm("Resume", state.setup, details, begin)

    def _resume_opened(self) -> None:
        stored = self._opening.sweep
        self._session.turned.emit("sweep" if stored else "impedance")
        if self._opening.resumable:
            self.resume()
        elif stored:
            self._session.tell(f"This sweep is {stored.state.status}, so it cannot be resumed.")
        else:
            self._session.tell("This folder holds no sweep, so there is nothing to resume.")

    def replay(self) -> None:
        session, shown = self._session, self._session.document
        entries = [replace(e, samples=None) for e in shown.entries if isinstance(e.dataset, Record)]
        options = shown.options

        def begin(datasets: list[Record]) -> None:
            records = [replace(d, fit_defaults=options.over(d.fit_defaults)) for d in datasets]
            played = [replace(e, dataset=d) for e, d in zip(entries, datasets, strict=True)]

            def work(control: Control) -> Outcome:
                from app.procedures.replay import replay

                return replay(records, None, control)

            if session.engine.ready:
                place = shown.title, shown.paths, "replay"
                live = LiveDocument(session.tasks, *place, options, earlier=shown, replayed=played)
                self._begin(self._job("replay", work), live)

        session.tasks.submit("open", lambda task: loaded(entries), begin)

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

    def _job(
        self,
        kind: Kind | Literal["replay"],
        work: Callable[[Control], Outcome],
        setup: Setup | None = None,
    ) -> Job:
        return Job(kind, TITLES[kind], work, partial(self._ended, kind), self._failed, setup)

    def _begin(self, job: Job, live: LiveDocument) -> None:
        self._soc = None
        self._session.tasks.cancel("open")
        self._opening.leave_sweep()
        self._session.begin(job, live)

    def _step_started(self, event: StepStarted) -> None:
        if self._soc is None:
            self._session.add_recent(*self._live.paths)
        self._soc = event.steps[event.index].soc_percent

    def _run_started(self, event: RunStarted) -> None:
        job = self._session.engine.job
        if job and job.kind in ("measure", "track"):
            self._session.add_recent(*self._live.paths)
        if job and job.kind != "calibrate":
            self._live.begin_run(event, self._soc)

    def _ended(self, kind: str, outcome: Outcome) -> None:
        session, live = self._session, self._live
        complete, kept = ENDINGS[kind]
        kept = kept if outcome.folder.exists() else ""
        if outcome.status == "complete":
            live.say(f"{complete}. {outcome.reason}".strip())
        else:
            live.say(f"{'Stopped' if outcome.status == 'stopped' else 'Ended early'}. {kept}")
        if outcome.status == "failed":
            off = " The output is off." if session.engine.output == "off" else ""
            session.tell(f"{outcome.reason}{off}", "danger")
        elif session.document is not live:
            show = partial(self._opening.open, live.paths)
            session.tell(f"{live.title}: {live.status}", action=("Show it", show) if kept else None)
        session.recent_changed.emit()
        tracked = any(entry.dataset.time_s is not None for entry in live.entries)
        if session.document is live and (tracked or (kind != "measure" and kept)):
            # Read back as one series, so that all its parts get one model.
            finished = tracked or outcome.status == "complete"
            self._opening.refresh(session.completed.emit if finished else None)
        elif session.document is live and outcome.status == "complete":
            session.completed.emit()

    def _failed(self, error: BaseException, action: Action | None = None) -> None:
        self._live.say("Not run.")
        if not isinstance(error, Stopped):
            self._session.report(error, action)
