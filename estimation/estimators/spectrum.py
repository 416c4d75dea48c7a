"""Fits a spectrum that has been measured already."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from estimation.fitting.fit import fit_observations
from estimation.instrument.sampling import Sampling
from estimation.observations import Observations
from estimation.results import FitResult, Notice, Spectrum
from estimation.support.errors import InputError

# Without standard deviations the noise is taken to follow |Z|. The residuals then set its level.
_NOMINAL_NOISE = 0.01
_NEGATIVE = Notice(
    "reversed_sign",
    "The real part of the impedance is negative, which no circuit can follow. The current or "
    "the voltage was probably measured with the wrong sign: negate the impedance and fit again.",
    "fault",
)


def fit_spectrum(
    frequency: ArrayLike,
    impedance: ArrayLike,
    std: ArrayLike | None = None,
    model: str = "randles",
    *,
    method: str = "ml",
    band: tuple[float, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    sampling: Sampling | None = None,
    fs: float | None = None,
    orders: tuple[int, int, int] | None = None,
    iterations: int = 10,
    exclude: Sequence[float] | None = None,
) -> FitResult:
    """Fit a circuit to complex impedances in ohm at frequencies in Hz, in any order.

    `std` is sqrt(E|error|^2) in ohm, for each line or for all. `model` is a name, "auto" or a
    circuit in impedance.py's notation, and `fixed` holds parameters at given values. `fs` is
    the rate of the staircase that `sampling` describes. `orders` and `iterations` are for the
    methods "tls" and "wtls". The lines nearest the frequencies in `exclude` are left out of the
    parametric fit.
    """
    spectrum = _checked(frequency, impedance, std)
    if band is not None:
        spectrum = _within(spectrum, band)
    z, noise = spectrum.impedance, spectrum.std
    if noise is None:
        size = np.abs(z)
        noise = _NOMINAL_NOISE * np.maximum(size, 1e-6 * size.max())
    observations = Observations(
        spectrum.frequency,
        current=np.ones_like(z),
        voltage=z,
        current_variance=np.zeros(z.size),
        voltage_variance=noise**2,
        covariance=np.zeros_like(z),
        noise_known=spectrum.std is not None,
    )
    result = fit_observations(
        observations,
        spectrum,
        model=model,
        method=method,
        fixed=fixed,
        sampling=sampling,
        fs=fs,
        orders=orders,
        iterations=iterations,
        exclude=exclude,
    )
    if np.count_nonzero(z.real < 0) > 0.9 * z.size:
        return replace(result, warnings=(_NEGATIVE, *result.warnings))
    return result


def _checked(frequency: ArrayLike, impedance: ArrayLike, std: ArrayLike | None) -> Spectrum:
    hertz, z = _series("frequency", frequency, float), _series("impedance", impedance, complex)
    if hertz.size != z.size:
        raise InputError(
            f"There are {hertz.size} frequencies but {z.size} impedances. "
            "Their lengths must be equal."
        )
    if not hertz.size:
        raise InputError("The spectrum is empty: it has too few lines for any model.")
    if hertz.min() <= 0:
        raise InputError(
            f"Frequencies must be positive, but one is {hertz.min():g} Hz. Leave that line out."
        )
    order = np.argsort(hertz, kind="stable")
    if std is None:
        return Spectrum(hertz[order], z[order])
    noise = _series("std", std, float)
    if noise.size not in (1, z.size):
        raise InputError(
            f"There are {z.size} impedances but {noise.size} values of std. "
            "Give one for each line, one for all, or none."
        )
    if noise.min() < 0 or noise.min() == 0 < noise.max():
        raise InputError(
            f"std must be positive, but one value is {noise.min():g}. "
            "Without std, the noise is taken from the residuals."
        )
    # All zeros is how noise-free data, and some files, say that there is no figure.
    return Spectrum(
        hertz[order], z[order], np.resize(noise, z.size)[order] if noise.any() else None
    )


def _series(name: str, values: ArrayLike, kind: type) -> np.ndarray:
    try:
        given = np.asarray(values)
        if kind is float and given.dtype.kind == "c":
            raise InputError(
                f"{name} must be real. The order is frequency, impedance, std: check the call."
            )
        series: np.ndarray = np.atleast_1d(given.astype(kind).squeeze())
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list or an array of numbers.") from None
    if series.ndim != 1:
        raise InputError(
            f"{name} must hold one number a line, but its shape is {given.shape}. "
            "Give the impedance as real + 1j * imag, and fit one spectrum at a time."
        )
    bad = np.flatnonzero(~np.isfinite(series))
    if bad.size:
        raise InputError(
            f"{name} holds NaN or infinity, first at index {bad[0]} ({bad.size} in all). "
            "Leave those lines out."
        )
    return series


def _within(spectrum: Spectrum, band: tuple[float, float]) -> Spectrum:
    try:
        low, high = map(float, band)
    except (TypeError, ValueError):
        raise InputError("The band must be two frequencies in Hz: (low, high).") from None
    if not 0 <= low < high:
        raise InputError(f"The band {low:g} to {high:g} Hz is not valid: give low, then high.")
    hertz = spectrum.frequency
    kept = (hertz >= low * (1 - 1e-9)) & (hertz <= high * (1 + 1e-9))
    if not kept.any():
        raise InputError(
            f"The band {low:g} to {high:g} Hz holds no line: the spectrum runs from "
            f"{hertz[0]:g} to {hertz[-1]:g} Hz. Widen the band."
        )
    std = None if spectrum.std is None else spectrum.std[kept]
    return Spectrum(hertz[kept], spectrum.impedance[kept], std)
