"""Noise and nonlinear distortion, and the spectra that show them."""

import math
from collections.abc import Iterator

import numpy as np

from estimation.records.analysis import Analysis
from estimation.records.bands import Bands
from estimation.records.noise import LEAST_RESIDUALS, among, distinct, watched_bins
from estimation.results import Check, Level, Lines
from estimation.support.arrays import Complexes, Floats, Integers, squared
from estimation.support.wording import percent, rounded

NOISE_LIMIT = 0.01
# Noise is in the error bars, and needs care only where it is too large to leave a clear spectrum.
CAUTION_NOISE = 0.05
# Odd distortion also falls on the excited lines, and biases them by about three times its level.
DISTORTION_LIMITS = {"even": 0.01, "odd": 0.003, "": 0.003}
CHANCE_IN_STDS = 5.0
FEWEST_BINS = 8
HUM = np.outer([50.0, 60.0], np.arange(1, 8)).ravel()
PEAKS_SHOWN = 40
PEAK_OVER_NOISE = 12.0
KINDS = np.array(["even", "odd", "other", "excited"])


def noise_check(analysis: Analysis) -> Check:
    """The RMS error of the nonparametric estimate, with each line weighted by its precision."""
    spectrum = analysis.nonparametric
    assert spectrum.std is not None
    error = float(np.mean(squared(spectrum.impedance) / spectrum.std**2)) ** -0.5
    decibels = -20 * float(np.log10(error))
    passed = max(error, analysis.ambiguity) <= NOISE_LIMIT
    message = f"Noise leaves a typical line uncertain by {percent(error)} ({rounded(decibels)} dB)."
    if not passed:
        message += " Raise the current, measure more periods, or excite fewer lines."
    level: Level = "caution" if max(error, analysis.ambiguity) > CAUTION_NOISE else "note"
    return Check("noise", "Signal-to-noise ratio", decibels, "dB", passed, message, level)


def distortion_checks(analysis: Analysis) -> Iterator[Check]:
    """The voltage on the empty harmonics, beyond noise and the current's own distortion."""
    if not analysis.separate_lines:
        return
    empty = _empty_bins(analysis)
    if not len(empty):
        return
    bands, measured = Bands.narrow(empty), analysis.nonparametric
    middles = empty[bands.middles]
    impedance = np.interp(middles * analysis.resolution, measured.frequency, measured.impedance)
    current, voltage = (channel.take(empty) for channel in analysis.spectra)
    current *= bands.spread(impedance)
    voltage -= current
    found = squared(voltage)
    noise = _expected_noise(analysis, middles, impedance)
    response = squared(analysis.spectra[1, analysis.lines]).sum()
    odd = empty & 1
    groups = {"even": 1 - odd, "odd": odd} if _is_odd(analysis) else {"": np.ones_like(odd)}
    for kind, chosen in groups.items():
        counts = bands.sum(chosen)
        if counts.any():
            excess, limit = _excess(bands.sum(found * chosen), noise, counts, analysis.periods)
            level, hidden = math.sqrt(excess / response), math.sqrt(limit / response)
            yield _verdict(kind, level, hidden, analysis.periods)


def _excess(found: Floats, noise: Floats, counts: Integers, periods: int) -> tuple[float, float]:
    """The power beyond the noise (0 if none is certain), and the most that the noise could hide.

    The double layer shunts distortion at high frequency, where the many bins add only noise. So
    the sum runs from the lowest band to the highest one at which it is still certain.
    """
    shares = [found - counts * noise, counts * noise, counts * noise**2, counts]
    excess, expected, variance, count = np.cumsum(shares, axis=1)
    # The noise level is itself an estimate, from a few dozen bins a period.
    residuals = np.clip(count, LEAST_RESIDUALS, 60 * max(periods - 1, 1))
    limit = CHANCE_IN_STDS * np.sqrt(variance + expected**2 / residuals)
    certain = excess[(excess > limit) & (count >= min(FEWEST_BINS, count[-1]))]
    return float(certain[-1]) if len(certain) else 0.0, float(limit[-1])


def _verdict(kind: str, level: float, hidden: float, periods: int) -> Check:
    title = f"{kind} distortion".strip().capitalize()
    passed = level <= DISTORTION_LIMITS[kind]
    message = f"{title} is {percent(level)} of the response."
    if not level:
        message = (
            f"No {title.lower()} stands out from the noise, which could hide {percent(hidden)}."
        )
    if not passed:
        effect = "" if kind == "even" else ", which biases the impedance"
        message += (
            f" The cell is driven beyond its linear range{effect}: lower the current. Clipped or "
            "coarsely rounded samples look the same"
            + (", and so does low-frequency noise in a single period." if periods == 1 else ".")
        )
    return Check(title.lower().replace(" ", "_"), title, 100 * level, "%", passed, message)


def _empty_bins(analysis: Analysis) -> Integers:
    """The unexcited bins in the band, up to the top line's third harmonic, away from the mains."""
    low, high = (edge / analysis.resolution for edge in analysis.request.band)
    empty = np.zeros(analysis.spectra.shape[1], bool)
    empty[max(int(low), 1) : int(min(high, 3 * analysis.lines[-1])) + 1] = True
    empty[analysis.excited] = False
    for hum in (HUM / analysis.resolution).tolist():
        empty[round(0.996 * hum) : round(1.004 * hum) + 1] = False
    return np.flatnonzero(empty)


def _expected_noise(analysis: Analysis, bins: Integers, impedance: Complexes) -> Floats:
    noise = analysis.noise.interpolated(analysis.watched, bins).of_error(impedance)
    if analysis.periods == 1:
        # One period's noise comes from these very bins. Only its white part is surely noise.
        noise = np.minimum(noise, np.median(noise[-len(noise) // 4 :]))
    return noise


def _is_odd(analysis: Analysis) -> bool:
    strength = squared(analysis.spectra[0, analysis.excited])
    return bool(strength[analysis.excited % 2 == 0].sum() < 1e-3 * strength.sum())


def display_lines(analysis: Analysis) -> Lines:
    """Log-spaced bins and, among separate lines, those and the largest peaks between them."""
    bins = watched_bins(analysis.samples)[1:]
    voltage = analysis.spectra[1]
    if analysis.separate_lines and len(analysis.excited) < 2 * len(bins):
        strength = squared(voltage)
        peaks = np.flatnonzero(strength[1:] > PEAK_OVER_NOISE * analysis.noise.voltage.min()) + 1
        strongest = peaks[np.argsort(-strength[peaks])[: len(analysis.excited) + PEAKS_SHOWN]]
        bins = distinct(bins, analysis.excited, strongest)
    harmonics = analysis.separate_lines and _is_odd(analysis)
    kind = np.where(among(bins, analysis.excited), 3, bins % 2 if harmonics else 2)
    noise = analysis.noise.interpolated(analysis.watched, bins)
    return Lines(
        frequency=np.multiply(bins, analysis.resolution),
        kind=KINDS[kind],
        current=2 * np.abs(analysis.spectra[0, bins]),
        voltage=2 * np.abs(voltage[bins]),
        current_noise=2 * np.sqrt(noise.current),
        voltage_noise=2 * np.sqrt(noise.voltage),
    )
