import gc

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication

from app.gui.application import create_application, smooth_running
from app.gui.state.preferences import Preferences, preferences_path, save_preferences
from app.gui.window import Window
from app.procedures.run import measure
from tests.app.gui.bench_operator import QUICK, Operator, hold_until_stopped, write_spectrum
from tests.app.rig import flat_out, simulated
from tests.emulators.rigs import emulate


@pytest.fixture(scope="session")
def qapp():
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    return create_application()


@pytest.fixture
def open_window(qtbot):
    """Opens a window with what is remembered so far, or with the preferences given."""
    windows = []

    def opened(**preferences):
        if preferences:
            save_preferences(preferences_path(), Preferences(**preferences))
        windows.append(Window())
        # What a title bar and a task bar leave of 1366 x 768.
        windows[-1].resize(1366, 690)
        windows[-1].show()
        operator = Operator(qtbot, windows[-1])
        operator.settle()
        return operator

    with smooth_running():
        yield opened
        for window in windows:
            window.session.close()
            window.deleteLater()
        windows.clear()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()


@pytest.fixture
def operator(open_window):
    return open_window(plan=QUICK, speed="max")


@pytest.fixture
def rig(operator):
    with emulate("keysight-n6705", link="direct") as rig:
        operator.equip(rig.setup)
        yield rig
        operator.engine.stop_and_wait()


@pytest.fixture
def running_rig(operator, rig, monkeypatch):
    """Emulated hardware in the middle of a run, which goes no further until it is stopped."""
    held = hold_until_stopped(monkeypatch)
    operator.start_on_hardware()
    operator.until(lambda: held.is_set() and operator.window.run.current.layers)
    assert rig.output_on
    return rig


@pytest.fixture
def spectrum_file(tmp_path):
    write_spectrum(tmp_path / "other.csv")
    return tmp_path / "other.csv"


@pytest.fixture
def run_folder(tmp_path):
    return measure(simulated(), QUICK, tmp_path / "earlier", flat_out()).folder
