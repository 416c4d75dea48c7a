"""Analyse a record whose current does not repeat.

Here V = Z I + T at every bin. Z and the transient T are both smooth in frequency, but I is not,
and that tells them apart.
"""

from dataclasses import replace

import numpy as np

from estimation.arrays import Complexes, Floats, Integers
from estimation.records import rows
from estimation.records.analysis import Analysis, Request
from estimation.records.bands import Bands
from estimation.records.drift import Drift, candidate_rates, fit_drift, term_spectra
from estimation.records.inputs import no_excitation
from estimation.records.local import TERMS, LocalFit, windows
from estimation.records.noise import LEAST_RESIDUALS, Noise, power
from estimation.records.periodic import MOST_LINES, least_variances
from estimation.results import Spectrum

# The transient is fitted on this many bins of each window.
SAMPLED = 24
# A window counts as excited when Z stands this far above its error, and the current's power
# this far above its noise and no further than this below the strongest window's.
SIGNIFICANT = 4.0
ABOVE_NOISE = 3.0
BELOW_STRONGEST = 1e-6


def analyse_arbitrary(current: Floats, voltage: Floats, request: Request) -> Analysis:
    samples = len(current)
    bins = np.arange(1, (samples + 1) // 2)
    spectra = np.empty((2, samples // 2 + 1), complex)
    for channel, values in enumerate((current, voltage)):
        np.fft.rfft(values, norm="forward", out=spectra[channel])
    spectra = spectra[:, : len(bins) + 1]
    least = least_variances(spectra)
    bands = windows(len(bins))
    drift, soaked = _estimate_transient(spectra, samples, bands, least[1], request.drift or None)
    removed = request.removes_drift and drift.order > 0
    if removed:
        spectra[1] -= drift.spectrum(samples, 1)[: len(bins) + 1]

    local = LocalFit(bands, bins, spectra[0, 1:])
    impedance = local.impedance(spectra[1, 1:])
    squares = bands.sum(power(local.residual(spectra[1, 1:])))
    error = _pooled(squares, bands.sizes - TERMS - soaked * removed) + least[1]
    variance = error * local.noise_gain
    if removed:
        terms = term_spectra(drift.rates, samples, local.centres)
        variance += drift.variance(terms) * _leakage_gain(local, bins) ** 2
    coherent = power(impedance) > SIGNIFICANT**2 * variance
    noise, good, ambiguity = _split_noise(spectra[0, 1:], bands, impedance, error, coherent)

    # Noise on the current shrinks a least-squares Z by its share of the current's power.
    scale = 1 / (1 - np.minimum(bands.sizes * noise.current / local.energy, 0.5))
    frequency = local.centres * request.fs / samples
    std = scale * np.sqrt(variance + ambiguity**2 * power(impedance))
    shown = np.flatnonzero(good)[rows.inside(frequency[good], request.band)]
    excited = bins[bands.spread(good)]
    lines = excited[rows.inside(excited * request.fs / samples, request.band)]
    window = np.searchsorted(bands.starts, lines - 1, side="right") - 1
    observations = rows.observations(lines * request.fs / samples, spectra[:, lines], noise[window])
    merge = len(lines) > MOST_LINES and not request.every_bin
    if merge:
        observations = rows.averaged(observations, lines)
    if removed:
        terms = term_spectra(drift.rates, samples, observations.frequency * samples / request.fs)
        terms = drift.spread.T[: drift.order] @ terms
        if merge:
            terms *= Bands.narrow(lines).sum(spectra[0, lines].conj()) / observations.current
        observations = replace(
            observations, nuisance=(terms / np.abs(terms).max(axis=1)[:, None]).T
        )
    return Analysis(
        request=request,
        samples=samples,
        periods=1,
        spectra=spectra,
        excited=excited,
        lines=lines,
        separate_lines=False,
        watched=bands.middles.astype(int) + 1,
        noise=noise,
        drift=drift,
        observations=observations,
        nonparametric=Spectrum(frequency[shown], (scale * impedance)[shown], std[shown]),
        ambiguity=float(np.median(ambiguity[shown])),
    )


def _estimate_transient(
    spectra: Complexes, samples: int, bands: Bands, least: float, order: int | None
) -> tuple[Drift, Floats]:
    """The transient, and how many complex residuals' worth of noise it takes from each window."""
    sizes = np.minimum(bands.sizes, SAMPLED)
    few = Bands(np.cumsum(sizes) - sizes, sizes)
    bins = np.arange(sizes.sum()) + few.spread(bands.starts - few.starts) + 1
    local = LocalFit(few, bins, spectra[0, bins])
    rates = candidate_rates(samples)
    terms = local.residual(term_spectra(rates, samples, bins))
    values = local.residual(spectra[1, bins])
    # The transient would pass for noise where it is large, so start from the typical level.
    variance = np.full(len(sizes), np.median(few.sum(power(values)) / (sizes - TERMS)) + least)
    for _ in range(3):
        weights = few.spread(2 / variance)
        weighted = terms.conj() * weights
        gram, pull = (weighted @ terms.T).real, (weighted @ values).real
        drift = fit_drift(rates, samples, gram, pull, order)
        used = terms[: len(drift.rates)]
        soaked = np.minimum(few.sum(drift.variance(used)) / variance, sizes - TERMS - 1)
        squares = few.sum(power(values - drift.value(used)))
        variance = _pooled(squares, sizes - TERMS - soaked) + least
    return drift, soaked


def _pooled(squares: Floats, freedom: Floats) -> Floats:
    """Each window's variance, with its neighbours' residuals where it has too few of its own."""
    near = np.ones(3)
    shared = np.convolve(squares, near)[1:-1] / np.convolve(freedom, near)[1:-1]
    return np.where(freedom < LEAST_RESIDUALS, shared, squares / freedom)


def _leakage_gain(local: LocalFit, bins: Integers) -> Floats:
    """How much of a smooth error in V reaches each window's Z."""
    flat, falling = np.ones(len(bins)), local.bands.spread(local.centres) / bins
    return np.maximum(np.abs(local.impedance(flat + 0j)), np.abs(local.impedance(falling + 0j)))


def _split_noise(
    current: Complexes, bands: Bands, impedance: Complexes, error: Floats, coherent: np.ndarray
) -> tuple[Noise, np.ndarray, Floats]:
    """The noise of each channel, the excited windows, and the bias of Z that stays undecided.

    The residuals show only the noise of V - Z I. If some windows are not excited, they show the
    current's. If all are, both channels are given the same signal-to-noise ratio.
    """
    # Differences of neighbours leave out the smooth leakage from the record's ends.
    rough = bands.mean(power(np.diff(current, append=current[-2]))) / 2
    total = bands.mean(power(current)) + 1e-150
    gain = power(impedance) + 1e-150
    # The share of the current's power that is noise, if the voltage has none.
    most = error / (error + gain * total)
    quiet = rough[bands.sizes >= min(bands.sizes[-1], 50)]
    floor = np.median(quiet[quiet <= 1.5 * quiet.min()])
    if floor < 0.05 * rough.max():
        share, ambiguity = np.minimum(floor / total, 0.95 * most), np.zeros(len(rough))
    else:
        share = most / (1 + np.sqrt(1 - most))
        # Two standard deviations then reach the cases of all noise in either channel.
        ambiguity = share / 2
    current_noise = share * total
    good = coherent & (
        rough > np.maximum(ABOVE_NOISE * current_noise, BELOW_STRONGEST * rough.max())
    )
    if not good.any():
        raise no_excitation()
    voltage_noise = np.maximum(error - gain * current_noise / (1 - share + 1e-12), 0)
    return Noise(current_noise, voltage_noise, np.zeros(len(rough), complex)), good, ambiguity
