"""What a record holds of an impedance when the current is played as a staircase.

Each step spreads a line at f over the images f + k fs, and sampling folds them all back:

    Z_record(f) = sum over k of Z(f + k fs) H(f + k fs),

where H describes the hold, the sampling instant and the aperture. The sum converges too slowly
to add up, and not at all for an inductor. So only k = 0 is evaluated as it stands. Above the
Nyquist frequency Z is written as a resistor, an inductor and many RC elements, and each of those
has a closed form for all its images together. That holds for every circuit that does not ring
above the Nyquist frequency.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from estimation.instrument.sampling import Pieced, Sampling, pieces_of
from estimation.support.arrays import Complexes, Floats
from estimation.support.errors import InputError

# In units of fs: where Z is probed, and the corner frequencies of the RC elements. The last
# probe is so high that only an inductance is left there.
_PROBES = np.append(np.geomspace(0.45, 1e6, 40), 1e22)
_CORNERS = np.geomspace(0.03, 3e6, 50)
# The images' sum is smooth from DC to the Nyquist frequency, so a short series carries it.
_DEGREE = 11


def channel_response(frequency: Floats, sampling: Sampling) -> Complexes:
    """The factor that gain and delay put on V/I."""
    return sampling.gain * np.exp(-2j * np.pi * sampling.delay * frequency)


def sees_inductance(sampling: Sampling) -> bool:
    """Whether samples hold any of the spike that a series inductance gives at a step's edge."""
    if isinstance(sampling, Pieced):
        return sees_inductance(sampling.pieces[-1].sampling)
    if sampling.instant is None:
        return True
    return sampling.aperture > 0 and sampling.instant - sampling.aperture / 2 < 1e-9


class Staircase:
    """The staircase's effect at some lines: evaluate Z at `frequency`, then `fold` it."""

    def __init__(self, lines: Floats, fs: float | None, sampling: Sampling) -> None:
        if fs is None or not (math.isfinite(fs) and fs > 0):
            raise InputError("The staircase correction needs the rate of the steps: give fs.")
        stepped = [each for each in pieces_of(sampling, fs) if each.sampling.instant is not None]
        self.frequency = np.concatenate([lines, *(piece.fs * _PROBES for piece in stepped)])
        self._hold = np.ones(lines.size, complex)
        series = np.zeros((len(stepped), _DEGREE + 1, lines.size))
        images = np.zeros((len(stepped), 2 * _PROBES.size, len(stepped), _DEGREE + 1), complex)
        for index, piece in enumerate(stepped):
            own = piece.holds(lines)
            cycles = _below_nyquist(lines[own], piece.fs)
            self._hold[own] = _hold(cycles, piece.sampling)
            series[index][:, own] = chebyshev.chebvander(4 * cycles - 1, _DEGREE).T
            images[index, :, index] = _images(piece.sampling)
        self._series = np.concatenate(series)
        self._images = images.reshape(-1, len(self._series))

    def fold(self, z: Complexes) -> np.ndarray:
        """The record's V/I from Z, or from a derivative of Z, along the last axis."""
        count = self._hold.size
        probed = np.ascontiguousarray(z[..., count:]).view(float)
        return z[..., :count] * self._hold + (probed @ self._images) @ self._series


def folding(
    impedance: Callable[[Floats], Complexes], lines: Floats, fs: float | None, sampling: Sampling
) -> Complexes:
    """The factor that the staircase puts on a known impedance."""
    if sampling.instant is None:
        return np.ones(lines.size, complex)
    staircase = Staircase(lines, fs, sampling)
    z = impedance(staircase.frequency)
    factor: Complexes = staircase.fold(z) / z[: lines.size]
    return factor


def _below_nyquist(lines: Floats, fs: float) -> Floats:
    """The lines in units of fs."""
    if lines.size and lines.max() > 0.5 * fs * (1 + 1e-9):
        raise InputError(
            f"A staircase at {fs:g} Hz holds no line above {fs / 2:g} Hz, but there is one "
            f"at {lines.max():g} Hz. Narrow the band, or check the sample rate."
        )
    return lines / fs


def _hold(cycles: Floats, sampling: Sampling) -> Complexes:
    """H at frequencies in units of fs."""
    assert sampling.instant is not None
    shift: Complexes = np.exp(2j * np.pi * cycles * (sampling.instant - 0.5))
    return shift * np.sinc(cycles) * np.sinc(cycles * sampling.aperture)


@cache
def _expansion() -> Floats:
    """The matrix from probed values (real and imaginary in turn) to the weights of the terms.

    The terms are the resistor, the RC elements, and last the inductor.
    """
    probes = _PROBES[:-1]
    terms = np.vstack([np.ones(probes.size), 1 / (1 + 1j * probes / _CORNERS[:, None])])
    inverse = np.linalg.pinv(terms.view(float), rcond=1e-7)
    matrix = np.zeros((2 * _PROBES.size, len(terms) + 1))
    matrix[:-2, :-1] = inverse
    matrix[-1] = np.append(-(1j * probes).view(float) @ inverse, 1) / _PROBES[-1]
    return matrix


@lru_cache(maxsize=16)
def _images(sampling: Sampling) -> Complexes:
    """The matrix from probed values to the Chebyshev series of the sum over k other than 0."""
    assert sampling.instant is not None
    points = chebyshev.chebpts1(_DEGREE + 1)
    cycles = (points + 1) / 4
    hold, back = _hold(cycles, sampling), np.exp(-2j * np.pi * cycles)

    # What is left of an RC element's approach to a step, averaged over the aperture.
    rate = 2 * np.pi * _CORNERS[:, None]
    left = np.exp(-rate * max(sampling.instant - sampling.aperture / 2, 0))
    if sampling.aperture > 0:
        left *= -np.expm1(-rate * sampling.aperture) / (rate * sampling.aperture)
    arcs = 1 - left * (1 - back) / (1 - np.exp(-rate) * back)

    spike = (1 - back) / (2 * np.pi * sampling.aperture) if sees_inductance(sampling) else 0
    images = np.vstack(
        [1 - hold, arcs - hold / (1 + 1j * cycles / _CORNERS[:, None]), spike - 1j * cycles * hold]
    )
    return _expansion() @ np.linalg.solve(chebyshev.chebvander(points, _DEGREE), images.T).T
