"""Phases that give an odd multisine a low peak, by minimising its L-p norm as p grows."""

from functools import lru_cache

import numpy as np

from estimation.support.arrays import Floats, Integers

# p, grid points per cycle of the highest line, and evaluations. The grid is finer than the
# samples, or the peaks would only move in between them, and a larger p needs a finer one.
STAGES = (
    (4, 5, 60),
    (8, 5, 60),
    (16, 6, 60),
    (32, 8, 60),
    (64, 8, 60),
    (128, 12, 50),
    (256, 16, 50),
    (512, 16, 40),
)
# Grid points that one stage may evaluate, which keeps the longest periods to a few seconds.
STAGE_BUDGET = 50_000_000
FEWEST_EVALUATIONS = 5


def low_crest_phases(harmonics: Integers, sizes: Floats, phases: Floats) -> Floats:
    """Better phases for sum(sizes * cos(harmonics * t + phases)), whose harmonics are odd."""
    return _minimised(harmonics.tobytes(), sizes.tobytes(), phases.tobytes())


@lru_cache(maxsize=32)
def _minimised(harmonic_bytes: bytes, size_bytes: bytes, phase_bytes: bytes) -> Floats:
    from scipy.fft import next_fast_len
    from scipy.optimize import minimize

    harmonics = np.frombuffer(harmonic_bytes, dtype=np.int64)
    sizes, phases = np.frombuffer(size_bytes), np.frombuffer(phase_bytes)
    for power, density, evaluations in STAGES:
        quarter = next_fast_len(int(harmonics[-1]) * density // 4 + 8, real=True)
        evaluations = min(evaluations, STAGE_BUDGET // (4 * quarter))
        if evaluations < FEWEST_EVALUATIONS:
            break
        phases = minimize(
            _log_norm,
            phases,
            args=(harmonics // 2, sizes, power, quarter),
            jac=True,
            method="L-BFGS-B",
            options={"maxfun": evaluations, "ftol": 1e-7, "gtol": 0, "maxcor": 20},
        ).x
    return phases


def _log_norm(
    phases: Floats, index: Integers, sizes: Floats, power: int, quarter: int
) -> tuple[float, Floats]:
    """The logarithm of the L-p norm, and its gradient.

    With odd harmonics alone, half a period holds every value up to its sign, and the type IV
    cosine and sine transforms give that half from two transforms of `quarter` points.
    """
    from scipy.fft import dct, dst

    real, imaginary = sizes * np.cos(phases), sizes * np.sin(phases)
    lines = np.zeros((2, quarter), dtype=np.float32)
    lines[:, index] = real, imaginary
    even, odd = dct(lines[0], type=4), dst(lines[1], type=4)
    signal = np.stack([even - odd, even + odd])
    peak = float(np.max(np.abs(signal)))
    signal /= peak
    # The floor keeps the powers clear of denormal numbers, which are very slow.
    slope = np.maximum(np.abs(signal), 1e-12 ** (1 / power)) ** float(power - 2) * signal
    total = float(np.sum(slope * signal, dtype=float))
    by_real = dct(slope[0] + slope[1], type=4)[index]
    by_imaginary = dst(slope[1] - slope[0], type=4)[index]
    gradient = (by_imaginary * real - by_real * imaginary) / (total * peak)
    return np.log(peak) + np.log(total) / power, gradient
