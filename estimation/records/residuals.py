"""Estimate noise and drift together from what a periodic signal cannot explain.

With several periods that is their differences. With one it is the unexcited bins.
"""

from dataclasses import dataclass

import numpy as np

from estimation.records.analysis import Request
from estimation.records.drift import (
    Drift,
    candidate_rates,
    fit_drift,
    period_factors,
    term_spectra,
)
from estimation.records.noise import Noise, pooled, scatter, wander
from estimation.records.stack import Stack
from estimation.support.arrays import Complexes, Floats, Integers, squared

ROUNDS = 3
# Weights that change by less than this factor would give the same drift again.
SETTLED = 2.0


@dataclass(frozen=True, eq=False)
class Residuals:
    """`floor` and `noise` are those of one period at `bins`: see noise.pooled."""

    bins: Integers
    values: Complexes
    floor: Noise
    noise: Noise
    drift: Drift


def estimate_residuals(stack: Stack, bins: Integers, least: Floats, request: Request) -> Residuals:
    """`bins` starts with DC when there are several periods, and is unexcited when there is one."""
    length = stack.samples * stack.periods
    counts, rates = stack.counts, candidate_rates(length)
    shapes = term_spectra(rates, stack.samples, bins)
    factors = period_factors(rates, stack.samples, counts)
    if stack.periods > 1:
        values = stack.deviations(bins)
        factors -= (factors @ counts / stack.periods)[:, None]
    else:
        values = stack.total[:, None, bins]
    # A complex bin holds two real numbers, and DC one.
    parts = np.where(bins == 0, 1, 2)
    freedom = max(len(counts) - 1, 1) * parts / 2
    overlap = (factors * counts) @ factors.T
    matches = (shapes.conj() * ((factors * counts) @ values[1])).real.copy()
    # Real and imaginary parts side by side make the products below real ones.
    flat = shapes.view(float)

    # Drift would pass for noise at the low bins, so the first round takes the noise to be white.
    levels = np.sort(counts @ squared(values[1]) / freedom)
    white = levels[len(bins) // 2] * _mean_over_median(freedom[-1])
    variance = np.full(len(bins), white + least[1])
    for _ in range(ROUNDS):
        weights = parts / variance
        gram = (flat * weights.repeat(2)) @ flat.T * overlap
        drift = fit_drift(rates, length, gram, matches @ weights, request.drift or None)
        if not drift.order:
            break
        residuals = values.copy()
        residuals[1] -= ((factors.T * drift.amplitudes) @ flat).view(complex)
        # The terms soak up some of the noise, and the residuals lack that share.
        mixing = drift.spread @ drift.spread.T * overlap
        soaked = np.einsum("tb,tb->b", flat, mixing @ flat)
        remaining = np.clip(freedom - (soaked[::2] + soaked[1::2]) * weights / 2, 0, freedom)
        floor, noise = _noise(scatter(residuals, counts), remaining, bins, least)
        change, variance = noise.voltage / variance, noise.voltage
        if change.min() > 1 / SETTLED and change.max() < SETTLED:
            break
    if not (drift.order and request.removes_drift):
        residuals = values
        floor, noise = _noise(scatter(values, counts), freedom, bins, least)
    return Residuals(bins, residuals, floor, noise, drift)


def _noise(sums: Noise, freedom: Floats, bins: Integers, least: Floats) -> tuple[Noise, Noise]:
    floor, noise = pooled(sums, freedom, least)
    rise = wander(sums.voltage, freedom, bins, floor.voltage)
    return floor.plus_voltage(rise), noise.plus_voltage(rise)


def _mean_over_median(freedom: float) -> float:
    """For a variance from so many complex residuals (Wilson-Hilferty)."""
    return (1 - 1 / (9 * freedom)) ** -3
