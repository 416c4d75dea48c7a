"""The noise, and the spectra that show it beside the lines."""

import numpy as np

from estimation.records.analysis import Analysis
from estimation.records.distortion import is_odd
from estimation.records.noise import among, distinct, watched_bins
from estimation.results import Check, Level, Lines
from estimation.support.arrays import squared
from estimation.support.wording import percent, rounded

NOISE_LIMIT = 0.01
# Noise is in the error bars, and needs care only where it is too large to leave a clear spectrum.
CAUTION_NOISE = 0.05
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


def display_lines(analysis: Analysis) -> Lines:
    """Log-spaced bins and, among separate lines, those and the largest peaks between them."""
    bins = watched_bins(analysis.samples)[1:]
    voltage = analysis.spectra[1]
    if analysis.separate_lines and len(analysis.excited) < 2 * len(bins):
        strength = squared(voltage)
        peaks = np.flatnonzero(strength[1:] > PEAK_OVER_NOISE * analysis.noise.voltage.min()) + 1
        strongest = peaks[np.argsort(-strength[peaks])[: len(analysis.excited) + PEAKS_SHOWN]]
        bins = distinct(bins, analysis.excited, strongest)
    harmonics = analysis.separate_lines and is_odd(analysis)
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
