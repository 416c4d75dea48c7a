"""The process around the window: Qt, the log, signals, and the exit status."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from app.acquisition.signals import stop_signals
from app.gui.look.theme import theme
from app.gui.state.preferences import log_path
from app.gui.window import Window
from app.support.logs import logging_to
from app.support.version import software_version
from drivers import InstrumentError

log = logging.getLogger(__name__)

INTERRUPTED = 130
FONTS = ["Segoe UI", "Inter", "Noto Sans", "Cantarell", "Ubuntu", "Liberation Sans"]
# Each of a plot's many calls into Python waits this long, in s, for a thread that is fitting.
SWITCH_INTERVAL = 2e-4


def create_application() -> QApplication:
    application = QApplication.instance() or QApplication(["warburg"])
    assert isinstance(application, QApplication)
    application.setApplicationName("Warburg")
    application.setStyle("Fusion")
    if sys.platform != "darwin":
        font = application.font()
        font.setFamilies([*FONTS, font.family()])
        application.setFont(font)
    return application


def run(path: Path | None) -> int:
    with ExitStack() as stack:
        stack.enter_context(logging_to(log_path()))
        logging.getLogger("app").setLevel(logging.INFO)
        log.info("Warburg %s on %s, Python %s", software_version(), sys.platform, sys.version)
        application = create_application()
        window = Window()
        engine = window.session.engine
        stack.callback(engine.stop_and_wait)
        # Logging off ends the event loop without closing the window.
        application.aboutToQuit.connect(engine.stop_and_wait)
        application.styleHints().colorSchemeChanged.connect(
            lambda: theme.apply(window.session.preferences.theme)
        )
        window.closed.connect(application.exit)
        stack.enter_context(smooth_running())
        stack.enter_context(faults_caught(window))
        received = stack.enter_context(_stopping_on_signals(window))
        window.show()
        if path is not None:
            window.open_paths([Path(path)])
        application.exec()
    if engine.output != "off":
        from app.acquisition.bench import UNCONFIRMED

        raise InstrumentError(UNCONFIRMED)
    return INTERRUPTED if received else 0


@contextmanager
def smooth_running() -> Iterator[None]:
    """Keep the worker threads from stalling the window, and from destroying its objects.

    Python collects garbage on whichever thread happens to allocate, but a Qt object must die on
    its own. So collection moves to a timer, which also lets Python see signals while Qt waits.
    """

    modules = 0

    def collect() -> None:
        nonlocal modules
        if len(sys.modules) > modules:
            # What imports make lasts as long as the window, and takes long to search.
            modules = len(sys.modules)
            gc.freeze()
        counts, limits = gc.get_count(), gc.get_threshold()
        due = [generation for generation in (0, 1, 2) if counts[generation] > limits[generation]]
        if due:
            gc.collect(max(due))

    timer = QTimer(interval=100)
    timer.timeout.connect(collect)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_INTERVAL)
    gc.disable()
    timer.start()
    try:
        yield
    finally:
        timer.stop()
        gc.unfreeze()
        gc.enable()
        sys.setswitchinterval(interval)


@contextmanager
def faults_caught(window: Window) -> Iterator[None]:
    """Qt hands an exception in a slot or a paint event to sys.excepthook, and goes on."""
    before = sys.excepthook
    sys.excepthook = lambda kind, error, trace: window.session.fail(error)
    try:
        yield
    finally:
        sys.excepthook = before


@contextmanager
def _stopping_on_signals(window: Window) -> Iterator[list[bool]]:
    received: list[bool] = []

    def stop(attended: bool) -> None:
        received.append(attended)
        window.session.engine.control.stop(attended)
        # The handler may have cut into any slot, so the rest waits for the event loop.
        QTimer.singleShot(0, window.shut_down)

    with stop_signals(stop):
        yield received
