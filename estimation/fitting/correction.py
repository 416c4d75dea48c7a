"""Takes the instrument's gain, delay and staircase out of the data."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Complexes, Floats
from estimation.fitting.cost import squared
from estimation.observations import Observations
from estimation.results import Curve, Spectrum
from estimation.sampling import Sampling
from estimation.staircase import channel_response, sampled_impedance


def scaled(data: Observations, factor: Complexes) -> Observations:
    """The observations with the voltage, and all that is in it, times a factor."""
    return replace(
        data,
        voltage=data.voltage * factor,
        voltage_variance=data.voltage_variance * squared(factor),
        covariance=data.covariance * factor,
        nuisance=None if data.nuisance is None else data.nuisance * factor[:, None],
    )


def without_channels(data: Observations, sampling: Sampling) -> Observations:
    """Gain and delay come out exactly, with no model."""
    if sampling.gain == 1 and sampling.delay == 0:
        return data
    return scaled(data, 1 / channel_response(data.frequency, sampling))


def correction(curve: Curve, frequency: Floats, fs: float | None, sampling: Sampling) -> Complexes:
    """The factor from a record's V/I to Z. The staircase's share rests on the fitted curve."""
    recorded = sampled_impedance(curve.impedance, frequency, fs or 0.0, sampling)
    return curve.impedance(frequency) / recorded


def corrected(spectrum: Spectrum, curve: Curve, fs: float | None, sampling: Sampling) -> Spectrum:
    """The nonparametric estimate as an ideal instrument would have given it."""
    if sampling == Sampling():
        return spectrum
    factor = correction(curve, spectrum.frequency, fs, sampling)
    std = None if spectrum.std is None else spectrum.std * np.abs(factor)
    return Spectrum(spectrum.frequency, spectrum.impedance * factor, std)
