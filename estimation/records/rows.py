"""Build Observations from a record's bins, and the nonparametric estimate from those."""

import numpy as np

from estimation.observations import Observations
from estimation.records.bands import Bands
from estimation.records.noise import Noise
from estimation.results import Spectrum
from estimation.support.arrays import Complexes, Floats, Integers, squared
from estimation.support.errors import InputError

# More lines than this are averaged in narrow bands.
MOST_LINES = 400
# How far a band's mean can lie from the impedance at its centre, as a fraction of it.
BAND_BIAS = 5e-6


def knots(lines: Integers) -> Integers:
    """The bin of each row: the lines themselves or, if they are many, their bands' middles."""
    return lines if len(lines) <= MOST_LINES else lines[Bands.narrow(lines).middles]


def noise_at_knots(noise: Noise, known: Integers, lines: Integers) -> Noise:
    """From the noise at the `known` bins. A band gets the mean of its lines."""
    each = noise.interpolated(known, lines)
    if len(lines) <= MOST_LINES:
        return each
    bands = Bands.narrow(lines)
    return Noise(bands.mean(each.current), bands.mean(each.voltage), bands.mean(each.cross))


def observations(
    spectra: Complexes, lines: Integers, resolution: float, noise: Noise, *, every_bin: bool
) -> Observations:
    """A row for each of `knots(lines)`, where `noise` is given, or else for every line."""
    if len(lines) > MOST_LINES:
        if not every_bin:
            return _averaged(spectra, lines, resolution, noise)
        noise = noise.interpolated(knots(lines), lines)
    current, voltage = spectra[:, lines]
    return Observations(
        np.multiply(lines, resolution), current, voltage, noise.current, noise.voltage, noise.cross
    )


def _averaged(spectra: Complexes, lines: Integers, resolution: float, noise: Noise) -> Observations:
    """One row for each narrow band of lines, with the information of them all.

    Lines are added in the phase of their current. The noise's own share of the sums is taken off,
    or noise on the current would pull the impedance down.
    """
    bands = Bands.narrow(lines)
    parts = [_sums(spectra, lines[entries], part) for entries, part in bands.parts()]
    measured, products, moments = map(np.concatenate, zip(*parts, strict=True))
    # Dividing by a noisy current brings in one bin's share, which the estimators allow for.
    others = bands.sizes - 1
    excitation = np.maximum(measured - others * noise.current, measured / 4)
    current = np.sqrt(excitation)
    voltage = (products - others * noise.cross) / current
    noise = (noise * (measured / excitation)).plus_voltage(
        (others > 0) * BAND_BIAS**2 * squared(voltage)
    )
    return Observations(
        np.exp(moments / measured) * resolution,
        current.astype(complex),
        voltage,
        noise.current,
        noise.voltage,
        noise.cross,
    )


def _sums(spectra: Complexes, lines: Integers, bands: Bands) -> tuple[Floats, Complexes, Floats]:
    current, voltage = spectra[0].take(lines), spectra[1].take(lines)
    weights = squared(current)
    return (
        bands.sum(weights),
        bands.sum(voltage * current.conj()),
        bands.sum(weights * np.log(lines)),
    )


def band_gains(current: Complexes, lines: Integers) -> Complexes:
    """What a voltage of one on all lines of each narrow band adds to that band's impedance."""
    bands, excited = Bands.narrow(lines), current.take(lines)
    return bands.sum(excited).conj() / bands.sum(squared(excited))


def ratio(rows: Observations) -> Spectrum:
    """The nonparametric estimate V/I."""
    impedance = rows.voltage / rows.current
    noise = Noise(rows.current_variance, rows.voltage_variance, rows.covariance)
    return Spectrum(
        rows.frequency, impedance, np.sqrt(noise.of_error(impedance) / squared(rows.current))
    )


def inside(bins: np.ndarray, resolution: float, band: tuple[float, float]) -> slice:
    """Which rising bins lie in the band. 5.6 mHz is taken to mean the line at 1/180 Hz."""
    first, end = np.searchsorted(bins, [band[0] * 0.99 / resolution, band[1] * 1.01 / resolution])
    if first == end:
        raise InputError(
            f"There is no excitation in the band {band[0]:g} to {band[1]:g} Hz: the current "
            f"excites {bins[0] * resolution:.3g} to {bins[-1] * resolution:.3g} Hz. "
            "Widen the band.",
            "band",
        )
    return slice(first, end)
