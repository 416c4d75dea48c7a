"""Takes the instrument's gain, delay and staircase out of the data."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from estimation.fitting.cost import Cost
from estimation.instrument.sampling import Sampling
from estimation.instrument.staircase import Staircase, channel_response
from estimation.observations import Observations
from estimation.results import Spectrum
from estimation.support.arrays import Complexes, Floats, squared

Impedance = Callable[[Floats], Complexes]


def without_channels(
    data: Observations, spectrum: Spectrum, sampling: Sampling
) -> tuple[Observations, Spectrum]:
    """Gain and delay come out exactly, with no model."""
    if sampling.gain == 1 and sampling.delay == 0:
        return data, spectrum
    return (
        scaled(data, 1 / channel_response(data.frequency, sampling)),
        _times(spectrum, 1 / channel_response(spectrum.frequency, sampling)),
    )


def without_staircase(spectrum: Spectrum, fitted: Impedance, cost: Cost) -> Spectrum:
    """The nonparametric estimate as a smooth current would have given it."""
    if cost.staircase is None:
        return spectrum
    return _times(spectrum, unstepping(fitted, spectrum.frequency, cost))


def unstepping(fitted: Impedance, frequency: Floats, cost: Cost) -> Complexes:
    """The factor from a staircase's V/I to Z. It rests on the model, above the band too."""
    staircase = Staircase(frequency, cost.fs, cost.sampling)
    z = fitted(staircase.frequency)
    return z[: frequency.size] / staircase.fold(z)


def scaled(data: Observations, factor: Complexes) -> Observations:
    """The observations with the voltage, and all that is in it, times a factor."""
    return replace(
        data,
        voltage=data.voltage * factor,
        voltage_variance=data.voltage_variance * squared(factor),
        covariance=data.covariance * factor,
        nuisance=None if data.nuisance is None else data.nuisance * factor[:, None],
    )


def _times(spectrum: Spectrum, factor: Complexes) -> Spectrum:
    std = None if spectrum.std is None else spectrum.std * np.abs(factor)
    shared = None if spectrum.shared is None else spectrum.shared * factor
    return Spectrum(spectrum.frequency, spectrum.impedance * factor, std, shared)
