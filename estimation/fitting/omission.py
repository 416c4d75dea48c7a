"""Leaving lines out of a fit. They stay in the nonparametric estimate."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from estimation.observations import Observations
from estimation.results import Spectrum
from estimation.support.arrays import Floats, Integers
from estimation.support.errors import InputError

# A frequency further than this factor outside the band means a line that is not in it.
_REACH = 1.2


def nearest_lines(lines: Floats, wanted: Iterable[float] | float | None) -> tuple[float, ...]:
    """The frequencies of the lines that a user means."""
    if wanted is None:
        return ()
    try:
        hertz = np.array(wanted, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError("Give the lines to exclude as frequencies in Hz.", "exclude") from None
    if not (np.isfinite(hertz) & (hertz > 0)).all():
        raise InputError("The frequencies to exclude must be positive and finite.", "exclude")
    hertz = hertz[(hertz > lines[0] / _REACH) & (hertz < lines[-1] * _REACH)]
    return tuple(np.unique(lines[_nearest(lines, hertz)]).tolist())


def spectrum_without(spectrum: Spectrum, omitted: tuple[float, ...]) -> Spectrum:
    if not omitted:
        return spectrum
    kept = ~np.isin(spectrum.frequency, omitted)
    std = None if spectrum.std is None else spectrum.std[kept]
    shared = None if spectrum.shared is None else spectrum.shared[:, kept]
    return Spectrum(spectrum.frequency[kept], spectrum.impedance[kept], std, shared)


def observations_without(
    data: Observations, lines: Floats, omitted: tuple[float, ...]
) -> Observations:
    """Under a noise excitation each of `lines` stands for all the observations nearest to it."""
    if not omitted:
        return data
    kept = ~np.isin(lines[_nearest(lines, data.frequency)], omitted)
    if not kept.any():
        raise InputError("Every line is excluded, so there is nothing to fit.", "exclude")
    arrays = {name: value for name, value in vars(data).items() if isinstance(value, np.ndarray)}
    cut: dict = {name: value[kept] for name, value in arrays.items()}
    return replace(data, **cut)


def _nearest(lines: Floats, frequency: Floats) -> Integers:
    return np.searchsorted(np.sqrt(lines[1:] * lines[:-1]), frequency)
