"""Analyse a record whose current does not repeat.

Here V = Z I + T at every bin. Z and the transient T are both smooth in frequency, but I is not,
and that tells them apart.
"""

from dataclasses import replace

import numpy as np

from estimation.records import rows
from estimation.records.analysis import Analysis, Request
from estimation.records.bands import PART, Bands
from estimation.records.drift import Drift, candidate_rates, fit_drift, term_spectra
from estimation.records.inputs import no_excitation
from estimation.records.local import TERMS, LocalFit, Windows, windows
from estimation.records.noise import LEAST_RESIDUALS, Noise
from estimation.records.periodic import least_variances
from estimation.results import Spectrum
from estimation.support.arrays import Complexes, Floats, squared

# The transient is fitted on this many bins of each window.
SAMPLED = 24
# A window counts as excited when Z stands this far above its error, and the current's power
# this far above its noise and no further than this below the strongest window's.
SIGNIFICANT = 4.0
ABOVE_NOISE = 3.0
BELOW_STRONGEST = 1e-6


def analyse_arbitrary(current: Floats, voltage: Floats, request: Request) -> Analysis:
    samples, resolution = len(current), request.fs / len(current)
    spectra = _spectra(current, voltage)
    least = least_variances(spectra)[1]
    bands = windows(spectra.shape[1] - 1)
    drift, soaked = _estimate_transient(spectra, samples, bands, least, request.drift or None)
    removed = request.removes_drift and drift.order > 0
    if removed:
        spectra[1] -= drift.spectrum(samples, 1)

    local = Windows.of(bands, spectra[:, 1:])
    error = _pooled(local.squares, bands.sizes - TERMS - soaked * removed) + least
    variance = error * local.noise_gain
    if removed:
        variance += drift.variance(drift.terms(samples, 1, local.centres)) * local.leakage_gain**2
    noise, good, ambiguity = _split_noise(local, bands, error, variance)

    # Noise on the current shrinks a least-squares Z by its share of the current's power.
    scale = 1 / (1 - np.minimum(bands.sizes * noise.current / local.energy, 0.5))
    impedance = scale * local.impedance
    std = scale * np.sqrt(variance + ambiguity**2 * squared(local.impedance))
    shown = np.flatnonzero(good)[rows.inside(local.centres[good], resolution, request.band)]
    excited = np.flatnonzero(np.append(False, bands.spread(good)))
    lines = excited[rows.inside(excited, resolution, request.band)]
    window = np.searchsorted(bands.starts, rows.knots(lines) - 1, side="right") - 1
    observations = rows.observations(
        spectra, lines, resolution, noise[window], every_bin=request.every_bin
    )
    if removed:
        shapes = _transient_shapes(drift, samples, observations.frequency / resolution)
        if len(observations.frequency) < len(lines):
            # A band's lines were added in the phase of their current, and so was the transient.
            shapes *= Bands.narrow(lines).sum(spectra[0].take(lines)).conj() / observations.current
        shapes /= np.abs(shapes).max(axis=1)[:, None]
        observations = replace(observations, nuisance=shapes.T)
    return Analysis(
        request=request,
        samples=samples,
        periods=1,
        spectra=spectra,
        excited=excited,
        lines=lines,
        separate_lines=False,
        watched=bands.middles + 1,
        noise=noise,
        drift=drift,
        observations=observations,
        nonparametric=Spectrum(local.centres[shown] * resolution, impedance[shown], std[shown]),
        ambiguity=float(np.median(ambiguity[shown])),
    )


def _spectra(current: Floats, voltage: Floats) -> Complexes:
    """Both channels' bins from DC up to, but without, the Nyquist frequency."""
    spectra = np.empty((2, len(current) // 2 + 1), complex)
    for channel, values in enumerate((current, voltage)):
        np.fft.rfft(values, norm="forward", out=spectra[channel])
    return spectra[:, : (len(current) + 1) // 2]


def _transient_shapes(drift: Drift, samples: int, bins: Floats) -> Complexes:
    """The shapes that the data determines, in rows, for the parametric fit to estimate afresh."""
    shapes = drift.spread.T[: drift.order]
    parts = np.array_split(bins, len(bins) // PART + 1)
    return np.hstack([shapes @ term_spectra(drift.rates, samples, part) for part in parts])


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
    variance = np.full(len(sizes), np.median(few.sum(squared(values)) / (sizes - TERMS)) + least)
    for _ in range(3):
        weights = few.spread(2 / variance)
        weighted = terms.conj() * weights
        gram, pull = (weighted @ terms.T).real, (weighted @ values).real
        drift = fit_drift(rates, samples, gram, pull, order)
        used = terms[: len(drift.rates)]
        soaked = np.minimum(few.sum(drift.variance(used)) / variance, sizes - TERMS - 1)
        squares = few.sum(squared(values - drift.value(used)))
        variance = _pooled(squares, sizes - TERMS - soaked) + least
    return drift, soaked


def _pooled(squares: Floats, freedom: Floats) -> Floats:
    """Each window's variance, with its neighbours' residuals where it has too few of its own."""
    near = np.ones(3)
    shared = np.convolve(squares, near)[1:-1] / np.convolve(freedom, near)[1:-1]
    return np.where(freedom < LEAST_RESIDUALS, shared, squares / freedom)


def _split_noise(
    local: Windows, bands: Bands, error: Floats, variance: Floats
) -> tuple[Noise, np.ndarray, Floats]:
    """The noise of each channel, the excited windows, and the bias of Z that stays undecided.

    The residuals show only the noise of V - Z I. If some windows are not excited, they show the
    current's. If all are, both channels are given the same signal-to-noise ratio.
    """
    rough, total = local.rough, local.energy / bands.sizes
    gain = squared(local.impedance) + 1e-150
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
    good = (gain > SIGNIFICANT**2 * variance) & (
        rough > np.maximum(ABOVE_NOISE * current_noise, BELOW_STRONGEST * rough.max())
    )
    if not good.any():
        raise no_excitation()
    voltage_noise = np.maximum(error - gain * current_noise / (1 - share + 1e-12), 0)
    return Noise(current_noise, voltage_noise, np.zeros(len(rough), complex)), good, ambiguity
