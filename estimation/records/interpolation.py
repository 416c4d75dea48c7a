"""A band-limited signal between its samples."""

from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyfit
from numpy.typing import ArrayLike

from estimation.support.arrays import Floats

# A sinc under a Kaiser window. With so many samples on each side, it is right to about 1e-5 up
# to 0.45 of the sample rate.
REACH = 40
_TAPER = 11.0
_DEGREE = 8


def weights(fraction: ArrayLike) -> Floats:
    """For the samples from REACH before one to REACH after, to get a point a fraction past it."""
    distance = np.arange(-REACH, REACH + 1) - np.asarray(fraction)[..., None]
    taper = np.i0(_TAPER * np.sqrt(1 - (distance / (REACH + 1)) ** 2)) / np.i0(_TAPER)
    return np.sinc(distance) * taper


def shifted(values: Floats, start: float, count: int) -> Floats:
    """`count` points a sample apart from `start`, all at least REACH from either end."""
    whole = round(start)
    return np.correlate(values[whole - REACH : whole + count + REACH], weights(start - whole))


def interpolated(values: Floats, positions: Floats) -> Floats:
    """The same at any positions. Each weight is a polynomial in the fraction (Farrow's form)."""
    whole = np.rint(positions).astype(int)
    fraction, total = positions - whole, np.zeros(len(positions))
    for taps in _polynomials()[::-1]:
        total *= fraction
        total += np.correlate(values, taps).take(whole - REACH)
    return total


@cache
def _polynomials() -> Floats:
    fractions = np.linspace(-0.5, 0.5, 41)
    return polyfit(fractions, weights(fractions), _DEGREE).astype(float)
