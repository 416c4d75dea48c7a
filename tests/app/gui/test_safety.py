"""However a run ends, the output is confirmed off or the window says that it is not."""

import signal
import sys

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from app.cli import main
from app.gui import application
from app.gui.state.preferences import (
    Preferences,
    load_preferences,
    log_path,
    preferences_path,
    save_preferences,
)
from app.gui.window import TITLES
from tests.app.gui.bench_operator import QUICK, Operator, hold_until_stopped, words
from tests.emulators.rigs import CELL, emulate


def cut_the_link(rig):
    rig.inject("dead", rig.exchanges)


def test_hardware_starts_only_once_its_limits_are_confirmed(operator, rig, qtbot):
    window = operator.window
    assert not window.header.badge.isVisible()
    for key in (Qt.Key.Key_Return, Qt.Key.Key_Escape):
        operator.click(window.header.start_button)
        dialog = operator.dialog("real cell")
        assert all(limit in words(dialog) for limit in ("2.5 V", "4.2 V", "4.8 A"))
        qtbot.keyClick(dialog, key)
        assert QApplication.activeModalWidget() is None
        assert not operator.engine.busy
        assert rig.exchanges == 0

    operator.start_on_hardware()
    operator.settle()
    operator.sees(window.impedance.nyquist.plot, "measured", "fitted")
    assert (operator.stored.info.status, operator.stored.info.source) == ("complete", "hardware")
    assert not rig.output_on
    assert "emulator" in words(operator.turn_to("run").messages)


@pytest.mark.parametrize("how", ["button", "key"])
def test_stop_switches_off_and_keeps_the_samples(operator, running_rig, how):
    header = operator.window.header
    assert "OUTPUT ON" in header.output.text()
    if how == "button":
        operator.click(header.stop_button)
    else:
        operator.press(Qt.Key.Key_Escape)
    operator.settle()
    assert not running_rig.output_on
    assert "Output off" in header.output.text()
    assert operator.stored.info.status == "stopped"
    assert len(operator.stored.current) == running_rig.delivered > 0


def test_stop_is_in_reach_from_every_control_of_every_page(operator, running_rig, monkeypatch):
    window, stops = operator.window, []
    with monkeypatch.context() as patch:
        patch.setattr(operator.engine, "stop", lambda attended: stops.append(1))
        for name in TITLES:
            operator.turn_to(name)
            assert window.header.stop_button.isVisible()
            for widget in window.findChildren(QWidget):
                if widget.isVisible() and widget.isEnabled() and widget.focusPolicy().value:
                    widget.setFocus()
                    operator.press(Qt.Key.Key_Escape)
                    assert stops.pop(), f"{widget} on {name} swallows the key"


def test_a_limit_trip_ends_the_run_and_says_why(operator):
    tight = CELL.model_copy(update={"max_voltage": 3.75})
    with emulate("keysight-n6705", link="direct") as rig:
        operator.equip(rig.setup.model_copy(update={"cell": tight}))
        operator.start_on_hardware()
        operator.settle()
        assert not rig.output_on
    assert operator.window.banner.note.level == "danger"
    assert "3.75 V" in operator.banner
    assert operator.banner.endswith("The output is off.")
    assert operator.stored.info.status == "failed"
    assert np.isfinite(operator.stored.voltage).any()
    assert not operator.window.alarm.isVisible()


def test_closing_during_a_run_asks_stops_and_only_then_closes(operator, running_rig):
    window, on_at_close = operator.window, []
    window.closed.connect(lambda: on_at_close.append(running_rig.output_on))
    window.close()
    operator.click(operator.dialog("Stop the run").cancel_button)
    assert window.isVisible()
    assert running_rig.output_on
    assert not operator.engine.control.stopping

    window.close()
    operator.click(operator.dialog("Stop the run").confirm_button)
    operator.until(lambda: not window.isVisible())
    assert on_at_close == [False]
    assert operator.stored.info.status == "stopped"
    assert load_preferences(preferences_path()).unconfirmed is None


def test_the_window_stays_open_with_an_alarm_if_off_is_not_confirmed(operator, running_rig):
    window = operator.window
    cut_the_link(running_rig)
    window.close()
    operator.click(operator.dialog("Stop the run").confirm_button)
    operator.settle()
    assert window.isVisible()
    assert "OUTPUT NOT CONFIRMED OFF" in words(window.alarm)
    assert "NOT CONFIRMED OFF" in window.windowTitle()
    assert not window.header.start_button.isEnabled()
    window.close()
    operator.click(operator.dialog("not confirmed").cancel_button)
    assert window.isVisible()

    operator.click(window.alarm.retry_button)
    operator.settle()
    assert window.alarm.isVisible()
    assert running_rig.output_on

    running_rig.port.dead = False
    running_rig.inject("dead", -1)
    operator.click(window.alarm.retry_button)
    operator.settle()
    assert not running_rig.output_on
    assert not window.alarm.isVisible()
    assert window.header.start_button.isEnabled()


def test_a_crash_with_the_output_on_raises_the_alarm_at_the_next_start(
    operator, running_rig, open_window
):
    operator.until(lambda: not operator.session.tasks.busy("remember"))
    left_behind = preferences_path().read_bytes()
    operator.session.close()
    preferences_path().write_bytes(left_behind)

    after = open_window()
    assert "bench" in words(after.window.alarm)
    assert not after.window.header.start_button.isEnabled()
    after.click(after.window.alarm.by_hand_button)
    assert not after.window.alarm.isVisible()


@pytest.fixture
def launch(qtbot, monkeypatch):
    """Runs `warburg`, starts a run on emulated hardware, calls `act`, and gives the exit status."""
    held, windows = hold_until_stopped(monkeypatch), []

    class Watched(application.Window):
        def __init__(self):
            super().__init__()
            windows.append(self)

    def launched(rig, act):
        failures = []

        def drive():
            operator = Operator(qtbot, windows[0])
            try:
                operator.settle()
                operator.equip(rig.setup)
                operator.start_on_hardware()
                operator.until(lambda: held.is_set() and operator.window.run.current.layers)
                assert rig.output_on
                act(operator)
            except BaseException as error:
                failures.append(error)
                operator.window.shut_down()

        QTimer.singleShot(0, drive)
        with pytest.raises(SystemExit) as ended:
            main([])
        if failures:
            raise failures[0]
        return ended.value.code

    monkeypatch.setattr(application, "Window", Watched)
    save_preferences(preferences_path(), Preferences(plan=QUICK))
    yield launched
    # A window that goes while the application runs would make it quit during the next test.
    windows[0].deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    # After an exit, Qt ends every event loop at once until the application has run again.
    QApplication.processEvents()
    QTimer.singleShot(0, QApplication.exit)
    QApplication.exec()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_switches_off_and_exits(launch, number):
    with emulate("keysight-n6705", link="direct") as rig:
        assert launch(rig, lambda operator: signal.raise_signal(number)) == 130
        assert not rig.output_on


def test_a_signal_gets_past_an_open_question(launch):
    def act(operator):
        operator.window.close()
        operator.dialog("Stop the run")
        signal.raise_signal(signal.SIGTERM)

    with emulate("keysight-n6705", link="direct") as rig:
        assert launch(rig, act) == 130
        assert not rig.output_on


def test_a_signal_with_a_dead_link_warns_now_and_at_the_next_start(launch, capsys):
    def act(operator):
        cut_the_link(rig)
        signal.raise_signal(signal.SIGTERM)

    with emulate("keysight-n6705", link="direct") as rig:
        assert launch(rig, act) == 3
    assert "THE OUTPUT MAY STILL BE ON" in capsys.readouterr().err
    assert load_preferences(preferences_path()).unconfirmed.instrument == "bench"


def test_logging_off_switches_off(launch):
    with emulate("keysight-n6705", link="direct") as rig:
        assert launch(rig, lambda operator: QApplication.exit()) == 0
        assert not rig.output_on


@pytest.mark.parametrize("source", ["frame", "state_changed"])
def test_a_fault_in_the_window_stops_the_run_and_is_logged(launch, source):
    hook = sys.excepthook

    def act(operator):
        changed = getattr(operator.engine, source)
        broken = changed.connect(lambda: 1 / 0)
        QTimer.singleShot(0, changed.emit)
        operator.settle()
        changed.disconnect(broken)
        assert not rig.output_on
        assert "ZeroDivisionError" in operator.banner
        assert "Output off" in operator.window.header.output.text()
        assert operator.stored.info.status == "stopped"
        operator.window.close()

    with emulate("keysight-n6705", link="direct") as rig:
        assert launch(rig, act) == 0
    assert "Traceback" in log_path().read_text(encoding="utf-8")
    assert sys.excepthook is hook


def test_other_data_is_opened_fitted_and_exported_while_stop_stays_in_reach(
    operator, running_rig, spectrum_file, tmp_path
):
    window, header = operator.window, operator.window.header

    def uncovered():
        assert QApplication.activeModalWidget() is None
        for each in (header.stop_button, header.output):
            assert window.childAt(each.mapTo(window, each.rect().center())) is each
        return "OUTPUT ON" in header.output.text()

    place, title = header.stop_button.geometry(), header.title.text()
    window.commands.open_file.trigger()
    operator.qtbot.keyClick(operator.dialog(), Qt.Key.Key_Escape)
    assert window.sheets.dialog is None and not operator.engine.control.stopping
    window.commands.open_file.trigger()
    assert operator.dialog() and uncovered()
    operator.choose_path(spectrum_file)
    operator.until(lambda: operator.document.path == spectrum_file)
    window.impedance.controls.model.set_value("randles")
    operator.until(window.commands.exports["parameters"].isEnabled)
    window.commands.exports["parameters"].trigger()
    assert operator.dialog() and uncovered()
    operator.choose_path(tmp_path / "other.parameters.csv")
    operator.until(lambda: operator.banner.startswith("Saved"))
    assert "randles" in (tmp_path / "other.parameters.csv").read_text(encoding="utf-8")
    assert (header.stop_button.geometry(), header.title.text()) == (place, title)
    assert "other.csv" in words(window.elsewhere)

    operator.click(window.elsewhere.back_button)
    assert operator.document is operator.session.live
    window.close()
    assert operator.dialog("Stop the run") and uncovered()
    operator.click(header.stop_button)
    operator.settle()
    assert not running_rig.output_on
