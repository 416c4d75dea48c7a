"""Drift and transients, as a sum of exponentials with fixed time constants.

Relaxation, the start-up transient and the leakage at a record's ends are all free responses of
the cell, and those are sums of decaying exponentials, a Warburg element's included. A very slow
one is the ramp of a DC current, and a few growing ones let the drift bend at the record's end.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from estimation.support.arrays import Complexes, Floats, Integers

LARGEST_ORDER = 16
# A ramp must lower chi-squared by this much.
EVIDENCE = 9.0
PER_DECADE = 4
_STIFFNESSES = np.logspace(0, -14, 43)
_EXACT_BLOCKS = 4
_NODES = chebpts1(10)
_TO_CHEBYSHEV = np.linalg.inv(chebvander(_NODES, len(_NODES) - 1))


@dataclass(frozen=True, eq=False)
class Drift:
    """The voltage sum(amplitudes * exp(-rates * n)) at sample n, plus an unknown constant.

    The amplitudes' covariance is `spread @ spread.T`. Each column of `spread` is one shape of
    drift, best seen first, and `order` counts those that the data determines.
    """

    rates: Floats
    amplitudes: Floats
    spread: Floats
    order: int

    def change(self, start: float, end: float) -> float:
        """The voltage at sample `end` less that at sample `start`."""
        steps = np.exp(-self.rates * start) * np.expm1(-self.rates * (end - start))
        return float(self.amplitudes @ steps)

    def terms(self, samples: int, periods: int, bins: np.ndarray) -> Complexes:
        """What each term, at unit amplitude, adds to the periods' mean spectrum."""
        factors = period_factors(self.rates, samples, np.array([periods]))
        return term_spectra(self.rates, samples, bins) * factors

    def value(self, terms: np.ndarray) -> np.ndarray:
        """Any linear function of the drift, given that function of each term in rows."""
        return self.amplitudes @ terms

    def variance(self, terms: Complexes) -> Floats:
        """The variance of `value`."""
        return (np.abs(self.spread.T @ terms) ** 2).sum(axis=0)

    def spectrum(self, samples: int, periods: int) -> Complexes:
        """What the drift adds to the periods' mean spectrum, at the bins below Nyquist.

        It is smooth past the lowest bins, so there each block of bins is drawn through a few
        points. That is right to rounding, and much faster than a long record's transform.
        """
        count = (samples + 1) // 2
        lowest, points, through = _blocks(math.isqrt(count) + 1)
        sizes = self.amplitudes * period_factors(self.rates, samples, np.array([periods]))[:, 0]
        turn, parts, shares = _term_parts(self.rates, samples, np.append(lowest, points))
        along, fixed = (parts * sizes) @ shares
        values = along * turn + fixed
        spectrum = np.empty(len(lowest) + len(points) * len(through), complex)
        spectrum[: len(lowest)] = values[: len(lowest)]
        blocks = spectrum[len(lowest) :].reshape(len(points), len(through))
        np.matmul(values[len(lowest) :].reshape(points.shape), through.T, out=blocks)
        return spectrum[:count]


@lru_cache(maxsize=8)
def _blocks(width: int) -> tuple[Integers, Floats, Complexes]:
    """The bins to work out exactly, the points in each later block, and the matrix from those."""
    points = width * np.arange(_EXACT_BLOCKS, width)[:, None] + (width - 1) * (_NODES + 1) / 2
    through = chebvander(np.linspace(-1, 1, width), len(_NODES) - 1) @ _TO_CHEBYSHEV
    return np.arange(_EXACT_BLOCKS * width), points, through.astype(complex)


NO_DRIFT = Drift(np.empty(0), np.empty(0), np.empty((0, 0)), 0)


@lru_cache(maxsize=8)
def candidate_rates(length: int) -> Floats:
    """Decay rates per sample for `length` samples: the ramp, two that grow, then up to 3."""
    decades = np.log10(12 * length)
    decaying = 0.25 / length * 10 ** np.linspace(0, decades, round(PER_DECADE * decades) + 1)
    return np.concatenate([np.array([1e-6, -1, -4]) / length, decaying])


def term_spectra(rates: Floats, samples: int, bins: np.ndarray) -> Complexes:
    """The spectrum of each term's first period, as (term, bin)."""
    turn, parts, shares = _term_parts(rates, samples, bins)
    spectra = np.empty(shares.shape, complex)
    spectra.real = (parts.T @ [turn.real, np.ones(len(turn))]) * shares
    spectra.imag = parts[0, :, None] * turn.imag * shares
    return spectra


def _term_parts(rates: Floats, samples: int, bins: np.ndarray) -> tuple[Complexes, Floats, Floats]:
    """A term's spectrum is (parts[0] * turn + parts[1]) * shares, with no slow complex division."""
    turn, fall = np.expm1(2j * np.pi / samples * bins), np.expm1(-rates)
    parts = np.expm1(-rates * samples) / samples * np.array([1 + fall, fall])
    shares = np.multiply.outer(-2 * (1 + fall), turn.real)
    shares += fall[:, None] ** 2
    return turn, parts, np.reciprocal(shares, out=shares)


def period_factors(rates: Floats, samples: int, counts: Integers) -> Floats:
    """Each term's mean size in each group of periods, against its first, as (term, group)."""
    step = -rates[:, None] * samples
    return (
        np.exp(step * (np.cumsum(counts) - counts))
        * np.expm1(step * counts)
        / np.expm1(step)
        / counts
    )


def fit_drift(rates: Floats, length: int, gram: Floats, pull: Floats, order: int | None) -> Drift:
    """The drift of a record of `length` samples, from its normal equations in units of chi-squared.

    The ramp is free. The other terms are too alike to pick among, so all are kept, and taken to
    swing by a similar voltage, whose size the data decides. What the data cannot see of them then
    stays in the drift's variance. A given `order` frees that many shapes and leaves out the rest.
    """
    # Each term less its likeness to the ramp, scaled to swing by 1 V.
    bends = np.vstack([-gram[0, 1:] / gram[0, 0], np.eye(len(rates) - 1)])
    bends /= np.abs(np.expm1(-rates[1:] * length))
    seen, directions = np.linalg.eigh(bends.T @ gram @ bends)
    # Below this the eigenvalues are rounding errors.
    seen, shapes = np.maximum(seen[::-1], 1e-14 * seen[-1]), bends @ directions[:, ::-1]
    if order is None:
        stiffness = _likeliest_stiffness(seen, pull @ shapes)
        if stiffness == np.inf and pull[0] ** 2 <= EVIDENCE * gram[0, 0]:
            return NO_DRIFT
        order, precision = 1 + int(np.count_nonzero(seen > stiffness)), seen + stiffness
    else:
        precision = np.where(np.arange(1, len(rates)) < order, seen, np.inf)
    spread = np.column_stack([np.eye(len(rates), 1), shapes])
    spread /= np.sqrt(np.append(gram[0, 0], precision))
    return Drift(rates, spread @ (pull @ spread), spread, min(order, len(rates)))


def _likeliest_stiffness(seen: Floats, pulls: Floats) -> float:
    """1 / swing^2 by marginal likelihood, or infinity if a ramp alone would do."""
    stiffness = seen[0] * _STIFFNESSES[:, None]
    gain = (pulls**2 / (seen + stiffness) - np.log1p(seen / stiffness)).sum(axis=1)
    if gain.max() <= EVIDENCE / 2:
        return np.inf
    # Too small a swing would hide an error, so take the largest that is about as likely.
    return float(stiffness[gain > gain.max() - 2][-1, 0])
