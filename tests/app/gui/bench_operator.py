"""Someone at the window: clicks, types, waits and looks."""

import threading

import numpy as np
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QContextMenuEvent, QDropEvent, QImage
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QLineEdit

from app.acquisition.control import Control
from app.acquisition.events import Samples
from app.config import save_cell, save_instrument
from app.config.plan import Plan
from app.gui.look.theme import theme
from app.storage.run import open_run

QUICK = Plan(period=10, fs=200, periods=4, minimise_crest=False)
FREQUENCY = np.geomspace(0.01, 1000, 31)
# Only a failing test waits this long.
PATIENCE_MS = 30_000
LEFT = Qt.MouseButton.LeftButton


def pixels(plot, colour):
    """Where the data area of `plot` has the theme's `colour`, as rows of (y, x)."""
    area = plot.mapFromScene(plot.view.sceneBoundingRect()).boundingRect()
    image = plot.grab(area).toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    rgb = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[..., :3]
    distance = np.abs(rgb - np.array(theme.colour(colour).getRgb()[:3])).max(axis=2)
    return np.argwhere(distance < 30)


def drawn(plot, colour):
    """Whether something in this colour is painted, and is more than a speck."""
    # Grabbing a hidden widget lays it out, and then hides it again whatever the layout decided.
    found = pixels(plot, colour) if plot.isVisible() else []
    return len(found) >= 20 and np.ptp(found[:, 1]) >= 20


def place(plot, x, y):
    """Where a point of the data is in the plot's widget."""
    x, y = (np.log10(v) if axis.log else v for v, axis in ((x, plot.x_axis), (y, plot.y_axis)))
    return plot.mapFromScene(plot.view.mapViewToScene(QPointF(x, y)))


def copied():
    """The clipboard as a spreadsheet would take it."""
    return [line.split("\t") for line in QApplication.clipboard().text().splitlines()]


def write_spectrum(path, rs=0.03, spoilt=None, header=""):
    """A Randles cell with a little noise. The line numbered `spoilt` is 25 % off."""
    s = 2j * np.pi * FREQUENCY
    z = rs + 1 / (2 * s + 1 / (0.01 + 0.002 * np.sqrt(2 / s)))
    z *= 1 + 1e-4 * np.random.default_rng(round(1e4 * rs)).normal(size=(len(z), 2)) @ [1, 1j]
    if spoilt is not None:
        z[spoilt] *= 1.25
    header += "Frequency (Hz),Re Z (ohm),Im Z (ohm)"
    rows = np.column_stack([FREQUENCY, z.real, z.imag])
    np.savetxt(path, rows, delimiter=",", header=header, comments="")
    return z


def words(widget):
    labels = (label for label in widget.findChildren(QLabel) if label.isVisible())
    return " ".join(label.text() for label in labels).replace("\N{NO-BREAK SPACE}", " ")


class Operator:
    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.session = qtbot, window, window.session
        self.engine = window.session.engine

    @property
    def document(self):
        return self.session.document

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def settle(self):
        session = self.session
        self.until(
            lambda: session.draft.verdict and not (self.engine.busy or session.tasks.pending)
        )

    def sees(self, plot, *colours):
        assert colours
        self.until(lambda: all(drawn(plot, colour) for colour in colours))

    def click(self, button):
        self.until(lambda: button.isVisible() and button.isEnabled())
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)
        self.qtbot.keyClick(self.window.focusWidget() or self.window, key, modifier)

    def type(self, field, text):
        field.clear()
        self.qtbot.keyClicks(field, text)

    def fill(self, form, **texts):
        for key, text in texts.items():
            self.type(form.editors[key], str(text))

    def turn_to(self, page):
        self.click(self.window.rail.buttons[page])
        return getattr(self.window, page)

    def choose_tab(self, tabs, title):
        (index,) = (n for n in range(tabs.count()) if tabs.tabText(n) == title)
        bar = tabs.tabBar()
        self.qtbot.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())
        return tabs.currentWidget()

    def choose_from_menu(self, text):
        self.until(QApplication.activePopupWidget)
        menu = QApplication.activePopupWidget()
        (action,) = (each for each in menu.actions() if text in each.text().replace("&", ""))
        assert action.isEnabled()
        self.qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())

    def choose_from_menu_of(self, widget, text):
        at = widget.rect().center()
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, widget.mapToGlobal(at))
        QApplication.sendEvent(widget.viewport(), event)
        self.choose_from_menu(text)

    def click_cell(self, table, row, column, twice=False):
        area = table.visualRect(table.model().index(row, column))
        # A tick stands at the left of its cell.
        at = QPoint(area.left() + 12, area.center().y())
        self.qtbot.mouseClick(table.viewport(), LEFT, pos=at)
        if twice:
            self.qtbot.mouseDClick(table.viewport(), LEFT, pos=at)

    def click_point(self, plot, x, y):
        self.qtbot.mouseClick(plot.viewport(), LEFT, pos=place(plot, x, y))

    def dialog(self, title=""):
        def shown():
            dialog = QApplication.activeModalWidget() or self.window.sheets.dialog
            return dialog if dialog and title in dialog.accessibleName() else None

        self.until(shown)
        return shown()

    def choose_path(self, path):
        dialog = self.dialog()
        assert isinstance(dialog, QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path) for path in paths])
        how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton
        self.window.dropEvent(QDropEvent(QPointF(9, 9), *how, Qt.KeyboardModifier.NoModifier))

    def open(self, *paths):
        self.drop(*paths)
        self.settle()

    def measure(self):
        self.click(self.window.header.start_button)
        self.until(lambda: self.document.entries)
        self.settle()
        self.until(lambda: self.window.page not in ("run", "sweep", "track"))
        self.settle()

    def equip(self, setup):
        """Put a set-up in instruments.toml, and choose it."""
        draft = self.session.draft
        save_cell("cell", setup.cell, draft.config.path)
        save_instrument("bench", setup.driver, setup.settings, "cell", draft.config.path)
        draft.read_config(lambda: self.window.setup.equipment.instrument.set_value("bench"))
        self.until(lambda: draft.setup and draft.setup.instrument == "bench")
        self.settle()

    def start_on_hardware(self):
        self.click(self.window.header.start_button)
        self.click(self.dialog("real cell").confirm_button)

    @property
    def banner(self):
        return self.window.banner.text.text() if self.window.banner.isVisible() else ""

    @property
    def stored(self):
        return open_run(self.document.path)


def hold_until_stopped(monkeypatch, after_samples=500):
    """Keep an emulator, which runs flat out, with its output on until someone stops it."""

    held, emit = threading.Event(), Control.emit

    def emit_and_wait(control, event):
        emit(control, event)
        if (
            isinstance(event, Samples)
            and event.time * event.fs + len(event.current) > after_samples
        ):
            held.set()
            control.paused = True
            control.wait_while_paused()

    monkeypatch.setattr(Control, "emit", emit_and_wait)
    return held
