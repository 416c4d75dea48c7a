"""The recent runs and files, with what is said about each, and a search among them."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Qt

from app.gui.commands.actions import Actions
from app.gui.state.session import Session
from app.gui.state.tasks import Task
from app.gui.widgets.basics import Card, button, column, plain_tip
from app.gui.widgets.editors import Text
from app.gui.widgets.table import Table
from app.gui.widgets.view import View
from app.presentation.tables import Column
from app.presentation.wording import plain
from app.storage import Labels, read_labels
from estimation import InputError

HEADINGS = ("Name", "Sample", "Operator", "Temperature", "Note", "Place")
# Only our own runs have labels.
Listed = list[tuple[Path, Labels | None]]


class Recent(View):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._listed: Listed = []
        self._found: Listed = []
        opening = actions.opening
        self.search = Text(blank="Search names, samples, operators and notes")
        self.search.setAccessibleName("Search")
        self.table = Table("Recent")
        self.table.setSelectionMode(Table.SelectionMode.ExtendedSelection)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.header().setMaximumSectionSize(260)
        self.table.header().setStretchLastSection(True)
        self.open_button = button("Open", lambda: opening.open(self._chosen), "quiet")
        self.add_button = button("Add to the series", lambda: opening.add(self._chosen), "quiet")
        self.edit_button = button("Edit…", lambda: opening.edit_labels(self._chosen[0]), "quiet")
        tools = self.open_button, self.add_button, self.edit_button
        self.setLayout(column(Card("Recent", self.search, self.table, tools=tools)))
        self.search.textChanged.connect(self._show)
        self.table.itemActivated.connect(self.open_button.click)
        self.table.itemSelectionChanged.connect(self._allow)
        session.recent_changed.connect(self.invalidate)
        self._show()

    @property
    def _chosen(self) -> list[Path]:
        return [self._found[index][0] for index in self.table.chosen()]

    def redraw(self) -> None:
        paths = self._session.preferences.recent

        def done(listed: Listed) -> None:
            self._listed = listed
            self._show()

        self._session.tasks.replace("recent", lambda task: _labelled(task, paths), done)

    def _show(self) -> None:
        words = self.search.text().casefold().split()
        rows = [(each, _row(*each)) for each in self._listed]
        rows = [pair for pair in rows if all(w in " ".join(pair[1]).casefold() for w in words)]
        if [each[0] for each, _ in rows] != [path for path, _ in self._found]:
            self.table.clearSelection()
        self._found = [each for each, _ in rows]
        columns = [Column(name, "", [row[n] for _, row in rows]) for n, name in enumerate(HEADINGS)]
        items = self.table.show_columns([column for column in columns if any(column.cells)])
        for item, (path, _) in zip(items, self._found, strict=True):
            item.setToolTip(0, plain_tip(str(path)))
        idle = "The runs and files that you measure or open are listed here."
        self.table.placeholder = "Nothing matches." if self._listed else idle
        self._allow()

    def _allow(self) -> None:
        chosen = [self._found[index] for index in self.table.chosen() if index < len(self._found)]
        self.open_button.setEnabled(bool(chosen))
        self.add_button.setEnabled(bool(chosen))
        self.edit_button.setEnabled(len(chosen) == 1 and chosen[0][1] is not None)


def _labelled(task: Task, paths: Sequence[Path]) -> Listed:
    listed: Listed = []
    for path in paths:
        task.progress(0)
        labels = None
        with suppress(InputError, OSError):
            labels = read_labels(path)
        listed.append((path, labels))
    return listed


def _row(path: Path, labels: Labels | None) -> list[str]:
    said = labels or Labels()
    celsius = "" if said.temperature_c is None else f"{said.temperature_c:g} °C"
    place = str(path if said.name else path.parent)
    texts = said.name or path.name, said.sample, said.operator, celsius, said.note, place
    return [plain(text) for text in texts]
