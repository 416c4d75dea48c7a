"""The menu bar, which lists every command with its key."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QMenu

from app.gui.commands.actions import Actions
from app.gui.dialogs.dialog import Dialog
from app.gui.frame.banners import show_log
from app.gui.widgets.basics import paragraph
from app.gui.widgets.facts import Facts
from app.support.version import software_version

KEYS = [
    ("F5", "Start a measurement or, on the Sweep page, a sweep"),
    ("Esc", "Stop, and switch the output off"),
    ("F6", "Pause a replay or a simulated cell"),
    ("Ctrl+1 to Ctrl+7", "Turn to a page"),
    ("Tab, Space", "Move between controls, and press one"),
    ("← →", "In a plot: read its points one by one"),
    ("+ −, wheel, drag", "In a plot: zoom and move"),
    ("Home, double click", "In a plot: show all again"),
    ("Ctrl+C", "In a table: copy it"),
]


def add_menus(window: QMainWindow, do: Actions, *views: Iterable[QAction]) -> None:
    """`views` are the groups of the View menu, which act on the window itself."""
    bar = window.menuBar()
    export = QMenu("&Export", window)
    _fill(export, do.exports.values())
    _fill(
        bar.addMenu("&File"),
        [do.open_file, do.open_folder, do.read_again, do.compare_shown],
        [do.load_plan, do.save_plan, do.save_sweep],
        [export.menuAction(), do.figure, do.sweep_figure, do.report],
        [do.add("&Quit", window.close, key="Ctrl+Q")],
    )
    _fill(
        bar.addMenu("&Run"),
        [do.start, do.start_sweep, do.resume, do.replay],
        [do.pause, do.stop],
        [do.calibrate],
    )
    _fill(bar.addMenu("&View"), *views)
    _fill(
        bar.addMenu("&Help"),
        [do.add("&Keys", partial(_show_keys, window), do.idle, "F1")],
        [do.add("Open the &log", show_log)],
    )
    do.update()


def _fill(menu: QMenu, *groups: Iterable[QAction]) -> None:
    for index, group in enumerate(groups):
        if index:
            menu.addSeparator()
        menu.addActions(list(group))


def _show_keys(window: QMainWindow) -> None:
    version = paragraph(f"Warburg {software_version()}", "caption")
    Dialog(window, "Keys", Facts(KEYS), version, confirm="Close", cancel="", width=560).ask()
