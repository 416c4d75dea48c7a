"""The only code that switches an output on. Whatever happens then, it switches it off."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from app.acquisition import safety
from app.acquisition.answer import Answer, NoAnswer
from app.acquisition.awake import keep_awake
from app.acquisition.control import Control
from app.acquisition.events import Message, OutputState, Samples
from app.acquisition.output import UNCONFIRMED, Output
from app.acquisition.signals import stop_on_console_close
from app.acquisition.temperature import TemperatureWatch
from app.config.setup import Setup
from app.support import locks
from drivers import InstrumentError, Program
from drivers.pacing import Paced
from drivers.protocol import Block, Limits, LinkLost, Potentiostat
from drivers.registry import DRIVERS, UNTESTED

Store = Callable[[Block], None]
# A voltage seen this recently, in s, saves closing the output relay to read it again.
FRESH_SECONDS = 10.0


class Bench:
    """An open instrument with a cell on it. `connect` adds the checks that need a real cell."""

    def __init__(self, driver: Potentiostat, limits: Limits, control: Control) -> None:
        self.driver = driver
        self.limits = limits
        self.control = control
        self.identity = driver.open()
        self.capabilities = driver.capabilities()
        self.answer: Answer | None = None
        self.temperature: TemperatureWatch | None = None
        # How far the charge in the last program's samples may be from the truth, in C.
        self.charge_doubt = 0.0
        self._output = Output(driver, control)
        # Seconds of samples since the job began.
        self.elapsed = 0.0
        self._loaded: Program | None = None
        self._voltage_seen: float | None = None

    @property
    def output(self) -> OutputState:
        return self._output.state

    @property
    def speed(self) -> float:
        return self.control.speed if isinstance(self.driver, Paced) else 1.0

    def watch_closely(self, closely: bool = True) -> None:
        """Have a fast simulation deliver in short blocks, so that a limit is seen coming."""
        if isinstance(self.driver, Paced):
            self.driver.pacer.longest_block = 1.0 if closely else math.inf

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
        if self.temperature:
            self.temperature.check_before(self.elapsed)
        if self._voltage_seen is None or time.monotonic() - self._voltage_seen > FRESH_SECONDS:
            self.check_cell()
        self.driver.prepare(program, self.limits)
        self._loaded = program

    def play(self, program: Program, store: Store, until: Callable[[], bool] | None = None) -> None:
        """Play to the end, or until `until()` is true. Every sample received goes to `store`.

        Neither may wait for the disk, since the cell is not watched meanwhile.
        """
        self.charge_doubt = 0.0
        if self._loaded is not program:
            self.load(program)
        self._loaded = self._voltage_seen = None
        self.control.raise_if_stopping()
        stream = _Stream(self, program, store)
        try:
            self._output.set("on")
            self.driver.start()
            stream.run(until)
        except BaseException as error:
            with suppress(OSError):  # The first fault is the one to report.
                self._end(stream, error)
            raise
        if not self._end(stream, None):
            raise LinkLost("The instrument stopped answering as the output was switched off.")
        self._voltage_seen = time.monotonic()

    def switch_off(self) -> None:
        """Never raises: `output` says how it went. It may go on trying for many minutes."""
        self._output.switch_off()
        self._output.insist()

    def _end(self, stream: "_Stream", error: BaseException | None) -> bool:
        """Whether the output went off, and every sample that was played has been stored."""
        self._output.switch_off()
        at_once = self.output == "off"
        try:
            stream.keep_the_rest()
        finally:
            self._output.insist()
            unwatched = not at_once or isinstance(error, LinkLost)
            if unwatched:
                stream.keep_the_rest()
                self.charge_doubt += stream.charge_left()
            if isinstance(error, NoAnswer) and self.answer:
                # With the current leads swapped, it was counted the wrong way.
                self.charge_doubt += 2 * self.answer.unanswered
        if unwatched and (error is None or isinstance(error, LinkLost)):
            # A breach that came with the last samples must not pass for a mere lost link.
            stream.check_the_rest()
        return self.output == "off" and not self.charge_doubt


class _Stream:
    """One program's blocks, on their way from the driver past the guard to the store."""

    def __init__(self, bench: Bench, program: Program, store: Store) -> None:
        self._bench = bench
        self._program = program
        self._store = store
        self._next = 0
        self._held: Block | None = None
        self._unchecked = np.empty(0)
        self._final = False
        self._paused_for = 0.0
        if bench.answer:
            bench.answer.begin(program)

    def run(self, until: Callable[[], bool] | None) -> None:
        bench, program = self._bench, self._program
        error = bench.capabilities.error_at(program.peak)
        guard = safety.Guard(program, bench.limits, error, self._now())
        while self._next < program.samples and not (until and until()):
            self._obey_control()
            # Held back, so that after a breach the output goes off before anything else is done.
            block = self._held = bench.driver.read()
            guard.check(block)
            guard.check_clock(block, self._now(), bench.speed, bench.driver.source == "hardware")
            if bench.answer:
                bench.answer.check(block)
            self._held = None
            self._keep(block)
            if bench.temperature:
                bench.temperature.check(bench.elapsed)

    def keep_the_rest(self) -> None:
        held, self._held, last = self._held, None, self._bench.driver.drain()
        self._unchecked = np.append(self._unchecked, last.voltage)
        self._final = last.final
        try:
            if held is not None:
                self._keep(held)
        finally:
            self._keep(last)

    def check_the_rest(self) -> None:
        safety.check_voltages(self._unchecked, self._bench.limits)

    def charge_left(self) -> float:
        """The most, in C, that the samples which never arrived can have moved."""
        program = self._program
        # One silence may pass before the reply that is lost, and another after it.
        unguarded = 2 * self._bench.capabilities.watchdog
        seconds = min((program.samples - self._next) / program.fs, unguarded)
        if seconds <= 0 or self._final:
            return 0.0
        swing = safety.charge_swing(program.current, program.fs)
        return min(program.peak * seconds, abs(float(program.current.mean())) * seconds + swing)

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
def connect(
    setup: Setup, control: Control, typed_temperature: float | None = None, answering: bool = True
) -> Iterator[Bench]:
    """Take the instrument for this process alone, and open it.

    Only a procedure that judges the wiring for itself does without the `answering` check.
    """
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
        temperature = TemperatureWatch(setup, typed_temperature, control)
        stack.enter_context(temperature.running())
        bench = stack.enter_context(open_bench(driver, setup.cell.limits, control))
        bench.temperature = temperature
        if answering:
            bench.answer = Answer(setup.cell.cautious_charge(bench.capabilities.max_current))
            for doubt in setup.cell.doubts():
                control.emit(Message(doubt, warning=True))
        yield bench


@contextmanager
def open_bench(driver: Potentiostat, limits: Limits, control: Control) -> Iterator[Bench]:
    with ExitStack() as stack:
        stack.enter_context(stop_on_console_close(control))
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
