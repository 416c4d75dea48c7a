"""The only code that switches an output on. Whatever happens then, it switches it off."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from app.acquisition import safety
from app.acquisition.awake import keep_awake
from app.acquisition.control import Control
from app.acquisition.events import Message, OutputChanged, OutputState, Samples
from app.config.setup import Setup
from app.support import locks
from drivers import InstrumentError, Program
from drivers.pacing import Paced
from drivers.protocol import Block, Limits, Potentiostat
from drivers.registry import DRIVERS, UNTESTED

log = logging.getLogger(__name__)

Store = Callable[[Block], None]
UNCONFIRMED = (
    "THE OUTPUT MAY STILL BE ON: the instrument did not confirm that it is off. "
    "Switch it off by hand, or unclip the cell, now."
)
# A voltage seen this recently, in s, saves closing the output relay to read it again.
FRESH_SECONDS = 10.0


class Bench:
    """An open instrument with a cell on it."""

    def __init__(self, driver: Potentiostat, limits: Limits, control: Control) -> None:
        self.driver = driver
        self.limits = limits
        self.control = control
        self.identity = driver.open()
        self.capabilities = driver.capabilities()
        self.output: OutputState = "off"
        control.emit(OutputChanged("off"))
        # Seconds of samples since the job began.
        self.elapsed = 0.0
        self._loaded: Program | None = None
        self._voltage_seen: float | None = None

    @property
    def speed(self) -> float:
        return self.control.speed if isinstance(self.driver, Paced) else 1.0

    def read_voltage(self) -> float:
        """The open-circuit voltage, whatever it is."""
        self._loaded = None
        return self.driver.open_circuit_voltage(self.limits)

    def check_cell(self) -> float:
        """The open-circuit voltage, which must be inside the cell's window."""
        voltage = self.read_voltage()
        safety.check_resting_voltage(voltage, self.limits)
        self._voltage_seen = time.monotonic()
        return voltage

    def load(self, program: Program) -> None:
        """Check and upload a program. `play` does this unless it has just been done."""
        self.control.raise_if_stopping()
        safety.check_program(program, self.limits, self.capabilities.max_current)
        if self._voltage_seen is None or time.monotonic() - self._voltage_seen > FRESH_SECONDS:
            self.check_cell()
        self.driver.prepare(program, self.limits)
        self._loaded = program

    def play(self, program: Program, store: Store, until: Callable[[], bool] | None = None) -> None:
        """Play to the end, or until `until()` is true. Every sample received goes to `store`."""
        if self._loaded is not program:
            self.load(program)
        self._loaded = self._voltage_seen = None
        self.control.raise_if_stopping()
        stream = _Stream(self, program, store)
        try:
            self._set_output("on")
            self.driver.start()
            stream.run(until)
        except BaseException:
            self.switch_off()
            with suppress(OSError):  # The first fault is the one to report.
                stream.keep_the_rest()
            raise
        self.switch_off()
        stream.keep_the_rest()
        if self.output != "off":
            raise InstrumentError(
                "The instrument stopped answering as the output was switched off."
            )
        self._voltage_seen = time.monotonic()

    def switch_off(self) -> None:
        """Never raises: `output` says how it went."""
        for _ in range(2):
            try:
                self.driver.switch_off()
            except Exception:
                log.warning("Switching the output off failed", exc_info=True)
            else:
                self._set_output("off")
                return
        self._set_output("unconfirmed")

    def _set_output(self, state: OutputState) -> None:
        if state != self.output:
            self.output = state
            self.control.emit(OutputChanged(state))


class _Stream:
    """One program's blocks, on their way from the driver past the guard to the store."""

    def __init__(self, bench: Bench, program: Program, store: Store) -> None:
        self._bench = bench
        self._program = program
        self._store = store
        self._next = 0
        self._held: Block | None = None
        self._paused_for = 0.0

    def run(self, until: Callable[[], bool] | None) -> None:
        bench, program = self._bench, self._program
        guard = safety.Guard(program, bench.limits, bench.capabilities.current_error, self._now())
        while self._next < program.samples and not (until and until()):
            self._obey_control()
            # Held back, so that after a breach the output goes off before the disk is waited for.
            block = self._held = bench.driver.read()
            guard.check(block)
            guard.check_clock(block, self._now(), bench.speed, bench.driver.source == "hardware")
            self._held = None
            self._keep(block)

    def keep_the_rest(self) -> None:
        last = self._bench.driver.drain()
        try:
            if self._held is not None:
                self._keep(self._held)
        finally:
            self._keep(last)

    def _obey_control(self) -> None:
        driver, control = self._bench.driver, self._bench.control
        if isinstance(driver, Paced):
            before = time.monotonic()
            control.wait_while_paused()
            self._paused_for += time.monotonic() - before
            driver.pacer.speed = control.speed
        control.raise_if_stopping()

    def _now(self) -> float:
        return time.monotonic() - self._paused_for

    def _keep(self, block: Block) -> None:
        if not len(block):
            return
        expected, self._next = self._next, block.start + len(block)
        if block.start != expected:
            # Rows of NaN keep later samples at their true times, and stop a fit from bridging.
            gap = np.full(min(max(block.start - expected, 1), self._program.samples), np.nan)
            self._store(Block(expected, gap, gap))
        self._store(block)
        bench, fs = self._bench, self._program.fs
        bench.control.emit(Samples(bench.elapsed, fs, block.current, block.voltage))
        bench.elapsed += len(block) / fs


@contextmanager
def connect(setup: Setup, control: Control) -> Iterator[Bench]:
    """Take the instrument for this process alone, and open it."""
    with ExitStack() as stack:
        driver = setup.create_driver()
        address = DRIVERS[setup.driver].settings.model_validate(setup.settings).address()
        if address is not None:
            lock = locks.take(f"instrument {address}")
            if lock is None:
                raise InstrumentError(
                    f"Another Warburg is using {setup.instrument}. Stop it, or wait until it ends."
                )
            stack.callback(lock.release)
        if setup.hardware:
            control.emit(Message(UNTESTED, warning=True))
        yield stack.enter_context(open_bench(driver, setup.cell.limits, control))


@contextmanager
def open_bench(driver: Potentiostat, limits: Limits, control: Control) -> Iterator[Bench]:
    with ExitStack() as stack:
        stack.callback(driver.close)
        stack.enter_context(keep_awake(control, warn=driver.source == "hardware"))
        bench = Bench(driver, limits, control)
        try:
            yield bench
        except BaseException as error:
            # Reading a voltage switches some outputs on, so a fault outside `play` counts too.
            bench.switch_off()
            if bench.output != "off":
                raise InstrumentError(f"{error} {UNCONFIRMED}") from error
            raise
