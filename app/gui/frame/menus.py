"""The menu bar, which lists every command with its key."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QMenu

from app.gui.commands.actions import Actions
from app.gui.commands.registry import fill
from app.gui.dialogs.dialog import Dialog
from app.gui.dialogs.manual import Manual
from app.gui.frame.banners import show_log
from app.gui.widgets.basics import paragraph
from app.gui.widgets.facts import Facts
from app.support.version import software_version

KEYS = [
    ("F5", "Start what the page plans: a measurement, a sweep or tracking"),
    ("Esc", "Stop, and switch the output off"),
    ("F6", "Pause a replay or a simulated cell"),
    ("Ctrl+1 to Ctrl+8", "Turn to a page"),
    ("Tab, Space", "Move between controls, and press one"),
    ("← →", "In a plot: read its points one by one"),
    ("Click, Shift-drag, M", "In a plot of impedance: mask points, or bring them back"),
    ("+ −, wheel, drag", "In a plot: zoom and move"),
    ("Home, double click", "In a plot: show all again"),
    ("Ctrl+C", "In a plot or a table: copy its numbers"),
]


def add_menus(window: QMainWindow, do: Actions, *views: Iterable[QAction]) -> None:
    """`views` are the groups of the View menu, which act on the window itself."""
    bar = window.menuBar()
    export = QMenu("&Export", window)
    fill(export, do.exports.values())
    fill(
        bar.addMenu("&File"),
        [do.open_file, do.open_folder, do.add_files, do.read_again, do.edit_labels],
        [do.load_plan, do.save_plan, do.save_sweep],
        [export.menuAction(), do.figure, do.series_figure, do.report],
        [do.add("&Quit", window.close, key="Ctrl+Q")],
    )
    fill(
        bar.addMenu("&Run"),
        [do.start, do.start_sweep, do.start_track, do.resume, do.replay],
        [do.pause, do.stop],
        [do.calibrate, do.thermometer],
    )
    fill(
        bar.addMenu("F&it"), [do.fitting.undo, do.fitting.redo, do.fitting.cancel], *do.fitting.more
    )
    fill(bar.addMenu("&View"), *views)
    fill(
        bar.addMenu("&Help"),
        [
            do.add("&Manual", lambda: Manual(window).read("docs/window.md"), key="F1"),
            do.add("&Keys", partial(_show_keys, window)),
        ],
        [do.add("Open the &log", show_log)],
    )
    do.update()


def _show_keys(window: QMainWindow) -> None:
    version = paragraph(f"Warburg {software_version()}", "caption")
    Dialog(window, "Keys", Facts(KEYS), version, confirm="Close", cancel="", width=560).ask()
