"""Nonlinear distortion: what it leaves on the empty harmonics, and so must on the excited ones."""

import math
from dataclasses import dataclass, replace

import numpy as np

from estimation.records import rows
from estimation.records.analysis import Analysis, Distortion
from estimation.records.bands import Bands
from estimation.records.noise import LEAST_RESIDUALS
from estimation.support.arrays import Complexes, Floats, Integers, squared

CHANCE_IN_STDS = 5.0
FEWEST_BINS = 8
HUM = np.outer([50.0, 60.0], np.arange(1, 8)).ravel()
# The mains strays from its nominal frequency by less than this share.
HUM_STRAY = 0.004
# An aliased harmonic of it is a peak this many times the typical power around it.
HUM_PEAK = 30.0
# The power of a line's own distortion is the mean over so many empty bins around it.
NEIGHBOURS = 9


@dataclass(frozen=True, eq=False)
class _Empty:
    """The power of V - Z I at some empty `bins`, and the noise's in each of their `bands`."""

    bins: Integers
    bands: Bands
    power: Floats
    noise: Floats


def with_distortion(analysis: Analysis) -> Analysis:
    """The analysis with its distortion, which scatters the lines as a noise that repeats would."""
    empty = _empty(analysis) if analysis.separate_lines else None
    if empty is None:
        return analysis
    odd = (empty.bins & 1).astype(bool)
    groups = {"even": ~odd, "odd": odd} if is_odd(analysis) else {"": np.ones_like(odd)}
    found = _levels(analysis, empty, groups)
    if any(each.level for each in found):
        clear = ~_aliased_hum(analysis, empty)
        groups = {kind: chosen & clear for kind, chosen in groups.items()}
        found = _levels(analysis, empty, groups)
    analysis = replace(analysis, distortion=found)
    for each in found:
        if each.level and each.kind != "even":
            analysis = _scattered(analysis, empty, groups[each.kind])
    return analysis


def is_odd(analysis: Analysis) -> bool:
    strength = squared(analysis.spectra[0, analysis.excited])
    return bool(strength[analysis.excited % 2 == 0].sum() < 1e-3 * strength.sum())


def _empty(analysis: Analysis) -> _Empty | None:
    """The unexcited bins in the band, up to the top line's third harmonic, away from the mains."""
    low, high = (edge / analysis.resolution for edge in analysis.request.band)
    empty = np.zeros(analysis.spectra.shape[1], bool)
    empty[max(int(low), 1) : int(min(high, 3 * analysis.lines[-1])) + 1] = True
    empty[analysis.excited] = False
    for hum in (HUM / analysis.resolution).tolist():
        empty[round((1 - HUM_STRAY) * hum) : round((1 + HUM_STRAY) * hum) + 1] = False
    bins = np.flatnonzero(empty)
    if not len(bins):
        return None
    bands, measured = Bands.narrow(bins), analysis.nonparametric
    middles = bins[bands.middles]
    impedance = np.interp(middles * analysis.resolution, measured.frequency, measured.impedance)
    current, voltage = (channel.take(bins) for channel in analysis.spectra)
    current *= bands.spread(impedance)
    voltage -= current
    return _Empty(bins, bands, squared(voltage), _expected_noise(analysis, middles, impedance))


def _expected_noise(analysis: Analysis, bins: Integers, impedance: Complexes) -> Floats:
    noise = analysis.noise.interpolated(analysis.watched, bins).of_error(impedance)
    if analysis.periods == 1:
        # With one period the noise comes from these very bins. Only its white part is surely noise.
        noise = np.minimum(noise, np.median(noise[-len(noise) // 4 :]))
    return noise


def _levels(
    analysis: Analysis, empty: _Empty, groups: dict[str, np.ndarray]
) -> tuple[Distortion, ...]:
    response = squared(analysis.spectra[1, analysis.lines]).sum()
    found = []
    for kind, chosen in groups.items():
        counts = empty.bands.sum(chosen.astype(int))
        if counts.any():
            power = empty.bands.sum(empty.power * chosen)
            excess, limit = _excess(power, empty.noise, counts, analysis.periods)
            found.append(
                Distortion(kind, math.sqrt(excess / response), math.sqrt(limit / response))
            )
    return tuple(found)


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


def _aliased_hum(analysis: Analysis, empty: _Empty) -> np.ndarray:
    """Which bins hold a harmonic of the mains that sampling has folded into the band.

    At a slow rate the places where one could fall cover much of the band, so only a peak counts.
    """
    hum, size = np.zeros(len(empty.bins), bool), analysis.samples
    for harmonic in HUM[analysis.request.fs / 2 <= HUM * (1 + HUM_STRAY)] / analysis.resolution:
        place = abs((harmonic + size / 2) % size - size / 2)
        near = np.flatnonzero(np.abs(empty.bins - place) <= HUM_STRAY * harmonic + 1)
        if not len(near):
            continue
        peak = near[empty.power[near].argmax()]
        around = slice(max(peak - 4 * NEIGHBOURS, 0), peak + 4 * NEIGHBOURS)
        # The other kind of harmonic may hold nothing but noise.
        alike = (empty.bins[around] - empty.bins[peak]) % 2 == 0
        if alike.sum() >= NEIGHBOURS:
            typical = np.median(empty.power[around][alike])
            # Between two bins it leaks into the others, falling as the square of the distance.
            skirt = empty.power[peak] / np.maximum(np.abs(empty.bins - empty.bins[peak]), 1) ** 2
            hum |= (skirt > typical / 4) & (empty.power[peak] > HUM_PEAK * typical)
    return hum


def _scattered(analysis: Analysis, empty: _Empty, chosen: np.ndarray) -> Analysis:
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
