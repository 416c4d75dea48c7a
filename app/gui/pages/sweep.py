"""Sweep: the plan, progress by step, and every level's results against SOC."""

from PySide6.QtWidgets import QTabWidget, QWidget

from app.gui.commands.actions import Actions, action_button
from app.gui.look.theme import theme
from app.gui.pages.sweep_plan import SweepForm
from app.gui.pages.sweep_steps import StepList
from app.gui.plots.overlay import Overlay, distinct_style, soc_style
from app.gui.plots.trends import Trends
from app.gui.state.document import Entry, as_fitted
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, boxed, column, row
from app.gui.widgets.table import FitTable
from app.gui.widgets.view import View
from app.presentation.wording import labels


class SweepPage(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._engine = session.engine
        self.plan, self.steps = SweepForm(session), StepList(session, actions)
        tools = (
            action_button(actions.load_plan, "Load…", "quiet"),
            action_button(actions.save_sweep, "Save…", "quiet"),
        )
        self._plan_card = Card("Plan", self.plan, tools=tools)
        self.spectra, self.trends, self.table = (
            Spectra(session),
            Parameters(session),
            Numbers(session),
        )
        self.tabs = QTabWidget()
        self.tabs.addTab(self.spectra, "Spectra")
        self.tabs.addTab(self.trends, "Against SOC")
        self.tabs.addTab(self.table, "Table")
        side = boxed(column(self._plan_card, (self.steps, 1)), 330)
        self.setLayout(row(side, (Card("", self.tabs), 1)))
        self._engine.state_changed.connect(self._give_way)

    def _give_way(self) -> None:
        """During a sweep its steps get the room."""
        job = self._engine.job
        self._plan_card.setVisible(not (job and job.kind == "sweep"))
        self._plan_card.setEnabled(job is None)


class _Levels(View):
    """Shows the finished levels, and is not drawn again for each period of the next."""

    def __init__(self, session: Session, content: QWidget) -> None:
        super().__init__()
        self._document = session.document
        self._shown: list[Entry] | None = None
        layout = column(content)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)
        self._document.changed.connect(self.invalidate)
        theme.changed.connect(self._recolour)

    def _recolour(self) -> None:
        self._shown = None
        self.invalidate()

    def redraw(self) -> None:
        entries = [entry for entry in self._document.entries if not entry.live]
        if (
            len(self._document.entries) == 1
            and self._document.entries[0].dataset.soc_percent is None
        ):
            entries = []
        if entries != self._shown:
            self._shown = entries
            self.show_levels(entries)

    def show_levels(self, entries: list[Entry]) -> None:
        raise NotImplementedError


class Spectra(_Levels):
    def __init__(self, session: Session) -> None:
        self.overlay = Overlay(
            "Each level's spectrum appears here, coloured by its SOC.", may_stack=True
        )
        super().__init__(session, self.overlay)

    def show_levels(self, entries: list[Entry]) -> None:
        fits = []
        for index, (entry, name) in enumerate(
            zip(entries, labels(as_fitted(entries)), strict=True)
        ):
            soc = entry.dataset.soc_percent
            if entry.result:
                style = (
                    distinct_style(index, name) if soc is None else soc_style(soc, f"{soc:.4g} %")
                )
                fits.append((entry.result, style))
        self.overlay.draw(fits)


class Parameters(_Levels):
    def __init__(self, session: Session) -> None:
        self.grid = Trends()
        super().__init__(session, self.grid)

    def show_levels(self, entries: list[Entry]) -> None:
        self.grid.draw(as_fitted([e for e in entries if e.dataset.soc_percent is not None]))


class Numbers(_Levels):
    def __init__(self, session: Session) -> None:
        self.table = FitTable()
        self.table.placeholder = "Each level's parameters appear here."
        super().__init__(session, self.table)

    def show_levels(self, entries: list[Entry]) -> None:
        self.table.show_fits(as_fitted(entries))
