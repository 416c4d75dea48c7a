"""Holding a cell to its temperature window. A real thermometer is read on a thread of its own."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial

from app.acquisition.control import Control
from app.acquisition.events import Message, Temperature
from app.acquisition.safety import SafetyStop
from app.config.setup import Setup
from drivers import InstrumentError
from drivers.thermometers import SimulatedSettings, Thermometer, ThermometerSettings

POLL_SECONDS = 1.0
# With no reading for this long, in s, the thermometer is lost. A cell warms little meanwhile.
LOST_SECONDS = 10.0


def try_thermometer(settings: ThermometerSettings) -> str:
    """One reading, or why there is none."""
    try:
        with closing(settings.create()) as thermometer:
            return f"{thermometer.read(0.0):.1f} °C"
    except InstrumentError as error:
        return f"No reading. {error}"


class TemperatureWatch:
    """`store` is given each reading. `typed` is what the operator says, in Celsius."""

    def __init__(self, setup: Setup, typed: float | None, control: Control) -> None:
        self.store: Callable[[float], None] | None = None
        self._window = setup.cell.temperature_window
        self._declared = self._window != (-math.inf, math.inf)
        self._setup, self._typed, self._control = setup, typed, control
        self._thermometer: Thermometer | None = None
        if setup.thermometer:
            self._thermometer = setup.thermometer.create()
        # When the latest reading came, on the PC's clock, and what it was.
        self._latest = self._taken = (-math.inf, math.nan)
        self._fault = ""
        self._warned = False

    @contextmanager
    def running(self) -> Iterator[None]:
        if self._thermometer is None or isinstance(self._thermometer, SimulatedSettings):
            yield
            return
        done = threading.Event()
        poll = partial(self._poll, self._thermometer, done)
        thread = threading.Thread(target=poll, name="thermometer", daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            # Long enough to free the port for the next job, unless the thermometer hangs.
            thread.join(POLL_SECONDS)

    def check_before(self, elapsed: float) -> None:
        """With the output off there is time to wait for a thermometer that is just waking up."""
        if self._thermometer is None:
            self._check_typed()
            return
        self._simulate(elapsed)
        deadline = time.monotonic() + LOST_SECONDS
        while self._is_lost() and time.monotonic() < deadline:
            if not self._declared and (self._fault or self._warned):
                break
            self._control.raise_if_stopping()
            time.sleep(0.02)
        self.check(elapsed)

    def check(self, elapsed: float) -> None:
        if self._thermometer is None:
            return
        self._simulate(elapsed)
        if self._is_lost():
            self._lose(elapsed)
            return
        if (latest := self._latest) is not self._taken:
            self._taken, self._warned = latest, False
            self._control.emit(Temperature(elapsed, latest[1]))
            if self.store:
                self.store(latest[1])
        self._require_inside(latest[1], "The cell is at")

    def store_with(self, store: Callable[[float], None] | None) -> None:
        """Begin another run, which gets the latest reading as its first."""
        self.store, self._taken = store, (-math.inf, math.nan)

    def _is_lost(self) -> bool:
        return time.monotonic() - self._latest[0] > LOST_SECONDS

    def _lose(self, elapsed: float) -> None:
        text = f"The thermometer gives no reading. {self._fault}".strip()
        if not self._warned:
            self._control.emit(Temperature(elapsed, None))
        if self._declared:
            raise SafetyStop(f"{text} The cell has a temperature window, and cannot go unwatched.")
        self._warn_once(f"{text} Going on without it.")

    def _check_typed(self) -> None:
        if not self._declared:
            return
        if self._typed is None:
            raise SafetyStop(
                f"The cell {self._setup.cell_name} has a temperature window, but "
                f"{self._setup.instrument} has no thermometer. Add one in instruments.toml, or "
                "type the temperature in, with --temperature."
            )
        self._require_inside(self._typed, "The temperature typed in is")
        self._warn_once("With no thermometer, the cell's temperature window is not watched.")

    def _require_inside(self, celsius: float, subject: str) -> None:
        coldest, hottest = self._window
        if not coldest <= celsius <= hottest:
            side, limit = ("above", hottest) if celsius > hottest else ("below", coldest)
            mend = "cool, and find out why it is hot" if celsius > hottest else "warm up"
            raise SafetyStop(
                f"{subject} {celsius:.1f} °C, {side} the cell's temperature limit of {limit:g} °C. "
                f"Let it {mend}."
            )

    def _warn_once(self, text: str) -> None:
        if not self._warned:
            self._warned = True
            self._control.emit(Message(text, warning=True))

    def _simulate(self, elapsed: float) -> None:
        if isinstance(self._thermometer, SimulatedSettings):
            self._latest = time.monotonic(), self._thermometer.read(elapsed)

    def _poll(self, thermometer: Thermometer, done: threading.Event) -> None:
        while not done.is_set():
            try:
                celsius = thermometer.read(0.0)
                self._latest, self._fault = (time.monotonic(), celsius), ""
            except InstrumentError as error:
                self._fault = str(error)
            done.wait(POLL_SECONDS)
        thermometer.close()
