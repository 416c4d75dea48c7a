"""Which maxima of a distribution the data supports."""

from itertools import pairwise

import numpy as np

from estimation.support.arrays import Floats

_SURE = 3.0  # standard deviations by which a peak must stand above the dips on both sides
# The widths, in steps of the grid, over which they are compared. A sharp peak's height is unsure,
# but not its area.
_WINDOWS = np.array([0.5, 1.0, 2.0, 3.0])[:, None, None]


def supported_tops(resistances: Floats, covariance: Floats) -> list[int]:
    """The indices of the peaks, and last the grid's slow end, which stands for diffusion.

    The fastest needs no dip before it: the inductance hides that side, which must fall somewhere.
    """
    x, index = resistances, np.arange(resistances.size)
    windows = np.exp(-0.5 * ((index[:, None] - index) / _WINDOWS) ** 2)
    windows /= windows.sum(axis=2, keepdims=True)

    def clearness(top: int, other: int) -> float:
        """How surely a top stands above the lowest of what lies between it and another."""
        between = windows[:, min(top, other) : max(top, other) + 1]
        contrast = windows[:, top, None] - between
        doubt = np.sqrt(np.abs(np.vecdot(contrast @ covariance, contrast))) + 1e-300
        return float((contrast @ x / doubt).max())

    rising = np.diff(x, prepend=0) > 0
    tops = [*np.flatnonzero(rising[:-1] & ~rising[1:]).tolist(), x.size - 1]
    while len(tops) > 1:
        pairs = [pair for a, b in pairwise(tops) for pair in ((a, b), (b, a))]
        score, weakest = min((clearness(*pair), pair[0]) for pair in pairs[:-1])
        if score >= _SURE:
            break
        tops.remove(weakest)
    return tops
