"""Files: opening, recent runs, what is known of the data on show, and exporting it."""

from PySide6.QtWidgets import QFrame

from app.formats.writers import EXPORTS
from app.gui.commands.actions import Actions
from app.gui.commands.registry import action_button
from app.gui.dialogs.columns import QUANTITY_TITLES
from app.gui.look.words import for_window
from app.gui.pages.recent import Recent
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, Choice, Label, button, column, plain_tip, row
from app.gui.widgets.table import Table
from app.gui.widgets.view import View
from app.presentation.wording import PATH, SOURCE_NOTES, plain


class FilesPage(View):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._actions = actions
        self.recent = Recent(session, actions)
        self.details = Table("Details", ["Name", "Value"], stretch=1)
        self.details.setHeaderHidden(True)
        self.details.placeholder = "Measure, or open a file, to see what is known about it."
        self.format = Choice("Format", [(name, kind.title) for name, kind in EXPORTS.items()])
        self.export_button = button(
            "Export…", lambda: actions.exports[self.format.value()].trigger()
        )
        self.replay_button = action_button(actions.replay)
        self.edit_button = action_button(actions.edit_labels, "Edit the name and notes…")
        self.read_button = action_button(actions.read_again, "Read differently…")
        self._arrange()
        self.format.currentIndexChanged.connect(self._allow)
        session.changed.connect(self.invalidate)

    def _arrange(self) -> None:
        do = self._actions
        text = Label("Drop files or a folder anywhere on this window", "muted", wrap=True)
        inside = row((text, 1), action_button(do.open_file), action_button(do.open_folder), gap=6)
        inside.setContentsMargins(14, 12, 12, 12)
        drop = QFrame()
        drop.setProperty("role", "drop")
        drop.setLayout(inside)
        using = row(self.replay_button, self.edit_button, self.read_button, None, gap=6)
        figures = (
            action_button(do.report, "Report…"),
            action_button(do.figure, "Figure…"),
            action_button(do.series_figure, "Series figure…"),
        )
        right = column(
            (Card("Data shown", self.details, using), 1),
            Card(
                "Export",
                row((self.format, 1), self.export_button, gap=6),
                row(*figures, None, gap=6),
            ),
        )
        self.setLayout(row((column(drop, (self.recent, 1)), 3), (right, 2)))

    def redraw(self) -> None:
        rows = self._details()
        for item, (_, text) in zip(self.details.set_rows(rows), rows, strict=True):
            item.setToolTip(1, plain_tip(text))
        self.edit_button.setVisible(self._actions.opening.shown_run is not None)
        self.read_button.setVisible(self._actions.opening.shown_file is not None)
        self._allow()

    def _details(self) -> list[tuple[str, str]]:
        entry = self._session.document.entry
        if entry is None:
            return []
        data = entry.dataset
        rows = [("Data", data.name), ("Place", str(entry.place[0]))]
        rows.append(("Source", SOURCE_NOTES.get(data.source, "")))
        rows += [(f"{QUANTITY_TITLES.get(q, q)} column", c) for q, c in data.columns.items()]
        rows += [(name, str(value)) for name, value in data.settings.items() if name != PATH]
        rows += [("Note on the data", for_window(notice.message)) for notice in data.notices]
        return [(plain(name), plain(text)) for name, text in rows if text]

    def _allow(self) -> None:
        self.export_button.setEnabled(self._actions.exports[self.format.value()].isEnabled())
