"""Tells a true reading of two columns from a false one: only the true one is a passive circuit."""

from collections.abc import Mapping

import numpy as np

from estimation.support.arrays import Complexes, Floats

_MAX_POINTS = 200
_CLEARLY = 3.0


def likeliest(frequency: Floats, readings: Mapping[str, Complexes]) -> str | None:
    """The first reading, unless it is clearly worse than another. None if no other stands out."""
    misfits = {name: _misfit(frequency, impedance) for name, impedance in readings.items()}
    usual = next(iter(readings))
    best, second, *_ = sorted(misfits, key=misfits.__getitem__)
    if misfits[usual] < _CLEARLY * misfits[best]:
        return usual
    return best if misfits[second] > _CLEARLY * misfits[best] else None


def _misfit(frequency: Floats, impedance: Complexes) -> float:
    """The relative RMS distance to the nearest network of positive R, L, C, RC and RL parts."""
    from scipy.optimize import nnls

    rows = np.flatnonzero(impedance)[:: 1 + len(frequency) // _MAX_POINTS]
    if not rows.size:
        return 1.0
    s, impedance = 1j * frequency[rows, None], impedance[rows]
    low, high = frequency.min() / 30, frequency.max() * 30
    corners = np.geomspace(low, high, int(min(6 * np.log10(high / low), 120)))
    parts = np.hstack([s**0, s, 1 / s, corners / (corners + s), s / (corners + s)])
    parts /= np.abs(impedance)[:, None]
    matrix = np.vstack([parts.real, parts.imag])
    target = impedance / np.abs(impedance)
    try:
        _, norm = nnls(
            matrix / np.linalg.norm(matrix, axis=0),
            np.concatenate([target.real, target.imag]),
            maxiter=50 * matrix.shape[1],
        )
    except (RuntimeError, ValueError, np.linalg.LinAlgError):
        return 1.0
    # Below this, differences say more about the grid of corners than about the data.
    return max(float(norm) / np.sqrt(len(rows)), 1e-4)
