"""Files: opening, recent runs, what is known of the data on show, and exporting it."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from app.formats.writers import EXPORTS
from app.gui.commands.actions import Actions, action_button
from app.gui.dialogs.columns import QUANTITY_TITLES
from app.gui.state.session import Session
from app.gui.widgets.basics import Card, Choice, Label, button, column, plain_tip, row
from app.gui.widgets.table import Table
from app.gui.widgets.view import View
from app.presentation.wording import PATH, SOURCE_NOTES, plain

FORMATS = (
    "Warburg runs and sweeps, Gamry, EC-Lab, ZView, Autolab, Arbin, Maccor, CSV, Excel, MATLAB"
)
CALIBRATING = (
    "Find the chosen instrument's gain, channel delay and sampling instant from known loads."
)


class FilesPage(View):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._actions = actions
        opening = actions.opening
        self.recent = Table("Recent", ["Name", "Folder"], stretch=1)
        self.recent.placeholder = "The runs and files that you measure or open are listed here."
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.header().setMaximumSectionSize(320)
        self.open_button = button("Open", lambda: self._with_recent(opening.open), "quiet")
        self.compare_button = button("Compare", lambda: self._with_recent(opening.compare), "quiet")
        self.details = Table("Details", ["Name", "Value"], stretch=1)
        self.details.setHeaderHidden(True)
        self.details.placeholder = "Measure, or open a file, to see what is known about it."
        self.format = Choice("Format", [(name, kind.title) for name, kind in EXPORTS.items()])
        self.export_button = button(
            "Export…", lambda: actions.exports[self.format.value()].trigger()
        )
        self.replay_button = action_button(actions.replay)
        self._arrange()
        self.recent.itemActivated.connect(lambda: self._with_recent(opening.open))
        self.recent.itemSelectionChanged.connect(self._allow)
        self.format.currentIndexChanged.connect(self._allow)
        for signal in (
            session.recent_changed,
            session.document.changed,
            session.engine.state_changed,
        ):
            signal.connect(self.invalidate)

    def _arrange(self) -> None:
        do = self._actions
        texts = (
            Label("Drop a file or a folder anywhere on this window", "heading"),
            Label(FORMATS, "caption", wrap=True),
        )
        for text in texts:
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        choose = row(None, action_button(do.open_file), action_button(do.open_folder), None)
        inside = column(*texts, choose, gap=8)
        inside.setContentsMargins(24, 18, 24, 18)
        drop = QFrame()
        drop.setProperty("role", "drop")
        drop.setLayout(inside)
        recent = Card("Recent", self.recent, tools=[self.open_button, self.compare_button])
        using = (
            self.replay_button,
            action_button(do.compare_shown, "Compare"),
            action_button(do.read_again, "Read differently…"),
        )
        figures = (
            action_button(do.report, "Report…"),
            action_button(do.figure, "Impedance figure…"),
            action_button(do.sweep_figure, "Sweep figure…"),
        )
        calibrating = row(
            (Label(CALIBRATING, "caption", wrap=True), 1), action_button(do.calibrate)
        )
        right = column(
            (Card("Data shown", self.details, row(*using, None, gap=6)), 1),
            Card(
                "Export",
                row((self.format, 1), self.export_button, gap=6),
                row(*figures, None, gap=6),
            ),
            Card("Calibration", calibrating),
        )
        self.setLayout(row((column(drop, (recent, 1)), 1), (right, 1)))

    def redraw(self) -> None:
        recent = self._session.preferences.recent
        self.recent.set_rows([(path.name, str(path.parent)) for path in recent])
        rows = self._details()
        for item, (_, text) in zip(self.details.set_rows(rows), rows, strict=True):
            item.setToolTip(1, plain_tip(text))
        self._allow()

    def _details(self) -> list[tuple[str, str]]:
        document = self._session.document
        if document.entry is None:
            return []
        data = document.entry.dataset
        rows = [("Name", data.name), ("Place", str(document.path or ""))]
        rows.append(("Source", SOURCE_NOTES.get(data.source, "")))
        rows += [(f"{QUANTITY_TITLES.get(q, q)} column", c) for q, c in data.columns.items()]
        rows += [(name, str(value)) for name, value in data.settings.items() if name != PATH]
        rows += [("Note on the data", notice.message) for notice in data.notices]
        return [(plain(name), plain(text)) for name, text in rows if text]

    def _allow(self) -> None:
        usable = self.recent.chosen() is not None and self._actions.idle()
        self.open_button.setEnabled(usable)
        self.compare_button.setEnabled(usable)
        self.export_button.setEnabled(self._actions.exports[self.format.value()].isEnabled())

    def _with_recent(self, use: Callable[[Path], object]) -> None:
        if (index := self.recent.chosen()) is not None:
            use(self._session.preferences.recent[index])
