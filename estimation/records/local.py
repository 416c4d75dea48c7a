"""Local polynomial fits of V = Z I, for records with no period."""

from dataclasses import dataclass

import numpy as np

from estimation.records.bands import Bands
from estimation.support.arrays import Complexes, Floats, Integers, squared

TERMS = 3
NARROWEST = 12
WIDTH = 0.12


def windows(bins: int) -> Bands:
    """Windows over the bins from 1 up, wide enough for a polynomial and its residuals."""
    starts = [0]
    while (end := starts[-1] + (width := max(NARROWEST, int(WIDTH * starts[-1])))) + width <= bins:
        starts.append(end)
    return Bands.starting(np.array(starts), bins)


@dataclass(frozen=True, eq=False)
class Windows:
    """What a local fit finds in each window.

    `centres` is in bins, `squares` is the residuals' sum of squares and `energy` the current's.
    `rough` is the current's mean power without the smooth leakage from the record's ends.
    """

    centres: Floats
    impedance: Complexes
    squares: Floats
    energy: Floats
    rough: Floats
    noise_gain: Floats
    leakage_gain: Floats

    @classmethod
    def of(cls, bands: Bands, spectra: Complexes) -> "Windows":
        """`spectra` is (channel, bin), from bin 1 up."""
        parts = [_fitted(part, entries, *spectra[:, entries]) for entries, part in bands.parts()]
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def _fitted(
    bands: Bands, entries: slice, current: Complexes, voltage: Complexes
) -> tuple[np.ndarray, ...]:
    bins = np.arange(entries.start, entries.stop) + 1
    local = LocalFit(bands, bins, current)
    # An error in V that is flat or falls as 1/f: a transient lies between the two.
    smooth = (np.ones(len(bins)), bands.spread(local.centres) / bins)
    return (
        local.centres,
        local.impedance(voltage),
        bands.sum(squared(local.residual(voltage))),
        local.energy,
        bands.mean(squared(np.diff(current, append=current[-2]))) / 2,
        local.noise_gain,
        np.maximum(*(np.abs(local.impedance(error)) for error in smooth)),
    )


class LocalFit:
    """Z as a quadratic in 1/sqrt(f) within each window.

    That variable makes a resistor, a Warburg element and a capacitor exact even in the lowest
    window, which spans a decade. The polynomials are orthogonal under the weights |I|^2.
    """

    def __init__(self, bands: Bands, bins: Integers, current: Complexes) -> None:
        self.bands = bands
        self._current = current
        weights = squared(current) + 1e-150
        self.energy = bands.sum(weights)
        variable = 1 / np.sqrt(bins)
        centre = bands.sum(weights * variable) / self.energy
        self.centres: Floats = centre**-2
        linear = variable / bands.spread(centre) - 1
        squares = weights * linear**2
        linear_norm = bands.sum(squares)
        self._bend = linear_norm / self.energy
        skew = bands.sum(squares * linear) / linear_norm
        quadratic = (linear - bands.spread(skew)) * linear - bands.spread(self._bend)
        self._shapes = (1.0, linear, quadratic)
        self._norms = (self.energy, linear_norm, bands.sum(weights * quadratic**2))

    def residual(self, voltage: Complexes) -> Complexes:
        """What the fit leaves of `voltage`, which may hold several spectra in rows."""
        weights = self._coefficients(voltage)
        parts = zip(weights, self._shapes, strict=True)
        return voltage - self._current * sum(self.bands.spread(c) * shape for c, shape in parts)

    def impedance(self, voltage: np.ndarray) -> Complexes:
        """Z at each window's centre."""
        constant, _, quadratic = self._coefficients(voltage)
        return constant - quadratic * self._bend

    @property
    def noise_gain(self) -> Floats:
        """The variance of `impedance` for a unit variance of V - Z I."""
        return 1 / self.energy + self._bend**2 / self._norms[2]

    def _coefficients(self, voltage: np.ndarray) -> list[Complexes]:
        products = voltage * self._current.conj()
        parts = zip(self._shapes, self._norms, strict=True)
        return [self.bands.sum(products * shape) / norm for shape, norm in parts]
