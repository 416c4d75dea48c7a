"""A sweep's steps: as planned, as they are run, or as far as a stored sweep came."""

from collections.abc import Sequence

from app.acquisition.events import Progress, Step, StepStarted
from app.gui.commands.actions import Actions, action_button
from app.gui.look.theme import theme
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, column, restyle
from app.gui.widgets.table import Table
from app.gui.widgets.view import View
from app.support.units import format_duration


class StepList(View):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._opening = actions.opening
        self._running: StepStarted | None = None
        self._percent = 0
        self._scrolled_to = -1
        # An edit of the plan turns the list from the stored sweep to the planned one.
        self._planned = session.draft.sweep
        self.table = Table("Steps", ["Step", "Time"], numbers=(1,))
        self.table.setHeaderHidden(True)
        self.resume_button = action_button(actions.resume, "Resume…", "quiet")
        self._card = Card("Steps", self.table, tools=[self.resume_button])
        self.setLayout(column(self._card))
        engine = session.engine
        engine.step_started.connect(self._step_started)
        engine.progress.connect(self._take_progress)
        engine.finished.connect(self._finished)
        self._opening.changed.connect(self._opened)
        session.draft.changed.connect(self.invalidate)
        theme.changed.connect(self.invalidate)

    def _opened(self) -> None:
        self._planned = self._session.draft.sweep
        self.invalidate()

    def _step_started(self, event: StepStarted) -> None:
        self._running, self._percent = event, 0
        self.invalidate()

    def _take_progress(self, progress: Progress) -> None:
        if self._running and int(100 * progress.fraction) != self._percent:
            self._percent = int(100 * progress.fraction)
            self.invalidate()

    def _finished(self) -> None:
        self._running = None

    def redraw(self) -> None:
        stored, draft = self._opening.sweep, self._session.draft
        resumable = stored is not None and stored.state.status != "complete"
        self.resume_button.setText("Resume this sweep" if resumable else "Resume…")
        restyle(self.resume_button, "role", "primary" if resumable else "quiet")
        if running := self._running:
            self._show("Steps", running.steps, running.index, active=True)
        elif stored and draft.sweep == self._planned:
            state = stored.state
            done = sum(step.kind == "charge" for step in stored.steps) + 3 * len(state.levels)
            missed = {n for n, level in enumerate(state.levels) if level.reason}
            charged = state.soc_percent is not None
            self._show(f"Steps: {state.status}", stored.steps, done * charged, missed=missed)
        elif draft.verdict:
            preview = draft.verdict.preview
            self._show("Steps planned", preview.sweep.steps if preview and preview.sweep else (), 0)

    def _show(
        self,
        heading: str,
        steps: Sequence[Step],
        done: int,
        active: bool = False,
        missed: set[int] | None = None,
    ) -> None:
        self._card.heading.setText(heading)
        measures = [index for index, step in enumerate(steps) if step.kind == "measure"]
        skipped = {measures[level] for level in missed or ()}
        states = []
        for index, step in enumerate(steps):
            if index in skipped:
                states.append(("warning", "warning", "not reached"))
            elif index < done:
                states.append(("passed", "good", "done"))
            elif index == done and active:
                states.append(("start", "accent", f"{self._percent} %"))
            else:
                least = "≥ " if step.kind == "rest" else ""
                states.append(("waiting", "faint", least + format_duration(step.duration)))
        rows = [(step.title, state[2]) for step, state in zip(steps, states, strict=True)]
        items = self.table.set_rows(rows)
        for item, (image, colour, _) in zip(items, states, strict=True):
            item.setIcon(0, theme.icon(image, colour))
        if items and done != self._scrolled_to:
            self._scrolled_to = done
            self.table.scrollToItem(items[done % len(items)], Table.ScrollHint.PositionAtCenter)
