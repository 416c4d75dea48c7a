"""The simulated cell as an instrument measures it. Its time passes only as samples are taken."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from drivers.protocol import Program
from drivers.simulated import modes
from drivers.simulated.response import LONGEST_STRETCH, Response
from drivers.simulated.settings import Settings
from drivers.simulated.truth import Truth
from estimation import InputError
from estimation.support.arrays import Complexes, Floats

SHORTEST_STRETCH = 256
# An instrument takes a moment to read the open-circuit voltage, and the arc has gone by then.
READING_TIME = 0.2
LARGEST_MODE_ERROR = 1e-3


class SimulatedCell:
    """Call `begin`, then `take` samples in blocks of any size: the samples do not depend on it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._truth = Truth(settings)
        self._programs = 0
        self._charge = 0.0
        self._time = 0.0
        self._state = np.zeros(len(modes.TIME_CONSTANTS))
        self._playing: _Playing | None = None
        if settings.instant is not None and self._fit.error > LARGEST_MODE_ERROR:
            raise InputError(
                "This circuit rings, and the simulator cannot play a staircase through it. "
                "Leave out the instant, or put the inductor in series with the rest."
            )

    @property
    def charge(self) -> float:
        """The charge taken since the cell was built, in C."""
        return self._charge + (self._playing.charge if self._playing else 0.0)

    @property
    def soc(self) -> float:
        """The state of charge in percent."""
        return self.settings.soc + self.charge * self._truth.percent_per_coulomb

    @property
    def parameters(self) -> dict[str, float]:
        """The circuit's true values at the present SOC."""
        values = self._truth.values(self.soc).tolist()
        return dict(zip(self._truth.circuit.names, values, strict=True))

    @property
    def open_circuit_voltage(self) -> float:
        """The voltage, without noise, just after the current stops. It may still be relaxing."""
        state, time = self._now()
        voltage = self._truth.rested_voltage(self.soc) + _relaxation(self.settings, time)
        if state.any():
            tau = modes.bounded_time_constants(self.settings.memory)
            weights = self._fit(self.impedance(modes.FIT_FREQUENCY)).weights
            voltage += (weights * tau / modes.TIME_CONSTANTS) @ (
                state * np.exp(-READING_TIME / tau)
            )
        return float(voltage)

    def impedance(self, frequency: ArrayLike) -> Complexes:
        """The true impedance at the present SOC, in closed form."""
        return self._truth.impedance(self.soc, frequency)

    def begin(self, program: Program) -> None:
        """Start a program, from whatever state the last one left."""
        self._state, self._time = self._now()
        self._charge, self._playing = self.charge, None
        response = Response(self.settings, self._truth, self._fit, program, self.soc, self._state)
        # The charge keeps a restored cell from repeating the noise of its earlier life.
        seed = self.settings.seed, self._programs, abs(round(self._charge * 1000))
        self._playing = _Playing(self.settings, self._truth, program, response, self._time, seed)
        self._programs += 1

    def take(self, count: int) -> tuple[Floats, Floats]:
        """The next samples of current and voltage. The program repeats for as long as is asked."""
        if self._playing is None:
            raise RuntimeError("The simulated cell has no program: call begin first.")
        return self._playing.take(count)

    def restore(self, charge: float) -> None:
        """Become the rested cell that has taken `charge` coulomb since it was built."""
        self._charge, self._playing = charge, None
        self._state, self._time = np.zeros_like(self._state), np.inf

    def _now(self) -> tuple[Floats, float]:
        """The modes' state, and the time since the cell was built."""
        if self._playing is None:
            return self._state, self._time
        taken = self._playing.taken
        return self._playing.response.state(taken), self._time + taken / self._playing.program.fs

    @cached_property
    def _fit(self) -> modes.ModeFit:
        return modes.fit_for(tuple(self._truth.impedance(self.settings.soc, modes.FIT_FREQUENCY)))


class _Playing:
    """One program's samples. They are made in stretches of one length, and handed out from them."""

    def __init__(
        self,
        settings: Settings,
        truth: Truth,
        program: Program,
        response: Response,
        time: float,
        seed: tuple[int, ...],
    ) -> None:
        self.program, self.response = program, response
        self.taken = 0
        self._settings, self._truth, self._time = settings, truth, time
        self._noise = np.random.default_rng(seed)
        self._stretch = min(max(program.samples, SHORTEST_STRETCH), LONGEST_STRETCH)
        self._ready = np.empty((2, 0))

    @property
    def charge(self) -> float:
        current = self.program.current
        periods, rest = divmod(self.taken, len(current))
        return float(periods * np.sum(current) + np.sum(current[:rest])) / self.program.fs

    def take(self, count: int) -> tuple[Floats, Floats]:
        firsts = range(self.taken + self._ready.shape[1], self.taken + count, self._stretch)
        if firsts:
            self._ready = np.hstack([self._ready, *map(self._make, firsts)])
        (current, voltage), self._ready = self._ready[:, :count], self._ready[:, count:]
        self.taken += count
        return current, voltage

    def _make(self, first: int) -> Floats:
        truth, program = self._truth, self.program
        samples = np.arange(first, first + self._stretch)
        current = program.current[samples % len(program.current)]
        # Following the ripple in SOC too would add a series capacitance that no model states.
        voltage = self.response.voltage(first, self._stretch)
        voltage += truth.rested_voltage(self.response.mean_soc(samples))
        voltage += _relaxation(self._settings, self._time + samples / program.fs)
        noise = self._noise.standard_normal((2, self._stretch))
        return np.stack([current, voltage]) + noise * [[truth.current_noise], [truth.voltage_noise]]


def _relaxation(settings: Settings, time: float | Floats) -> float | Floats:
    return settings.relaxation * np.exp(-time / settings.relaxation_time)
