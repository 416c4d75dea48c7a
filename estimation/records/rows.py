"""Build Observations from a record's bins, and the nonparametric estimate from those."""

import numpy as np

from estimation.arrays import Complexes, Floats, Integers
from estimation.errors import InputError
from estimation.observations import Observations
from estimation.records.bands import Bands
from estimation.records.noise import Noise, power
from estimation.results import Spectrum

# How far a band's mean can lie from the impedance at its centre, as a fraction of it.
BAND_BIAS = 5e-6


def observations(frequency: Floats, spectra: Complexes, noise: Noise) -> Observations:
    """One row for each bin."""
    return Observations(
        frequency, spectra[0], spectra[1], noise.current, noise.voltage, noise.cross
    )


def averaged(rows: Observations, bins: Integers) -> Observations:
    """One row for each narrow band of `bins`, with the information of all its rows.

    Rows are added in the phase of their current. The noise's own share of the sums is taken off,
    or noise on the current would pull the impedance down.
    """
    bands = Bands.narrow(bins)
    each = Noise(rows.current_variance, rows.voltage_variance, rows.covariance)
    noise = Noise(bands.mean(each.current), bands.mean(each.voltage), bands.mean(each.cross))
    weights, turn = power(rows.current), rows.current.conj()
    measured = bands.sum(weights)
    # Dividing by a noisy current brings in one bin's share, which the estimators allow for.
    others = bands.sizes - 1
    excitation = np.maximum(measured - others * noise.current, measured / 4)
    current = np.sqrt(excitation)
    voltage = (bands.sum(rows.voltage * turn) - others * noise.cross) / current
    noise = (noise * (measured / excitation)).plus_voltage(
        (others > 0) * BAND_BIAS**2 * power(voltage)
    )
    return Observations(
        np.exp(bands.sum(weights * np.log(rows.frequency)) / measured),
        current.astype(complex),
        voltage,
        noise.current,
        noise.voltage,
        noise.cross,
    )


def ratio(rows: Observations) -> Spectrum:
    """The nonparametric estimate V/I."""
    impedance = rows.voltage / rows.current
    noise = Noise(rows.current_variance, rows.voltage_variance, rows.covariance)
    return Spectrum(
        rows.frequency, impedance, np.sqrt(noise.of_error(impedance) / power(rows.current))
    )


def inside(frequency: Floats, band: tuple[float, float]) -> np.ndarray:
    """Which excited frequencies lie in the band. 5.6 mHz is taken to mean the line at 1/180 Hz."""
    chosen = (frequency >= band[0] * 0.99) & (frequency <= band[1] * 1.01)
    if not chosen.any():
        raise InputError(
            f"There is no excitation in the band {band[0]:g} to {band[1]:g} Hz: the current "
            f"excites {frequency[0]:.3g} to {frequency[-1]:.3g} Hz. Widen the band.",
            "band",
        )
    return chosen
