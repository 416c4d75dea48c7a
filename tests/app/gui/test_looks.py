import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QLineEdit,
    QPushButton,
    QTabWidget,
    QWidget,
)

from app.gui.look.theme import THEMES, theme
from app.gui.plots.axis import Axis
from app.gui.plots.plot import Plot
from app.gui.window import TITLES
from app.presentation.envelope import BINS, Envelope, strongest
from tests.app.gui.bench_operator import write_spectrum


def controls(window):
    kinds = QAbstractButton | QComboBox | QLineEdit | Plot
    return [w for w in window.findChildren(QWidget) if isinstance(w, kinds) and w.isVisible()]


# What a title bar and a task bar leave of 1366 x 768, in Qt's pixels, which grow with the scale.
ROOM = {"100 %": (1366, 690), "150 %": (910, 434)}


def test_every_page_fits_a_small_screen_with_stop_on_it(operator, running_rig, tmp_path):
    window = operator.window
    (tmp_path / "many").mkdir()
    for number in range(3):
        name = f"a cell with a long name that goes on and on, number {number}.csv"
        write_spectrum(tmp_path / "many" / name, 0.03 + 0.001 * number)
    operator.drop(tmp_path / "many")
    operator.until(lambda: len(operator.document.entries) == 3 and not operator.document.fitting)
    stop, output = window.header.stop_button, window.header.output
    for scale, size in ROOM.items():
        window.resize(*size)
        for name in TITLES:
            page = operator.turn_to(name)
            tabs = [(t, n) for t in page.findChildren(QTabWidget) for n in range(t.count())]
            for holder, index in [(None, 0), *tabs]:
                if holder:
                    holder.setCurrentIndex(index)
                operator.until(lambda: not operator.session.tasks.pending)
                operator.qtbot.wait(5)
                where, area = (scale, name, index), window.areas[name]
                assert window.size().toTuple() == size, where
                assert area.widget().size() == area.viewport().size(), where
                assert all(each.visibleRegion() == each.rect() for each in (stop, output)), where
                for button in (c for c in controls(window) if isinstance(c, QPushButton)):
                    assert button.width() >= button.minimumSizeHint().width(), button.text()

    # However much there is to say, it is the page that gives way.
    operator.session.tell("word " * 200, "danger", ("A button with a long title", print))
    operator.engine.set_output("unconfirmed")
    operator.qtbot.wait(5)
    assert window.width() == size[0]
    assert window.childAt(stop.mapTo(window, stop.rect().center())) is stop


def test_a_page_unfolds_when_the_window_has_grown_behind_its_back(operator, run_folder):
    operator.window.resize(*ROOM["150 %"])
    operator.open(run_folder)
    page = operator.window.impedance
    assert page.tabs.tabText(0) == "Nyquist" and not page.nyquist.error.isVisible()
    operator.turn_to("files")
    operator.window.resize(*ROOM["100 %"])
    operator.qtbot.wait(5)
    operator.turn_to("impedance")
    for plot in (page.nyquist.error, page.nyquist.plot, page.bode.phase):
        operator.sees(plot, "measured")


def test_every_control_is_named_and_reached_by_keyboard(operator, run_folder):
    window = operator.window
    operator.open(run_folder)
    for number, name in enumerate(TITLES):
        operator.press(Qt.Key(Qt.Key.Key_1 + number), Qt.KeyboardModifier.ControlModifier)
        assert window.page == name
        operator.settle()
        reached = set()
        for _ in range(100):
            operator.qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Tab)
            reached.add(window.focusWidget())
        for control in controls(window):
            assert control.accessibleName() or control.text(), (name, control)
            assert control in reached or not control.isEnabled(), (name, control.accessibleName())


def test_both_themes_redraw_the_plots(operator, run_folder):
    operator.open(run_folder)
    plot = operator.window.impedance.nyquist.plot
    for name in ("dark", "light"):
        operator.press(Qt.Key.Key_T, Qt.KeyboardModifier.ControlModifier)
        assert theme.name == name
        operator.sees(plot, "measured", "fitted")
        assert plot.grab().toImage().pixelColor(3, 3).name() == THEMES[name].surface


def contrast(*colours):
    """As the Web Content Accessibility Guidelines define it."""
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    darker, lighter = sorted(linear @ [0.2126, 0.7152, 0.0722])
    return (lighter + 0.05) / (darker + 0.05)


@pytest.mark.parametrize("name", THEMES)
def test_text_and_data_stand_out_from_the_background(name):
    colours = vars(THEMES[name])
    for role in ("text", "muted", "accent", "good", "warning", "danger"):
        assert contrast(colours[role], colours["surface"]) >= 4.5, role
    for role in ("measured", "fitted", "current", "voltage"):
        assert contrast(colours[role], colours["surface"]) >= 3, role


@pytest.mark.parametrize("log", [False, True])
def test_an_axis_always_has_two_ticks_with_different_labels(qapp, log):
    rng = np.random.default_rng(0)
    axis = Axis("left", "Z", "Ω", log=log)
    for _ in range(300):
        low, size = rng.uniform(-4, 4), rng.uniform(60, 900)
        high = low + 10 ** rng.uniform(-2, 1)
        ((step, ticks),) = axis.tickValues(low, high, size)
        labels = axis.tickStrings(ticks, 1, step)
        assert len(set(labels)) == len(labels) >= 2, (low, high, size)


@pytest.mark.parametrize("grow", [False, True])
def test_thinning_keeps_a_single_sample_peak(grow):
    rng = np.random.default_rng(1)
    values = rng.normal(size=300_000)
    values[[250_001, 280_002]] = 50, -60
    envelope, start = Envelope(10.0, grow=grow), 0
    for block in np.split(values, np.sort(rng.integers(len(values), size=200))):
        envelope.add(start / 1e4, 1e4, block)
        start += len(block)
    times, low, high = envelope.extremes()
    assert len(times) <= BINS
    assert (high.max(), low.min()) == (50, -60)
    assert times[high.argmax()] == pytest.approx(25, abs=envelope.width)
    assert times[0] == pytest.approx(0 if grow else 20, abs=2 * envelope.width)


def test_thinning_a_spectrum_keeps_a_lone_line():
    amplitude = np.ones(100_000)
    amplitude[77_777] = 2
    kept = strongest(np.arange(1.0, 100_001), amplitude, 100)
    assert len(kept) <= 100
    assert 77_777 in kept
