"""The menu of a plot or a table."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from app.gui.commands.saving import Saving
from app.gui.plots.plot import Plot
from app.gui.widgets.table import Table


def show_menu(window: QWidget, saving: Saving, event: QContextMenuEvent) -> None:
    target: QWidget | None = window.childAt(window.mapFromGlobal(event.globalPos()))
    while target is not None and not isinstance(target, Plot | Table):
        target = target.parentWidget()
    if target is None or (isinstance(target, Plot) and not target.layers):
        return
    menu = QMenu(window)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.addAction("Copy the &numbers", target.copy_numbers)
    if isinstance(target, Plot):
        _add_plot_commands(menu, target, saving)
    menu.popup(event.globalPos())


def _add_plot_commands(menu: QMenu, plot: Plot, saving: Saving) -> None:
    menu.addAction("&Copy the image", lambda: QApplication.clipboard().setImage(plot.image()))
    menu.addAction("&Save the image…", lambda: saving.image(plot.image()))
    menu.addSeparator()
    if plot.may_be_log:
        log = menu.addAction("&Logarithmic modulus", plot.switch_log)
        log.setCheckable(True)
        log.setChecked(plot.y_axis.log)
    menu.addAction("Show &all", plot.reset_zoom)
