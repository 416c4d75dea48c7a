"""Nonlinear distortion: what it leaves on the empty harmonics, and so must on the excited ones."""

import math
from dataclasses import replace

import numpy as np

from estimation.records import rows
from estimation.records.analysis import Analysis, Distortion
from estimation.records.bands import Bands
from estimation.records.harmonics import Empty, aliased_hum, empty_harmonics, is_odd
from estimation.records.noise import LEAST_RESIDUALS
from estimation.results import Spectrum
from estimation.support.arrays import Floats, Integers, squared

CHANCE_IN_STDS = 5.0
FEWEST_BINS = 8
# The power of a line's own distortion is the mean over so many empty bins around it.
NEIGHBOURS = 9
# The bias of the lines is about this many times the distortion that shows beside them.
BIAS_OVER_LEVEL = 4.0
# The pattern of a cubic law counts from this many standard deviations. It is one number, where
# the level is the largest of many sums.
CUBIC_IN_STDS = 3.5
# The pattern is worked out on at most this many samples, from the lowest lines.
CUBIC_SAMPLES = 2048


def with_distortion(analysis: Analysis) -> Analysis:
    """The analysis with its distortion, which scatters the lines as a noise that repeats would."""
    empty = empty_harmonics(analysis) if analysis.separate_lines else None
    if empty is None:
        return analysis
    odd = (empty.bins & 1).astype(bool)
    groups = {"even": ~odd, "odd": odd} if is_odd(analysis) else {"": np.ones_like(odd)}
    found = _levels(analysis, empty, groups)
    if any(each.level for each in found):
        clear = ~aliased_hum(analysis, empty)
        groups = {kind: chosen & clear for kind, chosen in groups.items()}
        found = _levels(analysis, empty, groups)
    analysis = replace(analysis, distortion=found)
    for each in found:
        if each.level and each.kind != "even":
            analysis = _scattered(analysis, empty, groups[each.kind])
    return analysis


def _levels(
    analysis: Analysis, empty: Empty, groups: dict[str, np.ndarray]
) -> tuple[Distortion, ...]:
    response = squared(analysis.spectra[1, analysis.lines]).sum()
    found = []
    for kind, chosen in groups.items():
        counts = empty.bands.sum(chosen.astype(int))
        if counts.any():
            power = empty.bands.sum(empty.power * chosen)
            excess, limit = _excess(power, empty.noise, counts, analysis.periods)
            level, hidden = math.sqrt(excess / response), math.sqrt(limit / response)
            if kind != "even":
                level = max(level, _cubic_bias(analysis, empty, chosen) / BIAS_OVER_LEVEL)
            found.append(Distortion(kind, level, hidden))
    return tuple(found)


def _cubic_bias(analysis: Analysis, empty: Empty, chosen: np.ndarray) -> float:
    """The lines' bias as a share of the response, if the empty bins show a cubic law's pattern.

    A known pattern can be found far below the noise, where its bias already outweighs the errors
    of a fit. The law bends the current through the arc's resistor.
    """
    size = min(analysis.samples, CUBIC_SAMPLES)
    top = size // 2 if size == analysis.samples else size // 4
    lines, top_of_arc = analysis.excited, _top_of_arc(analysis.nonparametric) / analysis.resolution
    through = analysis.spectra[0, lines] / (1 + 1j * lines / top_of_arc)
    count = np.searchsorted(empty.bins, top)
    low = np.zeros(size // 2 + 1, complex)
    low[lines[lines < top]] = through[lines < top]
    wave = np.fft.irfft(low, size, norm="forward")
    bins = empty.bins[:count]
    pattern = np.fft.rfft(wave * wave * wave, norm="forward")[bins] / (1 + 1j * bins / top_of_arc)
    weights = chosen[:count] / empty.bands.spread(empty.noise)[:count]
    information = squared(pattern) @ weights
    # A sine's few harmonics show as a level, if at all.
    if np.count_nonzero(weights) < FEWEST_BINS or not information:
        return 0.0
    pull = np.vdot(pattern * weights, empty.voltage[:count]).real
    scatter = max(empty.power[:count] @ weights / np.count_nonzero(weights), 1)
    if 2 * pull**2 < CUBIC_IN_STDS**2 * information * scatter:
        return 0.0
    # Of a Gaussian signal's cube, three times its variance times itself is a copy of it.
    copy = 6 * squared(through).sum() * through / (1 + 1j * lines / top_of_arc)
    response = squared(analysis.spectra[1, lines]).sum()
    return float(abs(pull) / information * math.sqrt(squared(copy).sum() / response))


def _top_of_arc(measured: Spectrum) -> float:
    """Roughly, in Hz. The root of the frequency levels diffusion, and moves the top by root 3."""
    upper = slice(len(measured.frequency) // 4, None)
    height = np.abs(measured.impedance[upper].imag) * np.sqrt(measured.frequency[upper])
    return float(measured.frequency[upper][height.argmax()]) / math.sqrt(3)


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


def _scattered(analysis: Analysis, empty: Empty, chosen: np.ndarray) -> Analysis:
    """Each line gets the variance that the `chosen` empty bins around it have beyond the noise."""
    excess = (empty.power - empty.bands.spread(empty.noise))[chosen]
    window = np.ones(min(NEIGHBOURS, len(excess)))
    smooth, bins = (
        np.convolve(each, window / len(window), "valid") for each in (excess, empty.bins[chosen])
    )

    def variance(frequency: Floats) -> Floats:
        return np.interp(frequency / analysis.resolution, bins, np.maximum(smooth, 0))

    observed, measured = analysis.observations, analysis.nonparametric
    total = observed.voltage_variance + variance(observed.frequency)
    strength = squared(analysis.spectra[0, analysis.lines])
    if len(strength) > rows.MOST_LINES:
        strength = Bands.narrow(analysis.lines).sum(strength)
    assert measured.std is not None
    std = np.sqrt(measured.std**2 + variance(measured.frequency) / strength)
    return replace(
        analysis,
        observations=replace(observed, voltage_variance=total),
        nonparametric=replace(measured, std=std),
    )
