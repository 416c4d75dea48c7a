"""Any circuit as a sum of first-order modes, which is what gives it a state in time.

Z(s) = R + s L + sum of r / (1 + s tau), on one fixed grid of time constants. A mode's state is
the current through a low-pass filter. It does not depend on the circuit's values, so the state
carries on unchanged as SOC changes them.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from estimation import Sampling
from estimation.support.arrays import Complexes, Floats

TIME_CONSTANTS = np.logspace(-10, 8, 109)
# A decade inside the grid at both ends, so that the modes beyond can stand for all the rest.
FIT_FREQUENCY = np.logspace(-7, 9, 193) / (2 * np.pi)
# Nothing is sampled sooner after an edge: faster modes cannot be told from a plain resistance.
SETTLING = 1e-8


@dataclass(frozen=True, eq=False)
class Modes:
    resistance: float
    inductance: float
    weights: Floats


class ModeFit:
    """Finds the modes of impedances that are about the size of `typical`, at FIT_FREQUENCY.

    `error` is the worst relative one on `typical`. It is tiny unless the circuit rings.
    """

    def __init__(self, typical: Complexes) -> None:
        s = 2j * np.pi * FIT_FREQUENCY[:, None]
        self._size = np.abs(typical)
        columns = np.hstack([np.ones_like(s), s, 1 / (1 + s * TIME_CONSTANTS)])
        columns /= self._size[:, None]
        scale = np.linalg.norm(columns, axis=0)
        stacked = np.vstack([columns.real, columns.imag])
        self._inverse = np.linalg.pinv(stacked / scale, rcond=1e-9) / scale[:, None]
        found = self(typical)
        solution = np.concatenate([[found.resistance, found.inductance], found.weights])
        self.error = float(np.max(np.abs(columns @ solution - typical / self._size)))

    def __call__(self, impedance: Complexes) -> Modes:
        relative = impedance / self._size
        solution = self._inverse @ np.concatenate([relative.real, relative.imag])
        return Modes(solution[0], solution[1], solution[2:])


@lru_cache(maxsize=8)
def fit_for(typical: tuple[complex, ...]) -> ModeFit:
    """Making one takes longer than playing a short program, so like cells share it."""
    return ModeFit(np.array(typical))


def bounded_time_constants(memory: float) -> Floats:
    """The grid with its slow end bent down to `memory` seconds.

    A Warburg element never forgets, and a real electrode does. Each mode keeps its capacitance,
    so only what is slower than `memory` changes.
    """
    return 1 / np.hypot(1 / TIME_CONSTANTS, 1 / memory)


def left_at_sample(tau: Floats, fs: float, sampling: Sampling) -> Floats:
    """How much of a mode's decay, from 1 at the start of a step, that step's sample holds."""
    if sampling.instant is None:
        return np.exp(-SETTLING / tau)
    opens = max((sampling.instant - sampling.aperture / 2) / fs, SETTLING)
    width = sampling.aperture / (fs * tau)
    return np.exp(-opens / tau) * (-np.expm1(-width) / width if sampling.aperture else 1)


def state_response(tau: Floats, frequency: Floats, fs: float, staircase: bool) -> Complexes:
    """Each mode's state at the start of a step, per ampere, as (frequencies, modes)."""
    s = 2j * np.pi * frequency[:, None]
    if not staircase:
        return 1 / (1 + s * tau)
    # Over a step, state += share * (current - state), exactly.
    share = -np.expm1(-1 / (fs * tau))
    return share / (np.expm1(s / fs) + share)


def staircase_impedance(
    modes: Modes, frequency: Floats, fs: float, sampling: Sampling
) -> Complexes:
    """Sampled voltage over set-point, when the current holds each set-point for one step."""
    assert sampling.instant is not None
    left = left_at_sample(TIME_CONSTANTS, fs, sampling)
    states = state_response(TIME_CONSTANTS, frequency, fs, staircase=True)
    impedance = modes.resistance + modes.weights @ (1 - left) + states @ (modes.weights * left)
    if sampling.aperture and sampling.instant - sampling.aperture / 2 < 1e-9:
        # An inductor's voltage is an impulse at the edge, which only such an aperture catches.
        jump = -np.expm1(-2j * np.pi * frequency / fs)
        impedance += modes.inductance * jump * fs / sampling.aperture
    return impedance
