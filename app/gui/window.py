"""The main window: a header, a rail of pages, and closing without leaving an output on."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from app.gui.commands.actions import Actions
from app.gui.dialogs.dialog import Dialog
from app.gui.frame.banners import ALARM, Alarm, Banner
from app.gui.frame.header import Header
from app.gui.frame.menus import add_menus
from app.gui.frame.rail import Rail
from app.gui.look.theme import theme
from app.gui.pages.compare import ComparePage
from app.gui.pages.files import FilesPage
from app.gui.pages.impedance import ImpedancePage
from app.gui.pages.quality import QualityPage
from app.gui.pages.run import RunPage
from app.gui.pages.setup import SetupPage
from app.gui.pages.sweep import SweepPage
from app.gui.state.session import Session
from app.gui.widgets.basics import GAP, boxed, column, paragraph, row

TITLES = {
    "setup": "Set up",
    "run": "Run",
    "impedance": "Impedance",
    "quality": "Quality",
    "sweep": "Sweep",
    "compare": "Compare",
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
        self.alarm, self.banner = Alarm(session), Banner(session)
        self.rail = Rail(TITLES, self.turn_to, self.switch_theme)
        self.setup, self.run = SetupPage(session, commands), RunPage(session, commands)
        self.impedance, self.quality = ImpedancePage(session), QualityPage(session)
        self.sweep, self.compare = SweepPage(session, commands), ComparePage(commands)
        self.files = FilesPage(session, commands)
        self.page = "setup"
        self._stack = QStackedWidget()
        self._leaving = self._forced = False
        self._arrange()
        self._add_commands()
        session.turned.connect(self.turn_to)
        session.completed.connect(self._show_result)
        session.engine.state_changed.connect(self._show_title)
        session.engine.finished.connect(self._leave_if_safe)
        self.turn_to("setup")
        self._show_title()
        session.draft.read_config()

    def _add_commands(self) -> None:
        do = self.commands
        do.add("Start", self.header.start, key="F5")
        titles = {name: page.text() for name, page in self.rail.buttons.items() if name != "theme"}
        pages = [
            do.add(title, partial(self.turn_to, name), key=f"Ctrl+{number}")
            for number, (name, title) in enumerate(titles.items(), 1)
        ]
        themes = [
            do.add("Switch between &light and dark", self.switch_theme, key="Ctrl+T"),
            do.add("Follow the &system's theme", partial(self.set_theme, "system")),
        ]
        add_menus(self, do, pages, themes)

    def _arrange(self) -> None:
        for name in TITLES:
            self._stack.addWidget(getattr(self, name))
        pages = row(self._stack)
        pages.setContentsMargins(GAP, GAP, GAP, GAP)
        body = row(self.rail, (pages, 1), gap=0)
        self.setCentralWidget(boxed(column(self.header, self.alarm, self.banner, (body, 1), gap=0)))
        self.setWindowIcon(theme.icon("logo"))
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        geometry = QByteArray.fromHex(self.session.preferences.geometry.encode("ascii", "ignore"))
        if not self.restoreGeometry(geometry):
            room = self.screen().availableSize()
            self.resize(min(room.width(), 1500), min(room.height() - 40, 900))
        self._stack.setFocus()

    def turn_to(self, name: str) -> None:
        self.page = name
        page: QWidget = getattr(self, name)
        # Otherwise Qt hands the focus to the new page's first field, where a key would edit it.
        if self._stack.isAncestorOf(self.focusWidget()) and page is not self._stack.currentWidget():
            self._stack.setFocus()
        self._stack.setCurrentWidget(page)
        self.rail.mark(name)
        self.header.offer_sweep(name == "sweep")

    def set_theme(self, name: str) -> None:
        self.session.remember(theme=name)
        theme.apply(name)

    def switch_theme(self) -> None:
        self.set_theme("dark" if theme.name == "light" else "light")

    def open_paths(self, paths: list[Path]) -> None:
        """One path is shown, a plan is loaded, and several paths are compared."""
        if len(paths) > 1:
            for path in paths:
                self.commands.opening.compare(path)
        elif paths[0].suffix.lower() == ".toml":
            self.commands.saving.load_plan(paths[0])
        else:
            self.commands.opening.open(paths[0])

    def _show_result(self) -> None:
        if self.page == "run" and self.session.document.result:
            # Drawing the page and showing it in one go would stall the window.
            self.impedance.catch_up()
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

    def shut_down(self) -> None:
        """Stop and close without a question, because nobody may be there to answer one."""
        self._forced = True
        self._stop_and_leave()

    def closeEvent(self, event: QCloseEvent) -> None:
        engine = self.session.engine
        if engine.busy:
            event.ignore()
            if not self._leaving:
                self._ask_to_stop()
        elif engine.output != "off" and not self._forced:
            event.ignore()
            self._ask_about_output()
        else:
            self.session.remember(geometry=bytes(self.saveGeometry().toHex().data()).decode())
            self.session.close()
            event.accept()
            self.closed.emit()

    def _ask_to_stop(self) -> None:
        text = (
            "The samples so far are kept, and a sweep can be resumed. "
            "The window closes once the output is confirmed off."
        )
        Dialog(
            self,
            "Stop the run and close?",
            paragraph(text),
            confirm="Stop and close",
            cancel="Keep running",
            role="danger",
            careful=True,
        ).ask(self._stop_and_leave)

    def _ask_about_output(self) -> None:
        def leave() -> None:
            self.session.engine.set_output("off")
            self.close()

        Dialog(
            self,
            ALARM,
            paragraph("Switch the instrument off by hand, or unclip the cell, before you go."),
            confirm="I have done so: close",
            cancel="Stay",
            role="danger",
            careful=True,
        ).ask(leave)

    def _stop_and_leave(self) -> None:
        self._leaving = True
        self.commands.running.stop()
        self._leave_if_safe()

    def _leave_if_safe(self) -> None:
        engine = self.session.engine
        if self._leaving and not engine.busy:
            self._leaving = False
            if engine.output == "off" or self._forced:
                self.close()


def _dropped(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
