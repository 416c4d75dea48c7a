"""Series: many spectra at once, fitted with one model."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QTabWidget

from app.gui.commands.actions import Actions
from app.gui.commands.registry import action_button
from app.gui.pages.fit_controls import FitControls
from app.gui.pages.series_views import Map, Numbers, Spectra, Values, finished
from app.gui.state.entries import Entry, as_fitted
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, Choice, Label, boxed, button, column, dim, row
from app.gui.widgets.verdicts import VerdictLine
from app.gui.widgets.view import View
from app.presentation.trends import axes
from app.presentation.verdicts import Verdict, verdict
from app.presentation.wording import LEVELS, concerns


class SeriesPage(View):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._opening = actions.opening
        self._entries: list[Entry] | None = None
        self._worst = 0
        self.controls = FitControls(session, actions)
        self.verdict = VerdictLine(self._explain)
        self.against = Choice("Against")
        self.spectra, self.trends = Spectra(session, self.against), Values(session, self.against)
        self.drt, self.table = Map(session, self.against), Numbers(session, self.against)
        self.tabs = QTabWidget()
        self.add_button = action_button(actions.add_files, "Add files…", "quiet")
        self.remove_button = button("Remove the file", self._remove, "quiet")
        self.export_button = action_button(actions.exports["parameters"], "Export the table…")
        self.report_button = action_button(actions.report, "Report…")
        self._arrange()
        session.changed.connect(self.invalidate)
        self.tabs.currentChanged.connect(self._offer)
        self.table.table.itemSelectionChanged.connect(self._offer)

    def _arrange(self) -> None:
        self.tabs.addTab(self.spectra, "Spectra")
        self.tabs.addTab(self.trends, "Trends")
        self.tabs.addTab(self.drt, "DRT")
        self.tabs.addTab(self.table, "Table")
        self.against.setFixedWidth(124)
        self.trends.value.setFixedWidth(150)
        self._by = Label("by", "muted")
        tools = row(self.remove_button, self.trends.value, self._by, self.against, gap=7)
        tools.setContentsMargins(0, 0, 0, 2)
        self.tabs.setCornerWidget(boxed(tools))
        self.tabs.setObjectName("tooled")
        buttons = self.add_button, self.report_button, self.export_button
        top = row((self.verdict, 1), *buttons, gap=7)
        self.setLayout(column(self.controls, (Card("", top, (self.tabs, 1)), 1)))

    def redraw(self) -> None:
        document, entries = self._session.document, finished(self._session.document)
        dim(self.verdict, document.outdated)
        dim(self.table, document.outdated)
        if entries != self._entries:
            self._entries = entries
            self._list_axes(entries)
            self._session.tasks.replace(
                "verdict", lambda task: _judged(entries), self._show_verdict
            )
        if not entries:
            self.verdict.show_verdict(None, "Fitting…" if document.fitting else "")
        self._offer()

    def _list_axes(self, entries: list[Entry]) -> None:
        """The most telling comes first, and is chosen whenever the list changes."""
        names = [axis.name for axis in axes(as_fitted(entries))] if entries else []
        if names != [self.against.itemText(n) for n in range(self.against.count())]:
            with QSignalBlocker(self.against):
                self.against.set_options((name, name) for name in names)
                self.against.setCurrentIndex(-1)
            self.against.setCurrentIndex(0)

    def _show_verdict(self, judged: tuple[Verdict, int] | None) -> None:
        if judged:
            self._worst = judged[1]
            self.verdict.show_verdict(judged[0])

    def _explain(self) -> None:
        self._session.document.select(self._worst)
        self._session.turned.emit("quality")

    def _offer(self) -> None:
        tab, entries = self.tabs.currentWidget(), self._entries or []
        self.trends.value.setVisible(tab is self.trends and bool(entries))
        for widget in (self._by, self.against):
            widget.setVisible(tab is not self.table and self.against.count() > 1)
        several = len({entry.place[0] for entry in entries}) > 1
        self.remove_button.setVisible(tab is self.table and several)
        self.remove_button.setEnabled(bool(self.table.table.chosen()))

    def _remove(self) -> None:
        if self._entries and (chosen := self.table.table.chosen()):
            self._opening.remove(self._entries[chosen[0]].place[0])


def _judged(entries: list[Entry]) -> tuple[Verdict, int] | None:
    """The verdict of them all, and the first with the gravest warning."""
    results = [result for _, result in as_fitted(entries)]
    levels = [[LEVELS.index(each.level) for each in concerns(result)] for result in results]
    gravity = [min(each, default=len(LEVELS)) for each in levels]
    return (verdict(results), gravity.index(min(gravity))) if results else None
