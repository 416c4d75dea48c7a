"""What a record holds on the harmonics that the current leaves empty."""

from dataclasses import dataclass

import numpy as np

from estimation.records.analysis import Analysis
from estimation.records.bands import Bands
from estimation.support.arrays import Complexes, Floats, Integers, squared

HUM = np.outer([50.0, 60.0], np.arange(1, 8)).ravel()
# The mains strays from its nominal frequency by less than this share.
HUM_STRAY = 0.004
# An aliased harmonic of it is a peak this many times the typical power of so many bins around it.
HUM_PEAK = 30.0
AROUND = 36


@dataclass(frozen=True, eq=False)
class Empty:
    """V - Z I at some empty `bins`, its power, and the noise's in each of their `bands`."""

    bins: Integers
    bands: Bands
    voltage: Complexes
    power: Floats
    noise: Floats


def is_odd(analysis: Analysis) -> bool:
    strength = squared(analysis.spectra[0, analysis.excited])
    return bool(strength[analysis.excited % 2 == 0].sum() < 1e-3 * strength.sum())


def empty_harmonics(analysis: Analysis) -> Empty | None:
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
    return Empty(
        bins, bands, voltage, squared(voltage), _expected_noise(analysis, middles, impedance)
    )


def _expected_noise(analysis: Analysis, bins: Integers, impedance: Complexes) -> Floats:
    noise = analysis.noise.interpolated(analysis.watched, bins).of_error(impedance)
    if analysis.periods == 1:
        # With one period the noise comes from these very bins. Only its white part is surely noise.
        noise = np.minimum(noise, np.median(noise[-len(noise) // 4 :]))
    return noise


def aliased_hum(analysis: Analysis, empty: Empty) -> np.ndarray:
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
        around = slice(max(peak - AROUND, 0), peak + AROUND)
        # The other kind of harmonic may hold nothing but noise.
        alike = (empty.bins[around] - empty.bins[peak]) % 2 == 0
        if alike.sum() >= AROUND / 4:
            typical = np.median(empty.power[around][alike])
            # Between two bins it leaks into the others, falling as the square of the distance.
            skirt = empty.power[peak] / np.maximum(np.abs(empty.bins - empty.bins[peak]), 1) ** 2
            hum |= (skirt > typical / 4) & (empty.power[peak] > HUM_PEAK * typical)
    return hum
