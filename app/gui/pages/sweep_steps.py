"""A sweep's steps: as planned, as they are run, or as far as a stored sweep came."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtWidgets import QWidget

from app.acquisition.events import Progress, Step, StepStarted
from app.gui.commands.actions import Actions
from app.gui.commands.registry import action_button
from app.gui.look.theme import theme
from app.gui.plots.layers import Curve, Layer, Points
from app.gui.plots.plot import Plot
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, Reading, column, row
from app.gui.widgets.folding import taking_turns
from app.gui.widgets.table import Table
from app.gui.widgets.view import View
from app.presentation.trends import SOC
from app.support.units import format_duration, format_rounded

if TYPE_CHECKING:
    from app.procedures.sweep.steps import Preview

# Below this width, in pixels, the list and the plot take turns.
SIDE_BY_SIDE = 700


class StepList(View):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._opening = actions.opening
        self._running: StepStarted | None = None
        self._fraction = 0.0
        self._scrolled_to = -1
        self.readings = {name: Reading(name) for name in ("Duration", "Charge", "On disk")}
        self.table = Table("Steps", ["Step", "Time"], stretch=0)
        self.table.setHeaderHidden(True)
        self.profile = Plot(("Time with the shortest rests", "h"), SOC)
        self.resume_button = action_button(actions.resume, "Resume…", "quiet")
        self._card = Card("Steps", self.table, tools=[self.resume_button])
        self._card.setMinimumWidth(320)
        panes: dict[str, QWidget] = {"Steps": self._card, "Course": Card("Course", self.profile)}
        steps = taking_turns(panes, SIDE_BY_SIDE)
        self._totals = Card("", row(*zip(self.readings.values(), (13, 5, 4), strict=True)))
        self.setLayout(column(self._totals, (steps, 1)))
        engine = session.engine
        engine.step_started.connect(self._step_started)
        engine.progress.connect(self._take_progress)
        engine.finished.connect(self._finished)
        for signal in (self._opening.changed, session.draft.changed, theme.changed):
            signal.connect(self.invalidate)

    def _step_started(self, event: StepStarted) -> None:
        self._running, self._fraction = event, 0.0
        self.invalidate()

    def _take_progress(self, progress: Progress) -> None:
        if self._running and abs(progress.fraction - self._fraction) >= 0.01:
            self._fraction = progress.fraction
            self.invalidate()

    def _finished(self) -> None:
        self._running = None
        self.invalidate()

    def redraw(self) -> None:
        stored, verdict = self._opening.sweep, self._session.draft.verdict
        self.resume_button.setVisible(not (self._running or self._opening.resumable))
        self._totals.setVisible(not (self._running or stored))
        if running := self._running:
            self._show("Steps", running.steps, running.index, active=True)
        elif stored:
            state = stored.state
            done = sum(step.kind == "charge" for step in stored.steps) + 3 * len(state.levels)
            missed = {n for n, level in enumerate(state.levels) if level.reason}
            charged = state.soc_percent is not None
            self._show(f"Steps: {state.status}", stored.steps, done * charged, missed=missed)
        elif verdict:
            self._show_plan(verdict.preview.sweep if verdict.preview else None)

    def _show_plan(self, whole: "Preview | None") -> None:
        self._show("Steps planned", whole.steps if whole else (), 0)
        texts = ["", "", ""]
        if whole:
            times = dict.fromkeys(format_duration(time) for time in (whole.duration, whole.longest))
            charge = format_rounded(whole.charge / 3600, "Ah", 3)
            texts = [" to ".join(times), charge, format_rounded(whole.disk_bytes, "B", 2)]
        for reading, text in zip(self.readings.values(), texts, strict=True):
            reading.set(text)

    def _draw_course(self, steps: Sequence[Step], reached: float) -> None:
        """`reached` counts steps, and parts of one."""
        if not steps:
            self.profile.draw([])
            return
        hours = np.cumsum([0, *(step.duration / 3600 for step in steps)])
        soc = np.array([_first_soc(steps), *(step.soc_percent for step in steps)])
        ends = np.array([n + 1 for n, step in enumerate(steps) if step.kind == "measure"])
        now = [np.interp([reached], np.arange(len(soc)), each) for each in (hours, soc)]
        layers: list[Layer] = [
            Curve(hours, soc, "voltage", name="Planned"),
            Points(hours[ends], soc[ends], "measured", lambda n: steps[ends[n] - 1].title, size=7),
            Points(now[0], now[1], "fitted", None, "d", 15 * bool(reached)),
        ]
        self.profile.draw(layers, y=(-4, 104))

    def _show(
        self,
        heading: str,
        steps: Sequence[Step],
        done: int,
        active: bool = False,
        missed: set[int] | None = None,
    ) -> None:
        self._card.heading.setText(heading)
        self._draw_course(steps, done + active * self._fraction)
        measures = [index for index, step in enumerate(steps) if step.kind == "measure"]
        skipped = {measures[level] for level in missed or ()}
        states = []
        for index, step in enumerate(steps):
            if index in skipped:
                states.append(("warning", "warning", "not reached"))
            elif index < done:
                states.append(("passed", "good", "done"))
            elif index == done and active:
                states.append(("start", "accent", "running"))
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


def _first_soc(steps: Sequence[Step]) -> float:
    """Where the first step starts, by the charge that it moves against that of a later one."""
    later = ((b.soc_percent - a.soc_percent) / b.charge for a, b in pairwise(steps) if b.charge)
    return steps[0].soc_percent - steps[0].charge * next(later, math.nan)
