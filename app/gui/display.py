"""Finds out whether Qt can open a window, since Qt aborts the process when it cannot."""

import ctypes
import os
import re
import sys
from importlib import import_module
from pathlib import Path

from estimation import InputError

ALTERNATIVE = "The commands need no window: see `warburg --help`."
LINUX_PACKAGES = (
    "On Debian or Ubuntu: sudo apt install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 "
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0\n"
    "On Fedora: sudo dnf install mesa-libEGL mesa-libGL fontconfig libxkbcommon-x11 "
    "xcb-util-cursor xcb-util-wm xcb-util-keysyms"
)


def require_display() -> None:
    """Raise InputError, saying what to install or set, unless a window can open."""
    _import_qt()
    if not sys.platform.startswith("linux"):
        return
    problems: list[str] = []
    for platform in _platforms():
        problem = _problem(platform)
        if problem is None:
            # Qt would otherwise try the ones that failed, or never try this one.
            if problems or "DISPLAY" not in os.environ:
                os.environ.setdefault("QT_QPA_PLATFORM", platform)
            return
        problems.append(problem)
    raise InputError(f"{problems[-1]}\n{ALTERNATIVE}")


def _import_qt() -> None:
    try:
        import_module("PySide6.QtWidgets")
    except ModuleNotFoundError:
        raise InputError(
            f"The window needs Qt. Install it: pip install PySide6-Essentials\n{ALTERNATIVE}"
        ) from None
    except ImportError as error:
        raise InputError(f"{_missing_library(error)}\n{ALTERNATIVE}") from None


def _missing_library(error: Exception) -> str:
    name = re.search(r"([\w.+-]+\.so[\d.]*): cannot open", str(error))
    cause = f"the system library {name[1]} is missing" if name else str(error)
    if sys.platform == "win32":
        mend = "Install the Microsoft Visual C++ Redistributable (x64)."
    elif sys.platform == "darwin":
        mend = "Install Qt again: pip install --force-reinstall PySide6-Essentials"
    else:
        mend = LINUX_PACKAGES
    return f"The window cannot open: {cause}.\n{mend}"


def _platforms() -> list[str]:
    """The platform plugins that Qt would try, in order."""
    if chosen := os.environ.get("QT_QPA_PLATFORM"):
        return [name.partition(":")[0].lower() for name in chosen.split(";")]
    if not os.environ.get("WAYLAND_DISPLAY"):
        return ["xcb"]
    return ["wayland", "xcb"] if os.environ.get("DISPLAY") else ["wayland"]


def _problem(platform: str) -> str | None:
    from PySide6.QtCore import QLibraryInfo

    if platform == "xcb" and not os.environ.get("DISPLAY"):
        return (
            "The window cannot open: there is no display. Run Warburg on a desktop, log in with "
            "`ssh -X`, or install a virtual screen (sudo apt install xvfb) and use `xvfb-run`."
        )
    folder = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath)) / "platforms"
    plugins = sorted(folder.glob(f"libq{platform}.so")) or sorted(folder.glob(f"libq{platform}-*"))
    if not plugins:
        return f"The window cannot open: Qt has no platform {platform!r}. Unset QT_QPA_PLATFORM."
    try:
        ctypes.CDLL(str(plugins[-1]))
    except OSError as error:
        return _missing_library(error)
    if platform == "xcb" and not _x_server_answers():
        return _no_answer("DISPLAY")
    if platform.startswith("wayland") and not _wayland_socket().exists():
        return _no_answer("WAYLAND_DISPLAY")
    return None


def _no_answer(variable: str) -> str:
    return (
        f"The window cannot open: the display {os.environ.get(variable, '')!r} does not answer. "
        f"Set {variable} to your desktop's, or log in again with `ssh -X`."
    )


def _wayland_socket() -> Path:
    runtime = Path(os.environ.get("XDG_RUNTIME_DIR", ""))
    return runtime / os.environ.get("WAYLAND_DISPLAY", "wayland-0")


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # A good connection stays open: a bare X server resets when its last client leaves.
    return not xcb.xcb_connection_has_error(connection)
