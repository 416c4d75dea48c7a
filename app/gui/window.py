"""The main window: a header that is always in view, and a rail of pages."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QContextMenuEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from app.gui.commands.actions import Actions
from app.gui.dialogs.sheets import Sheets
from app.gui.frame.banners import ALARM, Alarm, Banner, Elsewhere
from app.gui.frame.closing import Closing
from app.gui.frame.context import show_menu
from app.gui.frame.header import Header
from app.gui.frame.menus import add_menus
from app.gui.frame.rail import Rail
from app.gui.look.theme import theme
from app.gui.pages.files import FilesPage
from app.gui.pages.impedance import ImpedancePage
from app.gui.pages.quality import QualityPage
from app.gui.pages.run import RunPage
from app.gui.pages.series import SeriesPage
from app.gui.pages.setup import SetupPage
from app.gui.pages.sweep import SweepPage
from app.gui.pages.track import TrackPage
from app.gui.plots.plot import Plot
from app.gui.state.session import Session
from app.gui.widgets.basics import GAP, boxed, column, row, squeezing

TITLES = {
    "setup": "Set up",
    "sweep": "Sweep",
    "track": "Track",
    "run": "Run",
    "impedance": "Impedance",
    "quality": "Quality",
    "series": "Series",
    "files": "Files",
}


class Window(QMainWindow):
    closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.session = session = Session()
        theme.apply(session.preferences.theme)
        self.commands = commands = Actions(self, session)
        self.header = Header(session, commands)
        self.alarm, self.banner, self.elsewhere = (
            Alarm(session),
            Banner(session),
            Elsewhere(session),
        )
        self.rail = Rail(TITLES, self.turn_to)
        self.setup, self.sweep = SetupPage(session, commands), SweepPage(session, commands)
        self.track, self.run = TrackPage(session), RunPage(session, commands)
        self.impedance, self.quality = ImpedancePage(session, commands), QualityPage(session)
        self.series, self.files = SeriesPage(session, commands), FilesPage(session, commands)
        self.page = "setup"
        self._stack = QStackedWidget()
        self._closing = Closing(self, session, commands)
        self._arrange()
        self._add_commands()
        # Last, and not for the whole application: Qt would restyle each part as it is moved.
        self._restyle()
        theme.changed.connect(self._restyle)
        session.turned.connect(self.turn_to)
        session.completed.connect(self._show_result)
        session.replaced.connect(self._show_all)
        session.engine.state_changed.connect(self._show_title)
        self.turn_to("setup")
        self._show_title()
        session.draft.read_config()
        commands.running.offer_unfinished()

    def _add_commands(self) -> None:
        do = self.commands
        do.add("Start", self.header.start, key="F5")
        pages = [
            do.add(title, partial(self.turn_to, name), key=f"Ctrl+{number}")
            for number, (name, title) in enumerate(TITLES.items(), 1)
        ]
        themes = [
            do.add("Switch between &light and dark", self.switch_theme, key="Ctrl+T"),
            do.add("Follow the &system's theme", partial(self.set_theme, "system")),
        ]
        add_menus(self, do, pages, themes)

    def _arrange(self) -> None:
        # A page that is short of room scrolls. It never enlarges the window, which could then
        # reach past the screen's edge, and take Stop with it.
        self.areas = {name: squeezing(column(getattr(self, name))) for name in TITLES}
        for area in self.areas.values():
            area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
            self._stack.addWidget(area)
        pages = row(self._stack)
        pages.setContentsMargins(GAP, GAP, GAP, GAP)
        body = boxed(row(self.rail, (pages, 1), gap=0))
        self.sheets = Sheets(body, lambda: self.session.running)
        self.sheets.currentChanged.connect(self.header.mark_covered)
        strips = self.header, self.alarm, self.banner, self.elsewhere
        self.setCentralWidget(boxed(column(*strips, (self.sheets, 1), gap=0)))
        self.setWindowIcon(theme.icon("logo"))
        self.setAcceptDrops(True)
        geometry = QByteArray.fromHex(self.session.preferences.geometry.encode("ascii", "ignore"))
        if not self.restoreGeometry(geometry):
            room = self.screen().availableSize()
            self.resize(min(room.width(), 1500), min(room.height() - 40, 900))
        self._stack.setFocus()

    def turn_to(self, name: str) -> None:
        self.page = name
        page = self.areas[name]
        # Otherwise Qt hands the focus to the new page's first field, where a key would edit it.
        if self._stack.isAncestorOf(self.focusWidget()) and page is not self._stack.currentWidget():
            self._stack.setFocus()
        self._stack.setCurrentWidget(page)
        self.rail.mark(name)
        self.header.turn_to(name)

    def _restyle(self) -> None:
        self.setStyleSheet(theme.sheet)

    def set_theme(self, name: str) -> None:
        self.session.remember(theme=name)
        theme.apply(name)

    def switch_theme(self) -> None:
        self.set_theme("dark" if theme.name == "light" else "light")

    def open_paths(self, paths: list[Path]) -> None:
        if paths[0].suffix.lower() != ".toml":
            self.commands.opening.open(paths)
        elif self.commands.load_plan.isEnabled():
            self.commands.saving.load_plan(paths[0])
        else:
            self.session.tell("A plan can be loaded once this run has ended.")

    def _show_all(self) -> None:
        """A zoom was meant for the data that has gone."""
        for page in (self.impedance, self.quality, self.series):
            for plot in page.findChildren(Plot):
                plot.reset_zoom()

    def _show_result(self) -> None:
        if len(self.session.document.entries) > 1 and self.page in ("run", "sweep", "track"):
            if self.page == "track":
                self.series.tabs.setCurrentWidget(self.series.trends)
            self.turn_to("series")
        elif self.page == "run" and self.session.document.result:
            # Drawing the page and showing it in one go would stall the window.
            self.impedance.catch_up_all()
            QTimer.singleShot(10, self, self._leave_run_page)

    def _leave_run_page(self) -> None:
        if self.page == "run":
            self.turn_to("impedance")

    def _show_title(self) -> None:
        states = {"on": "Running – ", "unconfirmed": f"{ALARM.upper()} – ", "off": ""}
        self.setWindowTitle(f"{states[self.session.engine.output]}Warburg")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := _dropped(event.mimeData()):
            event.acceptProposedAction()
            self.open_paths(paths)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        show_menu(self, self.commands.saving, event)

    def shut_down(self) -> None:
        self._closing.force()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self._closing.allowed())
        if event.isAccepted():
            self.session.remember(geometry=bytes(self.saveGeometry().toHex().data()).decode())
            self.session.close()
            self.closed.emit()


def _dropped(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
