"""Telling noise from a pattern in residuals."""

import math

import numpy as np

from estimation.support.arrays import Complexes


def roughness(error: Complexes) -> float:
    """The variance of the noise in a series, from its steps: a smooth part hardly counts."""
    steps = error[1:] - error[:-1]
    return float(np.vdot(steps, steps).real) / max(2 * steps.size, 1)


def chance_limit(freedom: int) -> float:
    """The reduced chi-square that noise alone passes in all but about one case in 4000.

    This is Wilson and Hilferty's approximation, with 15 % more for the error in the noise level.
    """
    spread = 2 / (9 * freedom)
    return 1.15 * (1 - spread + 3.5 * math.sqrt(spread)) ** 3
