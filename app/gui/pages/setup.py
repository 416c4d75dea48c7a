"""Set up: the instrument and the cell, what to measure, and what it will look like."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from app.gui.commands.actions import Actions
from app.gui.commands.registry import action_button
from app.gui.dialogs.paths import Paths
from app.gui.pages.equipment import EquipmentPanel
from app.gui.pages.plan_form import PlanForm
from app.gui.pages.preview import PreviewPanel
from app.gui.state.session import Session
from app.gui.widgets.basics import (
    Card,
    Line,
    boxed,
    button,
    column,
    plain_tip,
    row,
    scrolling,
    squeezing,
)
from app.gui.widgets.folding import taking_turns

# Below this width, in pixels, the plan and its preview take turns.
SIDE_BY_SIDE = 820


class SetupPage(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self.equipment = EquipmentPanel(session, actions)
        self.folder = Line(role="muted")
        change = button("Change…", self._choose_folder, "quiet")
        self.plan = PlanForm(session)
        self.preview = PreviewPanel(session)
        tools = (
            action_button(actions.load_plan, "Load…", "quiet"),
            action_button(actions.save_plan, "Save…", "quiet"),
        )
        saving = Card("Runs are saved in", self.folder, tools=[change])
        cards = Card("Measurement", self.plan, tools=tools), Card("About it", self.plan.labels)
        plan = boxed(column(scrolling(column(*cards, None)), self.plan.nearest_button, gap=6))
        plan.setMinimumWidth(340)
        self._locked = [boxed(column(scrolling(column(self.equipment, saving, None))), 300), plan]
        panes = {"Plan": plan, "Preview": squeezing(column(self.preview))}
        planning = taking_turns(panes, SIDE_BY_SIDE)
        self.setLayout(row(self._locked[0], (planning, 1)))
        session.engine.state_changed.connect(self._lock)
        session.draft.mistakes["setup"] = lambda: self.equipment.mistake or self.plan.mistake
        self._show_folder()

    def _lock(self) -> None:
        for part in self._locked:
            part.setEnabled(not self._session.engine.busy)

    def _choose_folder(self) -> None:
        def chosen(path: Path) -> None:
            self._session.remember(runs_folder=path)
            self._show_folder()

        Paths(self, self._session).folder("Save runs in", chosen)

    def _show_folder(self) -> None:
        self.folder.setText(str(self._session.runs_folder))
        self.folder.setToolTip(plain_tip(self.folder.text()))
