"""What every SCPI driver does alike: the order of events, and getting the output off."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from time import monotonic, sleep
from typing import ClassVar

import numpy as np

from drivers.protocol import Block, Capabilities, InstrumentError, Limits, Program, Source
from drivers.scpi.link import Link
from drivers.scpi.refusals import check_program, check_window
from drivers.scpi.settings import ScpiSettings
from drivers.scpi.stream import Stream
from estimation import Sampling

POLL_SECONDS = 0.2
# For an output relay to close, and for a trigger system to be ready.
SETTLE_SECONDS = 0.05
OFF_ATTEMPTS = 2
# The instrument's voltage limit lies this far above the cell's window. Below the cell's own
# voltage it would pull the cell down with a current that nobody asked for.
HEADROOM = 0.05


class ScpiDriver(ABC):
    """A model supplies the class attributes and the abstract methods."""

    source: Source = "hardware"
    title: ClassVar[str]
    documented: ClassVar[Capabilities]
    bytes_per_sample: ClassVar[int]

    def __init__(self, settings: ScpiSettings) -> None:
        self.link = Link(settings)
        self.able = self.documented
        self.stream = Stream.empty()
        self._settings = settings
        self._identity = ""
        self._configured = self._loaded = self._running = False
        # Until the output is confirmed off, however late: only then are the last samples fetched.
        self._started = False
        self._next_poll = 0.0
        self._resting_voltage = 0.0

    def open(self) -> str:
        self._identity, self._started = "", False
        self.link.connect()
        identity = self.link.identify()
        # No command goes to an instrument until it is known to be the right one.
        if not self._recognise(identity.split(",")[1].strip().upper()):
            raise InstrumentError(
                f"{self._settings.place} calls itself '{identity}', which is no {self.title}. "
                "Check the address, the link's settings and the driver's name."
            )
        self._identity = identity
        self.switch_off()
        self._set_up()
        return identity

    def capabilities(self) -> Capabilities:
        speed = self._settings.bytes_per_second
        if speed is None:
            return self.able
        # Half of a serial line is left for the polling, and for catching up.
        fastest = max(self.able.min_rate, 0.5 * speed / self.bytes_per_sample)
        return replace(self.able, max_rate=min(self.able.max_rate, fastest))

    def open_circuit_voltage(self, limits: Limits) -> float:
        """The relay is open while the output is off, so this plays 0 A for a moment.

        The voltage limit is as wide as it goes, since the cell may not be the declared one.
        """
        check_window(limits, self.able)
        fs = self.capabilities().nearest_rate(50.0)
        # The last 0.2 s is whole cycles of 50 Hz and 60 Hz mains.
        used = max(2, round(0.2 * fs))
        widest = Limits(-self.able.max_voltage, self.able.max_voltage, limits.max_current)
        self._resting_voltage = 0.0
        self.prepare(Program(np.zeros(used + 2), fs, 1), widest)
        voltages: list[float] = []
        try:
            self.start()
            deadline = monotonic() + 5 + self.link.timeout
            while not self.stream.complete:
                if monotonic() > deadline:
                    raise InstrumentError("The instrument sent no voltage reading. Restart it.")
                voltages.extend(self.read().voltage)
        finally:
            self.stream = Stream.empty()
            self.switch_off()
        self._resting_voltage = float(np.mean(voltages[-used:]))
        return self._resting_voltage

    def prepare(self, program: Program, limits: Limits) -> None:
        if not self._identity:
            raise InstrumentError("The instrument is not open.")
        self._loaded = False
        check_program(program, limits, self.capabilities())
        if abs(self._resting_voltage) > self.voltage_limit(limits):
            raise InstrumentError(
                f"The cell is at {self._resting_voltage:.3f} V, outside its declared window, so "
                "the instrument's voltage limit would drain it. Check the cell's limits."
            )
        if self._started or not self.link.in_step:
            self.switch_off()
        if not self._configured:
            self._set_up()
        self.stream = Stream(program, limits)
        self.link.command("*CLS")
        self._load(program, limits)
        self._loaded = True

    def start(self) -> None:
        if not self._loaded:
            raise InstrumentError("No program is loaded, so the output stays off.")
        self._loaded, self._running, self._next_poll = False, True, 0.0
        self._started = True
        self._start()

    def read(self) -> Block:
        if not self._running:
            raise InstrumentError("No program is playing.")
        if not self.stream.complete:
            sleep(max(0.0, self._next_poll - monotonic()))
            asked, before = monotonic(), self.stream.received
            self._poll()
            backlog = self.stream.received - before > 2 * POLL_SECONDS * self.stream.program.fs
            self._next_poll = asked if backlog else asked + POLL_SECONDS
            self.stream.check_readings()
        return self.stream.hand_over()

    def switch_off(self) -> None:
        self._running = self._loaded = False
        if not self._identity:
            raise InstrumentError("The instrument is not open, so its output is unknown.")
        for attempt in range(1, OFF_ATTEMPTS + 1):
            try:
                self._switch_off_once()
                break
            except InstrumentError as error:
                if attempt == OFF_ATTEMPTS:
                    raise type(error)(
                        f"THE OUTPUT MAY STILL BE ON: switch it off by hand. {error}"
                    ) from error
                sleep(4 * SETTLE_SECONDS)
        started, self._started = self._started, False
        try:
            self._finish(started and not self.stream.complete)
        except InstrumentError:
            self._configured = False  # The output is off all the same. A reset mends the rest.

    def drain(self) -> Block:
        return self.stream.hand_over()

    def close(self) -> None:
        if self._running:
            with suppress(InstrumentError):
                self.switch_off()
        self._identity, self._configured, self._loaded = "", False, False
        self.link.close()

    def _switch_off_once(self) -> None:
        # Separate, unchecked messages: one that is rejected must not hold up the others, and a
        # link that has lost its replies may well still carry commands.
        with suppress(InstrumentError):
            self.link.send(*self._off_commands())
        if not self.link.in_step:
            self._configured = False  # It may have been restarted meanwhile.
            self.link.connect()
            self.link.send(*self._off_commands())
            self.link.identify(self._identity)
        self._confirm_off()

    def _set_up(self) -> None:
        for channel, query in self._other_outputs().items():
            if self.link.word(query) != "OFF":
                raise InstrumentError(
                    f"Channel {channel} of the instrument is on, and Warburg resets the whole "
                    "instrument. Switch that channel off first."
                )
        self.link.command("*CLS")
        self._configure()
        self._confirm_off()
        self._configured = True

    def voltage_limit(self, limits: Limits) -> float:
        """The instrument's limit, which holds for both signs."""
        return min(max(limits.max_voltage, -limits.min_voltage), self.able.max_voltage) + HEADROOM

    def current_range(self, program: Program) -> float:
        """The lowest range that holds the peak, since a range's offset current flows in rests."""
        return float(next(top for top in self.able.current_ranges if top >= program.peak))

    def settle(self) -> None:
        sleep(SETTLE_SECONDS)

    def wait_until(self, reached: Callable[[], bool], failure: str) -> None:
        for _ in range(20):
            if reached():
                return
            self.settle()
        raise InstrumentError(failure)

    def _other_outputs(self) -> Mapping[int, str]:
        """For each other channel, the query that tells whether it is on."""
        return {}

    @abstractmethod
    def sampling(self, fs: float) -> Sampling:
        """Where in each step the instrument is set to measure. Only a calibration confirms it."""

    @abstractmethod
    def _recognise(self, model: str) -> bool:
        """Whether this driver is for `model`, using queries alone. May narrow `able`."""

    @abstractmethod
    def _configure(self) -> None:
        """Reset, and make the settings that all programs share. The output is off."""

    @abstractmethod
    def _load(self, program: Program, limits: Limits) -> None: ...

    @abstractmethod
    def _start(self) -> None: ...

    @abstractmethod
    def _poll(self) -> None:
        """Add new samples to `stream`, and only then raise for any fault."""

    @abstractmethod
    def _off_commands(self) -> Sequence[str]:
        """They must be safe in any state, including one that another program left."""

    @abstractmethod
    def _confirm_off(self) -> None:
        """Raise unless nothing is playing and the output is off with its relay open."""

    @abstractmethod
    def _finish(self, interrupted: bool) -> None:
        """Tidy up once the output is off. If `interrupted`, first fetch what was measured."""
