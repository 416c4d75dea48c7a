"""What every driver does. Positive current charges the cell."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Protocol, runtime_checkable

import numpy as np

from estimation import Sampling
from estimation.support.arrays import Floats

Source = Literal["hardware", "simulated", "replay"]
# In A. No instrument's noise is known for measurements as short as these, on any range.
SMALLEST_ERROR = 1e-3


class InstrumentError(Exception):
    """The instrument failed or refused. The message names the cause and the mend."""


class LinkLost(InstrumentError):
    """The instrument could not be reached or understood. It reported no fault of its own."""


@dataclass(frozen=True)
class Limits:
    """What the cell may see, in V and A."""

    min_voltage: float
    max_voltage: float
    max_current: float


@dataclass(frozen=True)
class Capabilities:
    """What an instrument can play. `interval_step` is its clock's resolution in s, or 0."""

    max_current: float = math.inf
    max_voltage: float = math.inf
    max_period_samples: int = 2**62
    max_run_samples: int = 2**62
    max_periods: int = 2**62
    min_rate: float = 0.0
    max_rate: float = math.inf
    interval_step: float = 0.0
    # The measured current may be this far from the set-point, in A, with nothing wrong.
    current_error: float = 0.0
    # The largest peak that each current range is used for, in rising order. `current_error` is
    # that of the last. Empty if the current is always measured on one range.
    current_ranges: tuple[float, ...] = ()
    # With the PC dead: the output goes off after this many seconds,
    watchdog: float = math.inf
    # and it goes off at both ends of the cell's window.
    guards_window: bool = False
    # The last level of a finished program stays on, so that level must be 0 A.
    keeps_last_level: bool = False

    def error_at(self, peak: float) -> float:
        """`current_error` on the range that plays a program with this peak."""
        top = next((top for top in self.current_ranges if top >= peak), None)
        error = self.current_error * (top / self.current_ranges[-1] if top else 1)
        return max(error, min(self.current_error, SMALLEST_ERROR))

    def ending_safely(self, current: Floats, periods: int) -> Floats:
        """The period to ask for. Where a run is too long to have a 0 A sample added after it, the
        period is turned to end on its sample nearest 0 A, and that is made 0 A."""
        if not self.keeps_last_level or len(current) * periods < self.max_period_samples:
            return current
        turned = np.roll(current, np.argmin(np.abs(current[::-1])))
        turned[-1] = 0.0
        return turned

    def nearest_rate(self, fs: float) -> float:
        """The sample rate that the instrument really gives when asked for `fs`."""
        fs = min(max(fs, self.min_rate), self.max_rate)
        if not self.interval_step:
            return fs
        steps = max(1, round(1 / (fs * self.interval_step)))
        if steps * self.interval_step * self.max_rate < 1 - 1e-9:
            steps += 1
        elif steps * self.interval_step * self.min_rate > 1 + 1e-9:
            steps -= 1
        return 1 / (steps * self.interval_step)


@dataclass(frozen=True, eq=False)
class Program:
    """One period of set-points in A, played `periods` times at one sample each.

    A constant current is a program whose set-points are equal, and a rest is one of zeros.
    """

    current: Floats
    fs: float
    periods: int

    @property
    def samples(self) -> int:
        return len(self.current) * self.periods

    @cached_property
    def peak(self) -> float:
        return float(np.max(np.abs(self.current)))


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive samples, the first of which is number `start` of the program.

    `flags` names what the instrument reported about them, such as "overload". `rate` is the
    sample rate so far by the instrument's clock, if that is steadily off the program's. A `final`
    block, even an empty one, is the instrument's word that it played nothing after it.
    """

    start: int
    current: Floats = field(default_factory=lambda: np.empty(0))
    voltage: Floats = field(default_factory=lambda: np.empty(0))
    flags: frozenset[str] = frozenset()
    rate: float | None = None
    final: bool = False

    def __len__(self) -> int:
        return len(self.current)


class Potentiostat(Protocol):
    """A current source that measures. One thread makes every call.

    The order is `open`, then any number of `prepare`, `start`, `read`..., `switch_off`, `drain`,
    then `close`. Every failure is an InstrumentError, and no call waits without a time-out.
    """

    source: Source

    def open(self) -> str:
        """Connect, make sure that the output is off, and return the instrument's identity."""

    def capabilities(self) -> Capabilities:
        """What this instrument can do. Before `open`, what its model is documented to do."""

    def open_circuit_voltage(self, limits: Limits) -> float:
        """The cell's voltage at zero current. The output is off afterwards."""

    def prepare(self, program: Program, limits: Limits) -> None:
        """Load a program and the instrument's own stops, and read them back. Output stays off."""

    def start(self) -> None:
        """Switch the output on and play the program."""

    def read(self) -> Block:
        """The samples since the last call, perhaps none. Waits for some, about 0.25 s at most."""

    def switch_off(self) -> None:
        """Stop, switch off and read that back, in any state. Raises unless it is confirmed off.

        It connects anew if it must, and may be tried again. After a success all is as usual.
        """

    def drain(self) -> Block:
        """After `switch_off`, even a failed one: samples not yet handed over. Never raises."""

    def close(self) -> None:
        """Let go of the instrument, in any state. Never raises."""


@runtime_checkable
class Timed(Protocol):
    """An instrument that is told where in each step to sample. A calibration overrules this."""

    def sampling(self, fs: float) -> Sampling: ...
