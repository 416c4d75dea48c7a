"""The calibration's own error. Every line at a rate shares it, so no residual can show it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from estimation.instrument.sampling import Piece, Sampling, pieces_of
from estimation.instrument.staircase import folding
from estimation.records.shared_errors import with_errors
from estimation.results import FitResult
from estimation.support.arrays import Complexes, Floats

# A move of the sampling instant, in steps, that is small enough to give its slope.
NUDGE = 1e-3


def with_calibration_error(result: FitResult, sampling: Sampling, fs: float | None) -> FitResult:
    """Widen the lines, the values and the curve by the standard deviations in `sampling`."""
    measured = result.nonparametric
    # One resistor sets the gain at every rate.
    shares = [np.zeros(measured.frequency.size, complex)]
    for piece in pieces_of(sampling, fs):
        own = piece.holds(measured.frequency)
        shares[0][own] = piece.sampling.gain_std / piece.sampling.gain
        for error in _timing_errors(result, piece, measured.frequency[own]):
            shares.append(np.zeros_like(shares[0]))
            shares[-1][own] = error
    rows = np.array([share * measured.impedance for share in shares if share.any()])
    return with_errors(result, rows) if len(rows) else result


def _timing_errors(result: FitResult, piece: Piece, lines: Floats) -> Iterator[Complexes]:
    """As shares of Z."""
    sampling = piece.sampling
    yield 2j * np.pi * lines * sampling.delay_std
    if sampling.instant is None or not sampling.instant_std or not result.parameters:
        return
    # A sample that averages the whole step has no room to move, unless it narrows too.
    aperture = min(sampling.aperture, 1 - 4 * NUDGE)
    first = min(max(sampling.instant, aperture / 2 + NUDGE), 1 - aperture / 2 - NUDGE)
    early, late = (
        folding(result.impedance, lines, piece.fs, replace(sampling, instant=at, aperture=aperture))
        for at in (first, first + NUDGE)
    )
    yield (late / early - 1) * sampling.instant_std / NUDGE
