"""Drift and transients, as a sum of a few exponentials that the data picks from a fixed set.

Relaxation, the start-up transient and the leakage at a record's ends are all free responses of
the cell, and those are sums of decaying exponentials, a Warburg element's included. A very slow
one is the ramp of a DC current, and a few growing ones let the drift bend at the record's end.
"""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Complexes, Floats, Integers

LARGEST_ORDER = 16
# A term must lower chi-squared by this much.
EVIDENCE = 9.0
PER_DECADE = 4


@dataclass(frozen=True, eq=False)
class Drift:
    """The voltage sum(amplitudes * exp(-rates * n)) at sample n, plus an unknown constant.

    The amplitudes' covariance is `spread @ spread.T`.
    """

    rates: Floats
    amplitudes: Floats
    spread: Floats

    @property
    def order(self) -> int:
        return len(self.rates)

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
        """What the drift adds to the mean spectrum of the periods, at every bin but DC."""
        amplitudes = (
            self.amplitudes * period_factors(self.rates, samples, np.array([periods]))[:, 0]
        )
        # exp(a + b) = exp(a) exp(b) makes the whole waveform one small matrix product.
        side = int(np.sqrt(samples)) + 1
        steps = -np.outer(self.rates, np.arange(side))
        coarse, fine = np.expm1(steps * side), np.expm1(steps)
        waveform = (coarse.T * amplitudes) @ (fine + 1) + amplitudes @ fine
        return np.fft.rfft(waveform.ravel()[:samples], norm="forward")


NO_DRIFT = Drift(np.empty(0), np.empty(0), np.empty((0, 0)))


def candidate_rates(length: int) -> Floats:
    """Decay rates per sample for a record of `length` samples."""
    decades = np.log10(12 * length)
    decaying = np.geomspace(0.25 / length, 3, round(PER_DECADE * decades) + 1)
    return np.concatenate([np.array([1e-6, -1, -4]) / length, decaying])


def term_spectra(rates: Floats, samples: int, bins: np.ndarray) -> Complexes:
    """The spectrum of each term's first period, as (term, bin)."""
    turn = np.expm1(-2j * np.pi / samples * bins)
    rates = rates[:, None]
    return np.expm1(-rates * samples) / samples / (turn + np.expm1(-rates) * (turn + 1))


def period_factors(rates: Floats, samples: int, counts: Integers) -> Floats:
    """Each term's mean size in each group of periods, against its first, as (term, group)."""
    step = -rates[:, None] * samples
    return (
        np.exp(step * (np.cumsum(counts) - counts))
        * np.expm1(step * counts)
        / np.expm1(step)
        / counts
    )


def choose_terms(rates: Floats, gram: Floats, pull: Floats, order: int | None) -> Drift:
    """Least squares by forward selection: add the term that helps most, while any helps.

    `gram` and `pull` are the normal equations of all candidates, in units of chi-squared.
    A given `order` fixes the number of terms, as far as the data can tell them apart.
    """
    size = np.diag(gram).copy()
    left, pull = size.copy(), pull.copy()
    factor = np.zeros((LARGEST_ORDER, len(rates)))
    chosen: list[int] = []
    steps: list[float] = []
    for count in range(LARGEST_ORDER if order is None else order):
        gain = pull**2 / np.where(left > 1e-12 * size, left, np.inf)
        best = int(gain.argmax())
        if gain[best] <= (EVIDENCE if order is None else 0):
            break
        norm = np.sqrt(left[best])
        factor[count] = (gram[best] - factor[:, best] @ factor) / norm
        chosen.append(best)
        steps.append(pull[best] / norm)
        left -= factor[count] ** 2
        pull -= steps[-1] * factor[count]
    if not chosen:
        return NO_DRIFT
    spread = np.linalg.inv(np.triu(factor[: len(chosen), chosen]))
    return Drift(rates[chosen], spread @ steps, spread)
