"""Refuse samples and settings that cannot be fitted, and say why."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from estimation.support.arrays import Floats
from estimation.support.errors import InputError

SHORTEST_RECORD = 32
SHORTEST_PERIOD = 4
# Far beyond any cell, and small enough that no power of a spectrum overflows.
LARGEST_SAMPLE = 1e30


def checked_samples(current: ArrayLike, voltage: ArrayLike) -> tuple[Floats, Floats]:
    """Both channels as float arrays. One that is such an array already is not copied."""
    amperes, volts = _channel(current, "current"), _channel(voltage, "voltage")
    if len(amperes) != len(volts):
        raise InputError(
            f"The current and the voltage have unequal lengths: {len(amperes)} and {len(volts)} "
            "samples. Give one voltage for each current."
        )
    return amperes, volts


def _channel(values: ArrayLike, name: str) -> Floats:
    try:
        samples = np.asarray(values)
        if np.iscomplexobj(samples):
            raise TypeError
        if np.ma.isMaskedArray(values):
            samples = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        samples = np.atleast_1d(samples.astype(float, copy=False).squeeze())
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be a sequence of real numbers.") from None
    if samples.ndim != 1:
        raise InputError(
            f"The {name} has the shape {samples.shape}. Give one record as one row of samples."
        )
    with np.errstate(all="ignore"):
        # One pass over the samples, which a single bad one spoils.
        suspect = not samples @ samples < LARGEST_SAMPLE**2
    if suspect and len(bad := np.flatnonzero(~(np.abs(samples) < LARGEST_SAMPLE))):
        raise InputError(
            f"The {name} is NaN, infinite or overflowed at {len(bad)} of its samples, first at "
            f"index {bad[0]}. Fit a stretch of the record that has no missing values."
        )
    return samples


def check_length(samples: int) -> None:
    if samples < SHORTEST_RECORD:
        raise InputError(
            f"The record is too short: it has {samples} samples, and a fit needs at least "
            f"{SHORTEST_RECORD}. Measure for longer or sample faster."
        )


def check_rate(fs: float) -> None:
    if not _positive(fs):
        raise InputError(f"The sample rate fs must be a positive number of Hz, not {fs}.", "fs")


def checked_band(band: tuple[float, float] | None, fs: float) -> tuple[float, float]:
    """The band's edges in Hz. None stands for all that the record holds."""
    if band is None:
        return 0.0, fs / 2
    try:
        low, high = map(float, band)
    except (TypeError, ValueError):
        raise InputError("Give the band as two frequencies in Hz: low and high.", "band") from None
    if not 0 <= low < high:
        raise InputError(
            f"The band {low:g} to {high:g} Hz is empty or negative. Give the lower edge first.",
            "band",
        )
    # The margin forgives a sample rate that was worked out from rounded time stamps.
    if high > fs / 2 * 1.001:
        raise InputError(
            f"The band reaches {high:g} Hz, above the Nyquist frequency of {fs / 2:g} Hz (half "
            "the sample rate). Lower the band or sample faster.",
            "band",
        )
    return low, high


def period_in_samples(period: float, fs: float, samples: int) -> int:
    if not _positive(period):
        raise InputError(f"The period must be a positive number of s, not {period}.", "period")
    if period * fs >= samples + 0.5:
        raise InputError(
            f"The record of {samples / fs:g} s is shorter than one period of {period:g} s. "
            "Check the period and the sample rate, or leave the period out.",
            "period",
        )
    return checked_period_samples(round(period * fs))


def checked_period_samples(samples: int) -> int:
    if not (isinstance(samples, Integral) and samples >= SHORTEST_PERIOD):
        raise InputError(
            f"A period must hold a whole number of samples, at least {SHORTEST_PERIOD}, and this "
            f"one holds {samples}. Check the period and the sample rate.",
            "period",
        )
    return int(samples)


def check_drift_order(drift: int | None, largest: int) -> None:
    if drift is not None and not (isinstance(drift, Integral) and 0 <= drift <= largest):
        raise InputError(
            f"The drift order must be a whole number from 0 to {largest}, not {drift}. "
            "Leave it out to have it chosen from the data.",
            "drift",
        )


def no_excitation() -> InputError:
    return InputError(
        "The record has no excitation: the current is constant, or it is noise that the voltage "
        "does not follow. Check the leads, the current column and the excitation's amplitude."
    )


def no_response() -> InputError:
    return InputError(
        "The voltage is constant, so it does not respond to the current. Check the sense leads "
        "and the voltage column."
    )


def _positive(value: object) -> bool:
    return isinstance(value, Real) and 0 < float(value) < math.inf
