"""Fixtures for every test."""

import importlib
import os
from pathlib import Path

import pytest

# The matrices here are small, and test workers would fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("WAKEPY_FAKE_SUCCESS", "yes")

try:
    importlib.import_module("PySide6.QtWidgets")
except ImportError:
    collect_ignore = ["app/gui"]
else:
    pytest_plugins = ["pytestqt.plugin"]
    collect_ignore = []

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_terminal_summary(terminalreporter):
    if collect_ignore:
        terminalreporter.write_line("The window's tests were left out: Qt cannot load on this PC.")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real measurements, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("no shared/data folder beside the project")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def no_patience(monkeypatch):
    """Only the tests of a lost link wait for one to come back."""
    monkeypatch.setattr("app.acquisition.output.PATIENCE", 0.0)


@pytest.fixture(autouse=True)
def no_flushing(monkeypatch):
    """No test cuts the power, and those about flushing put their own function here."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep tests, and the processes that they start, out of the user's own folders."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("WARBURG_HOME", str(home))
    monkeypatch.chdir(tmp_path_factory.mktemp("work"))
    return home
