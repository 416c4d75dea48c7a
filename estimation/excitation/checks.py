"""Checks on a design's arguments, made before anything large is allocated."""

import math

from estimation.support.errors import InputError

FEWEST_SAMPLES = 4
# Designing a period takes about 50 bytes a sample, so this stays near 1 GB.
MOST_SAMPLES = 20_000_000
NAMES = {
    "amplitudes": "amplitude of each line",
    "band": "band's edge",
    "detection": "detection group",
    "fs": "sample rate",
    "lines": "number of lines",
    "oversample": "oversampling factor",
    "period": "period",
    "rms": "RMS current",
    "seed": "seed",
}


def positive(key: str, value: float) -> float:
    if not (math.isfinite(value) and value > 0):
        raise InputError(f"The {NAMES[key]} must be a positive number, not {value:g}.", key)
    return float(value)


def whole_number(key: str, value: int, least: int) -> int:
    if not (least <= value < math.inf and value == int(value)):
        raise InputError(
            f"The {NAMES[key]} must be a whole number of at least {least}, not {value}.", key
        )
    return int(value)


def period_samples(period: float, fs: float) -> int:
    """The number of samples in a period, which is rounded to whole samples."""
    samples = positive("period", period) * positive("fs", fs)
    check_length("period", samples)
    return round(samples)


def check_length(key: str, samples: float) -> None:
    if samples > MOST_SAMPLES:
        raise InputError(
            f"A period of {samples:.4g} samples is too large for memory: the most is "
            f"{MOST_SAMPLES:,}. Shorten the period, or lower the sample rate or the oversampling.",
            key,
        )
    if round(samples) < FEWEST_SAMPLES:
        raise InputError(
            f"A period needs at least {FEWEST_SAMPLES} samples, and this one has {samples:.3g}. "
            "Lengthen the period or raise the sample rate.",
            key,
        )
