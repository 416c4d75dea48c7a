"""Whether the voltage answers the current, which is the only proof that it is the cell's.

Both are averaged in bins and differenced twice. That leaves neither the open-circuit voltage nor
its drift, so a flat plateau and a relaxing cell look alike. A passive load then gives a voltage
that follows the current: the slope of one against the other is a resistance, with a known error.
"""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from app.acquisition.safety import SafetyStop
from drivers import Program
from drivers.protocol import Block
from estimation.support.arrays import Floats

# Over this many seconds, neither the leads' inductance nor a skew between channels turns the sign.
BIN_SECONDS = 0.04
# The latest bins are judged in windows of these lengths, so that one spike spoils only some.
WINDOWS = 24 * 2 ** np.arange(11)
# How many standard errors prove an answer, and how many its absence.
PROOF, DISPROOF = 6.0, 8.0
# Resistance times capacity, in ohm C. This is 1 mohm Ah, a fifth of the hardest power cell's.
LEAST_PRODUCT = 3.6
# The declared capacity may be wrong. So an answer above the first of these, in ohm, is always
# believed, and one above the second is looked for through this many bins before it is given up.
ALWAYS_BELIEVED, NEVER_RUSHED, LONG_WINDOW = 1e-4, 5e-4, 1500
# The fractions of the capacity that may flow before the first answer, and after the latest.
FIRST_ALLOWANCE, ALLOWANCE = 0.0015, 0.0093
# A verdict needs this many steps' worth of change. None comes much sooner than these seconds.
FEWEST_STEPS, PROMPT_SECONDS = 0.5, 2.5

REVERSED = (
    "The voltage falls when the cell should be charging, so the current flows the wrong way. "
    "Check the polarity of the current leads against that of the sense leads."
)
SILENT = (
    "The voltage does not answer the current, so it may not be this cell's. Check that the sense "
    "leads are on the same cell as the current leads. If they are, raise the current."
)


class NoAnswer(SafetyStop):
    """The leads are not as they should be."""


class Answer:
    """Judges every program played on one cell. `capacity` is in C.

    A program that moves charge must prove an answer within an allowance of that charge. One that
    does not may go on until the answer is disproved, since a weak one takes long to show.
    """

    def __init__(self, capacity: float) -> None:
        self.capacity = capacity
        self._plausible = LEAST_PRODUCT / capacity
        self._fs = 0.0
        self.forget()

    def forget(self) -> None:
        """Ask for a new proof. `unanswered` is the charge moved since the last one, in C."""
        self.resistance: float | None = None
        self.unanswered = 0.0
        # For each bin: the differenced current and voltage, and `unanswered` before its block.
        self._evidence = np.empty((3, 0))

    def begin(self, program: Program) -> None:
        if program.fs != self._fs:
            self._fs, self._evidence = program.fs, np.empty((3, 0))
        self._bins = _Bins(program)
        self._mean = abs(float(program.current.mean()))
        self._moves_charge = self._mean > 0.01 * program.peak

    def check(self, block: Block) -> None:
        if not (len(block) and self._bins.step):
            return
        found = self._bins.add(block)
        found = np.vstack([found, np.full(found.shape[1], self.unanswered)])
        self._evidence = np.hstack([self._evidence, found])[:, -WINDOWS[-1] :]
        self.unanswered += self._mean * len(block) / self._fs
        slopes = self._slopes()
        least = min(ALWAYS_BELIEVED, self._plausible)
        for length, steps, resistance, error in slopes:
            if resistance > max(PROOF * error, least):
                since = self._charge_since_the_steps(length)
                self.forget()
                self.resistance, self.unanswered = resistance, since
                return
            most = resistance + DISPROOF * error
            if steps >= 3 and most < 0 and resistance < -least:
                raise NoAnswer(REVERSED)
            expected = min(self._plausible, math.inf if length > LONG_WINDOW else NEVER_RUSHED)
            if steps >= 6 and most < expected and not self._moves_charge:
                raise NoAnswer(SILENT)
        allowed = FIRST_ALLOWANCE if self.resistance is None else ALLOWANCE
        # Between the steps of a slow waveform there is nothing new to judge by.
        if slopes and self._moves_charge and self.unanswered > allowed * self.capacity:
            raise NoAnswer(SILENT)

    def _charge_since_the_steps(self, length: int) -> float:
        """A proof may rest on the early steps of its window, with a fault just after them."""
        current, _, before = self._evidence[:, -length:]
        power = np.cumsum(current**2)
        return self.unanswered - float(before[np.searchsorted(power, power[-1] / 4)])

    def _slopes(self) -> list[tuple[int, float, float, float]]:
        """For each window, shortest first: its length, the steps in it, the slope and its error."""
        count, found = self._evidence.shape[1], []
        for length in [*WINDOWS[count > WINDOWS], count] if count >= WINDOWS[0] else []:
            current, voltage, _ = self._evidence[:, -length:]
            steps = float(current @ current) / self._bins.step**2
            if steps < FEWEST_STEPS:
                continue
            slope, error = _slope(current, voltage)
            if not self._bins.keeps_sign:
                slope = max(abs(_slope(np.roll(current, n), voltage)[0]) for n in (-1, 0, 1))
            found.append((length, steps, slope, error))
        return found


def is_judged_in_time(program: Program, capacity: float) -> bool:
    """Whether wrong leads would show within the first allowance, wherever in it they arose.

    A current with only fast lines hides its sign, and one with only slow lines shows it too late.
    """
    bins = _Bins(program)
    if not (bins.keeps_sign and bins.step):
        return False
    seconds = bins.longest_wait() / program.fs
    charge = seconds * abs(float(program.current.mean()))
    return seconds <= PROMPT_SECONDS or charge <= FIRST_ALLOWANCE * capacity


class _Bins:
    """One program's samples as second differences of bin means.

    `step` is the largest that its set-points give, in A: zero for a constant current.
    """

    def __init__(self, program: Program) -> None:
        wanted = self._wanted = program.current
        span = float(np.ptp(wanted))
        usual = max(1, round(BIN_SECONDS * program.fs))
        # A slow current shows only in longer bins, and one with no slow line only in shorter ones.
        longer = [usual << n for n in range(len(wanted).bit_length()) if usual << n < len(wanted)]
        shorter = [usual >> n for n in range(1, usual.bit_length())]
        for self._size in [*longer, *shorter, 1]:
            looped = np.resize(wanted, len(wanted) + 3 * self._size)
            self.step = float(np.abs(self._differenced(looped)).max())
            if self.step >= 0.2 * span:
                break
        self.keeps_sign = self._size >= usual
        reach = 3 * self._size + 6  # With room for an instrument's skew.
        highest = maximum_filter1d(wanted, reach, mode="wrap")
        self._varies = highest > minimum_filter1d(wanted, reach, mode="wrap")
        self._waiting = np.empty((2, 0))
        self._first = 0

    def longest_wait(self) -> int:
        """The most samples that it takes to gather enough for a verdict."""
        looped = np.resize(self._wanted, 2 * len(self._wanted) + 6 * self._size)
        steps = np.cumsum(self._differenced(looped) ** 2) / self.step**2
        starts = np.arange(len(steps) // 2)
        waits = np.searchsorted(steps, steps[starts] + FEWEST_STEPS) - starts
        return int(waits.max(initial=WINDOWS[0]) + 2) * self._size

    def add(self, block: Block) -> Floats:
        samples = np.hstack([self._waiting, [block.current, block.voltage]])
        found = self._differenced(samples)
        count = found.shape[1]
        middles = self._first + self._size * np.arange(count) + 3 * self._size // 2
        # Where the set-point is flat, the current's noise is no question for the cell to answer.
        found[0] *= self._varies[middles % len(self._varies)]
        self._waiting = samples[:, count * self._size :]
        self._first += count * self._size
        return found

    def _differenced(self, values: Floats) -> Floats:
        count = values.shape[-1] // self._size
        bins = values[..., : count * self._size].reshape(*values.shape[:-1], count, self._size)
        return np.diff(bins.mean(axis=-1), 2)


def _slope(current: Floats, voltage: Floats) -> tuple[float, float]:
    power = float(current @ current)
    slope = float(current @ voltage) / power
    scatter = float(np.mean((voltage - slope * current) ** 2))
    # Differencing colours the noise: its variance grows sixfold, most of it at high frequencies.
    coloured = float(np.sum(np.convolve(current, [1, -2, 1]) ** 2)) / 6
    return slope, math.sqrt(scatter * max(power, coloured)) / power
