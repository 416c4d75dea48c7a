"""The voltage across the impedance during one program: a periodic part plus a transient.

The periodic part comes from the circuit's closed form, so it is exact. The transient is the decay
of each mode from the state that it was in to its periodic one. Both are functions of the sample's
number, so no error builds up, however long the program runs.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from drivers.protocol import Program
from drivers.simulated import modes
from drivers.simulated.distortion import distortion
from drivers.simulated.settings import Settings
from drivers.simulated.truth import Truth
from estimation.support.arrays import Complexes, Floats, Integers

LONGEST_STRETCH = 2048
# No value changes any further than this, in percent, from the SOC where a program starts.
SOC_RANGE = 120.0
LINES_AT_ONCE = 2048


class Response:
    """To `program`, from the given SOC and state of the modes.

    While a mean current moves the SOC, the response fades from one level to the next. Level 0 is
    the SOC at the start, and the others are the whole percentages that follow it.
    """

    def __init__(
        self,
        settings: Settings,
        truth: Truth,
        fit: modes.ModeFit,
        program: Program,
        soc: float,
        state: Floats,
    ) -> None:
        self._settings, self._truth, self._fit, self._program = settings, truth, fit, program
        self._sampling = settings.sampling
        self._soc = soc
        self._tau = modes.bounded_time_constants(settings.memory)
        self._spectrum = np.fft.rfft(program.current, norm="forward")
        # What rounding leaves on the other lines would cost as much time as the signal itself.
        self._spectrum[np.abs(self._spectrum) < 1e-13 * program.peak] = 0
        self._mean = float(self._spectrum[0].real)
        self._lines = np.flatnonzero(self._spectrum[1:]) + 1
        self._soc_per_sample = self._mean / program.fs * truth.percent_per_coulomb
        self._to_first_level = 1 - (soc * math.copysign(1, self._mean) + 1e-9) % 1 + 1e-9
        self._periodic_start = self._periodic_state(0)
        self._offset = state - self._periodic_start
        self._levels: dict[int, tuple[Floats, Floats]] = {}

    def mean_soc(self, samples: Integers) -> Floats:
        """The SOC without its ripple within a period."""
        return self._soc + self._soc_per_sample * samples

    def state(self, sample: int) -> Floats:
        """The modes at the moment when this sample's step begins."""
        phase = sample % len(self._program.current)
        periodic = self._periodic_state(phase) if phase else self._periodic_start
        return periodic + self._transient(sample)

    def voltage(self, first: int, count: int) -> Floats:
        """Of `count` samples, LONGEST_STRETCH at most. `first` must not fall between calls."""
        samples = np.arange(first, first + count)
        phase = samples % len(self._program.current)
        decay = _decay(self._program.fs, self._settings.memory)[:count]
        transient = self._transient(first)
        moved = np.minimum(samples * abs(self._soc_per_sample), SOC_RANGE)
        position = np.minimum(moved / self._to_first_level, moved - self._to_first_level + 1)
        voltage = np.zeros(count)
        for level in self._levels_around(position):
            periodic, weights = self._level(level)
            fade = np.maximum(1 - np.abs(position - level), 0)
            voltage += fade * (periodic[phase] + decay @ (weights * transient))
        return voltage

    def _transient(self, sample: int) -> Floats:
        return self._offset * _exp(-sample / (self._program.fs * self._tau))

    def _levels_around(self, position: Floats) -> list[int]:
        levels = np.union1d(np.floor(position), np.ceil(position)).astype(int).tolist()
        self._levels = {level: self._levels[level] for level in levels[:2] if level in self._levels}
        return levels

    def _level(self, level: int) -> tuple[Floats, Floats]:
        """One period of the periodic part, and the modes' weights."""
        if level not in self._levels:
            moved = level - 1 + self._to_first_level if level else 0
            soc = self._soc + math.copysign(moved, self._mean)
            found = self._fit(self._truth.impedance(soc, modes.FIT_FREQUENCY))
            weights = found.weights * self._tau / modes.TIME_CONSTANTS
            periodic = self._ripple(soc, found) + self._mean * (found.resistance + weights.sum())
            left = modes.left_at_sample(self._tau, self._program.fs, self._sampling)
            gain = self._sampling.gain
            self._levels[level] = gain * periodic, gain * weights * left
        return self._levels[level]

    def _ripple(self, soc: float, found: modes.Modes) -> Floats:
        """One period of voltage, without the linear circuit's answer to the mean current."""
        current, fs, settings = self._program.current, self._program.fs, self._settings
        spectrum = np.zeros_like(self._spectrum)
        for lines, frequency in self._line_groups():
            if self._sampling.instant is None:
                impedance = self._truth.impedance(soc, frequency)
            else:
                impedance = modes.staircase_impedance(found, frequency, fs, self._sampling)
            lag = np.exp(-2j * np.pi * frequency * self._sampling.delay)
            spectrum[lines] = self._spectrum[lines] * impedance * lag
        voltage = np.fft.irfft(spectrum, len(current), norm="forward")
        if settings.nonlinearity:
            voltage += distortion(
                self._truth.circuit, self._truth.values(soc), current, fs,
                settings.nonlinearity, settings.transfer_coefficient,
            )  # fmt: skip
        return voltage

    def _periodic_state(self, phase: int) -> Floats:
        samples, fs = len(self._program.current), self._program.fs
        staircase = self._sampling.instant is not None
        state = np.full(len(self._tau), self._mean)
        for lines, frequency in self._line_groups():
            twins = np.where(2 * lines == samples, 1, 2)
            turn: Complexes = np.exp(2j * np.pi * (lines * phase % samples) / samples)
            response = modes.state_response(self._tau, frequency, fs, staircase)
            state += ((twins * turn * self._spectrum[lines]) @ response).real
        return state

    def _line_groups(self) -> Iterator[tuple[Integers, Floats]]:
        """Harmonics and their frequencies, few enough at a time to keep lines x modes small."""
        for first in range(0, len(self._lines), LINES_AT_ONCE):
            lines = self._lines[first : first + LINES_AT_ONCE]
            yield lines, lines.astype(float) * (self._program.fs / len(self._program.current))


@lru_cache(maxsize=4)
def _decay(fs: float, memory: float) -> Floats:
    """How each mode decays over a stretch, as (samples, modes)."""
    return _exp(-np.arange(LONGEST_STRETCH)[:, None] / (fs * modes.bounded_time_constants(memory)))


def _exp(exponent: Floats) -> Floats:
    """Cut off well before denormal numbers, which are very slow."""
    return np.exp(np.maximum(exponent, -100))
