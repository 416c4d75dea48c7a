"""Where no window can open, the command says what to do. Qt itself would abort."""

import ctypes
import os
import subprocess
import sys
from pathlib import Path

import pytest

from app.gui import display
from estimation import InputError

linux = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="others have a display")


@pytest.fixture
def no_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


@linux
def test_with_no_display_the_command_says_what_to_install(no_display):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    ended = subprocess.run(
        [sys.executable, "-m", "app"], env=environment, capture_output=True, encoding="utf-8"
    )
    assert ended.returncode == 2
    assert "no display" in ended.stderr
    assert "xvfb" in ended.stderr
    assert "Traceback" not in ended.stderr


@linux
def test_a_library_that_the_platform_needs_is_named(no_display, monkeypatch):
    def missing(name):
        raise OSError("libxcb-cursor.so.0: cannot open shared object file: No such file")

    monkeypatch.setenv("DISPLAY", "unused")
    monkeypatch.setattr(ctypes, "CDLL", missing)
    with pytest.raises(InputError, match=r"(?s)libxcb-cursor.so.0 is missing.*apt install"):
        display.require_display()


@linux
def test_an_unknown_platform_is_refused(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "nonesuch")
    with pytest.raises(InputError, match="Unset QT_QPA_PLATFORM"):
        display.require_display()


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (ImportError("libEGL.so.1: cannot open shared object file"), "libEGL.so.1 is missing"),
        (ModuleNotFoundError("PySide6"), "pip install PySide6-Essentials"),
    ],
)
def test_qt_that_cannot_be_imported_is_explained(monkeypatch, error, advice):
    def refuse(name):
        raise error

    monkeypatch.setattr(display, "import_module", refuse)
    with pytest.raises(InputError, match=advice):
        display.require_display()
