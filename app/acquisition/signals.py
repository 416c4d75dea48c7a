"""The ways in which a system ends or suspends a process, each turned into an orderly stop."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from app.acquisition.control import Control

# Ctrl-Z is among them, since a suspended process watches no cell.
STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK", "SIGQUIT", "SIGTSTP")
# Windows's numbers for closing the console, logging off and shutting down. It then allows 5 s.
CLOSING_EVENTS = (2, 5, 6)
CLOSING_SECONDS = 4.5


@contextmanager
def stop_signals(stop: Callable[[bool], object]) -> Iterator[None]:
    """`stop` is told whether anyone is likely to be there: after a hang-up, nobody is."""
    handlers: dict[str, Any] = {}
    if threading.current_thread() is threading.main_thread():
        handlers = {name: lambda *_, name=name: stop(name != "SIGHUP") for name in STOP_SIGNALS}
        # A job in the background could otherwise be suspended for writing to its terminal.
        handlers["SIGTTOU"] = signal.SIG_IGN
    before = {}
    for name, handler in handlers.items():
        number = getattr(signal, name, None)
        # Under nohup a hang-up is to be ignored.
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            before[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def stop_on_console_close(control: Control) -> Iterator[None]:
    """Windows ends the process before any Python signal handler, but waits for a native one."""
    ended = threading.Event()

    def handle(event: int) -> bool:
        if event not in CLOSING_EVENTS:
            return False
        control.stop()
        ended.wait(CLOSING_SECONDS)
        return True

    with _console_handler(handle):
        try:
            yield
        finally:
            ended.set()


@contextmanager
def _console_handler(handle: Callable[[int], bool]) -> Iterator[None]:
    if sys.platform == "win32":
        native = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(native, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(native, False)
    else:
        yield
