"""The least-squares problem of a distribution, without the terms that are no relaxations."""

import math

import numpy as np

from estimation.relaxation.chain import SERIES_TERMS, Chain
from estimation.relaxation.expansion import Expansion, typical_sizes
from estimation.relaxation.measurement import Groups
from estimation.support.arrays import Complexes, Floats

_PER_DECADE = 10
_MARGIN = 10.0  # the factor by which the corners reach past the band
# The grid follows an ideal arc between two of its time constants no better than this share of |Z|.
_FINEST = 3e-4
_LOOSE = 100.0  # times its typical size: a prior that only keeps the equations solvable


class Design:
    """`rows` has what one ohm in each RC element adds to `data`, in units of the noise.

    The series resistance, the inductance with its losses, and the capacitance are projected out.
    `sizes` are the elements' typical resistances, and `seen` the time constants within the band.
    """

    def __init__(self, groups: Groups, curve: Expansion) -> None:
        self.chain = Chain.across(groups.low / _MARGIN, groups.high * _MARGIN, _PER_DECADE)
        self.seen = 1 / (2 * math.pi * groups.high), 1 / (2 * math.pi * groups.low)
        self.omega = 2 * np.pi * groups.probes
        self._groups = groups
        self._weight = math.sqrt(2) / np.hypot(curve.std, _FINEST * np.abs(groups.impedance))
        terms, sizes = self.chain.impedance(groups.probes), typical_sizes(self.chain, groups)
        self.sizes = sizes[SERIES_TERMS:]

        # Relaxations only lower Re Z as the frequency rises. Where it rises, the leads have losses.
        real = curve.coefficients @ curve.chain.impedance(groups.frequency).real
        turn = groups.frequency[real <= real.min() + 2 * curve.std][-1]
        lossy = self.chain.tau <= 1 / (2 * math.pi * turn)
        others = terms * sizes[:, None] * np.append(np.full(SERIES_TERMS, _LOOSE), lossy)[:, None]
        _, strengths, self._others = np.linalg.svd(
            self._weighted(others[others.any(axis=1)]), full_matrices=False
        )
        self._taken = 1 - 1 / np.hypot(1, strengths)
        self.rows = self.of(terms[SERIES_TERMS:])
        self.data = self._projected((groups.impedance * self._weight).view(float))
        self.count = self.data.size - SERIES_TERMS

    def of(self, z: Complexes) -> Floats:
        """What impedances at `omega` add to `data`."""
        return self._projected(self._weighted(z))

    def _weighted(self, z: Complexes) -> Floats:
        return (self._groups.seen(z) * self._weight).view(float)

    def _projected(self, rows: Floats) -> Floats:
        return rows - (rows @ self._others.T * self._taken) @ self._others
