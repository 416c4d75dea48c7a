"""The excitations. Each has zero mean and the RMS asked for, and depends on its seed alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from estimation.excitation.checks import check_length, period_samples, positive, whole_number
from estimation.excitation.crest import low_crest_phases
from estimation.excitation.lines import harmonic_range, odd_lines
from estimation.excitation.signal import Excitation
from estimation.support.arrays import Floats, Integers
from estimation.support.errors import InputError

Band = tuple[float, float]
NO_LINES: Integers = np.empty(0, dtype=np.int64)


def multisine(
    period: float = 180.0,
    fs: float = 200.0,
    band: Band | None = None,
    lines: int | None = None,
    rms: float = 0.5,
    *,
    seed: int = 0,
    amplitudes: Sequence[float] | None = None,
    detection: int = 0,
    minimise_crest: bool = True,
) -> Excitation:
    """An odd random phase multisine on quasi-logarithmic lines. The defaults are the paper's.

    `band` defaults to 1 / period up to 0.4 fs, and `lines` to about 18 a decade. `amplitudes`
    gives each line's relative size, lowest first. With `detection` = n, one line in every n is
    left empty, in addition to the `lines` excited ones, to show odd distortion.
    """
    samples = period_samples(period, fs)
    positive("rms", rms)
    rng = _generator(seed)
    if lines is None and amplitudes is not None:
        lines = len(amplitudes)
    harmonics, empty = odd_lines(harmonic_range(samples, fs, band), lines, detection, rng)
    sizes = _line_sizes(amplitudes, len(harmonics))
    phases = rng.uniform(0, 2 * np.pi, len(harmonics))
    if minimise_crest:
        phases = low_crest_phases(harmonics, sizes, phases)
    spectrum = np.zeros(samples // 2 + 1, dtype=complex)
    spectrum[harmonics] = sizes * np.exp(1j * phases)
    current = _scaled(np.fft.irfft(spectrum, samples), rms)
    return Excitation(current, fs, harmonics, empty, _band_of(harmonics, samples, fs))


def noise(
    period: float = 180.0,
    fs: float = 200.0,
    band: Band | None = None,
    rms: float = 0.5,
    *,
    seed: int = 0,
) -> Excitation:
    """Gaussian noise that is white across `band` and empty outside it.

    For noise that never repeats, make the period as long as the run and play it once.
    """
    samples = period_samples(period, fs)
    harmonics = harmonic_range(samples, fs, band)
    spectrum = np.zeros(samples // 2 + 1, dtype=complex)
    values = _generator(seed).standard_normal(2 * len(harmonics)).view(complex)
    spectrum[harmonics.start : harmonics.stop] = values
    current = _scaled(np.fft.irfft(spectrum, samples), rms)
    return Excitation(current, fs, None, NO_LINES, _band_of(harmonics, samples, fs))


def pulses(period: float = 180.0, fs: float = 200.0, rms: float = 0.5) -> Excitation:
    """Discharge, rest, charge and rest, for a quarter of the period each.

    That width puts no gap in the odd harmonics, which fall off as 1 / frequency.
    """
    samples = period_samples(period, fs)
    width, half = samples // 4, samples // 2
    current = np.zeros(samples)
    current[:width] = -1.0
    current[half : half + width] = 1.0
    return waveform(current, fs, rms)


def pulse_multisine(
    period: float = 180.0,
    fs: float = 200.0,
    band: Band | None = None,
    lines: int | None = None,
    rms: float = 0.5,
    *,
    seed: int = 0,
    amplitudes: Sequence[float] | None = None,
    detection: int = 0,
    minimise_crest: bool = True,
) -> Excitation:
    """`multisine` on top of `pulses` of the same power, as a likeness of a drive cycle."""
    sines = multisine(
        period, fs, band, lines, rms,
        seed=seed, amplitudes=amplitudes, detection=detection, minimise_crest=minimise_crest,
    )  # fmt: skip
    top = np.fft.rfft(sines.current)
    base = np.fft.rfft(pulses(period, fs, rms).current)
    base[sines.detection] = 0
    # A sine that the pulses' own harmonic would largely cancel is turned over.
    top[np.abs(base + top) < 0.7 * np.abs(top)] *= -1
    return replace(sines, current=_scaled(np.fft.irfft(base + top, len(sines.current)), rms))


def waveform(samples: ArrayLike, fs: float, rms: float = 0.5) -> Excitation:
    """One period of a user's own current, with its mean removed, scaled to `rms`."""
    positive("fs", fs)
    try:
        current = np.asarray(samples, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The waveform must be one column of numbers.", "waveform") from None
    if current.ndim != 1:
        raise InputError(
            f"The waveform must be one column of numbers, not shape {current.shape}.", "waveform"
        )
    check_length("waveform", len(current))
    if not np.isfinite(current).all():
        first = np.argmin(np.isfinite(current)) + 1
        raise InputError(
            f"Sample {first} of the waveform is NaN or infinite. Mend or remove it.", "waveform"
        )
    if np.ptp(current) <= 1e-12 * np.max(np.abs(current)):
        raise InputError(
            "The waveform is constant, so it holds no excitation. Give one that varies.", "waveform"
        )
    band = _band_of(harmonic_range(len(current), fs, None), len(current), fs)
    return Excitation(_scaled(current, rms), fs, None, NO_LINES, band, stepped=True)


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole_number("seed", seed, least=0))


def _line_sizes(amplitudes: Sequence[float] | None, lines: int) -> Floats:
    if amplitudes is None:
        return np.ones(lines)
    if len(amplitudes) != lines:
        raise InputError(
            f"There are {len(amplitudes)} amplitudes for {lines} lines. Give one for each line.",
            "amplitudes",
        )
    sizes = np.array([positive("amplitudes", size) for size in amplitudes])
    return sizes / sizes.max()


def _scaled(current: Floats, rms: float) -> Floats:
    current = current / np.max(np.abs(current))
    current -= current.mean()
    current *= positive("rms", rms) / np.sqrt(np.mean(np.square(current)))
    return current


def _band_of(harmonics: Integers | range, samples: int, fs: float) -> Band:
    return float(harmonics[0] * fs / samples), float(harmonics[-1] * fs / samples)
