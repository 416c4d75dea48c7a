"""Sweep: planning one, and following its steps."""

from PySide6.QtWidgets import QWidget

from app.gui.commands.actions import Actions
from app.gui.commands.registry import action_button
from app.gui.pages.sweep_plan import SweepForm
from app.gui.pages.sweep_steps import StepList
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, boxed, column, row, scrolling


class SweepPage(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._engine = session.engine
        self.plan, self.steps = SweepForm(session), StepList(session, actions)
        tools = (
            action_button(actions.load_plan, "Load…", "quiet"),
            action_button(actions.save_sweep, "Save…", "quiet"),
        )
        self._plan_card = Card("Plan", scrolling(column(self.plan, None)), tools=tools)
        self.setLayout(row(boxed(column(self._plan_card), 340), (self.steps, 1)))
        self._engine.state_changed.connect(self._lock)
        self.plan.edited.connect(actions.opening.leave_sweep)

    def _lock(self) -> None:
        self._plan_card.setEnabled(not self._engine.busy)
