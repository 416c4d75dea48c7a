"""Noise and nonlinear distortion, and the spectra that show them."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats, Integers
from estimation.quality.wording import percent, rounded
from estimation.records.analysis import Analysis
from estimation.records.noise import power, watched_bins
from estimation.results import Check, Lines

NOISE_LIMIT = 0.01
# Odd distortion also falls on the excited lines, where it is a few times what the empty ones show.
DISTORTION_LIMITS = {"even": 0.01, "odd": 0.005, "": 0.005}
MAINS = (50.0, 60.0)
PEAKS_SHOWN = 40
KINDS = np.array(["even", "odd", "other", "excited"])


def noise_check(analysis: Analysis) -> Check:
    """The RMS error of the nonparametric estimate, with each line weighted by its precision."""
    spectrum = analysis.nonparametric
    assert spectrum.std is not None
    error = float(np.mean(power(spectrum.impedance) / spectrum.std**2)) ** -0.5
    decibels = -20 * float(np.log10(error))
    passed = max(error, analysis.ambiguity) <= NOISE_LIMIT
    message = f"Noise leaves a typical line uncertain by {percent(error)} ({rounded(decibels)} dB)."
    if not passed:
        message += " Raise the current, measure more periods, or excite fewer lines."
    return Check("noise", "Signal-to-noise ratio", decibels, "dB", passed, message)


def distortion_checks(analysis: Analysis) -> Iterator[Check]:
    """The voltage on the empty harmonics, beyond noise and the current's own distortion."""
    if not analysis.separate_lines:
        return
    empty = _empty_bins(analysis)
    measured = analysis.nonparametric
    frequency = empty * analysis.resolution
    impedance = np.interp(frequency, measured.frequency, measured.impedance)
    found = power(analysis.spectra[1].take(empty) - impedance * analysis.spectra[0].take(empty))
    noise = _expected_noise(analysis, empty)
    response = power(analysis.spectra[1, analysis.lines]).sum()
    odd = empty & 1 == 1
    groups = {"even": ~odd, "odd": odd} if _is_odd(analysis) else {"": odd | ~odd}
    for kind, chosen in groups.items():
        if count := np.count_nonzero(chosen):
            expected = noise @ chosen
            excess = max(found @ chosen - expected, 0)
            # The noise level is itself an estimate, from a few dozen bins a period.
            doubt = np.sqrt(1 / count + 1 / (60 * max(analysis.periods - 1, 1)))
            yield _verdict(kind, float(np.sqrt(excess / response)), excess > 5 * doubt * expected)


def _verdict(kind: str, level: float, significant: bool) -> Check:
    title = f"{kind} distortion".strip().capitalize()
    passed = not (significant and level > DISTORTION_LIMITS[kind])
    if not significant:
        message = f"No {title.lower()} stands out from the noise."
    else:
        message = f"{title} is {percent(level)} of the response."
    if not passed:
        effect = "" if kind == "even" else ", which biases the impedance"
        message += f" The cell is driven beyond its linear range{effect}. Lower the current."
    return Check(title.lower().replace(" ", "_"), title, 100 * level, "%", passed, message)


def _empty_bins(analysis: Analysis) -> Integers:
    """The unexcited bins in the band, up to the top line's third harmonic, away from the mains."""
    low, high = (edge / analysis.resolution for edge in analysis.request.band)
    empty = np.zeros(analysis.spectra.shape[1], bool)
    empty[max(int(low), 1) : int(min(high, 3 * analysis.lines[-1])) + 1] = True
    empty[analysis.excited] = False
    for hum in np.outer(MAINS, np.arange(1, 8)).ravel():
        first, last = (round(hum * edge / analysis.resolution) for edge in (0.996, 1.004))
        empty[first : last + 1] = False
    return np.flatnonzero(empty)


def _expected_noise(analysis: Analysis, bins: Integers) -> Floats:
    measured = analysis.nonparametric
    frequency = analysis.watched * analysis.resolution
    noise = analysis.noise.of_error(np.interp(frequency, measured.frequency, measured.impedance))
    if analysis.periods == 1:
        # One period's noise comes from these very bins. Only its white part is surely noise.
        noise = np.minimum(noise, np.median(noise[-len(noise) // 4 :]))
    return np.interp(bins, analysis.watched, noise)


def _is_odd(analysis: Analysis) -> bool:
    strength = power(analysis.spectra[0, analysis.excited])
    return bool(strength[analysis.excited % 2 == 0].sum() < 1e-3 * strength.sum())


def display_lines(analysis: Analysis) -> Lines:
    """Log-spaced bins and, among separate lines, those and the largest peaks between them."""
    bins = watched_bins(analysis.samples)[1:]
    voltage = analysis.spectra[1]
    if analysis.separate_lines and len(analysis.excited) < 2 * len(bins):
        strength = power(voltage[1:])
        peaks = min(len(analysis.excited) + PEAKS_SHOWN, len(strength))
        strongest = np.argpartition(strength, -peaks)[-peaks:] + 1
        bins = np.unique(np.concatenate([bins, analysis.excited, strongest]))
    harmonics = analysis.separate_lines and _is_odd(analysis)
    kind = np.where(np.isin(bins, analysis.excited), 3, bins % 2 if harmonics else 2)
    noise = analysis.noise.interpolated(analysis.watched, bins)
    return Lines(
        frequency=bins * analysis.resolution,
        kind=KINDS[kind],
        current=2 * np.abs(analysis.spectra[0, bins]),
        voltage=2 * np.abs(voltage[bins]),
        current_noise=2 * np.sqrt(noise.current),
        voltage_noise=2 * np.sqrt(noise.voltage),
    )
