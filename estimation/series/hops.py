"""Resistances that jump between neighbouring levels, though the spectrum hardly changes."""

import numpy as np

from estimation.circuits import Circuit
from estimation.circuits.circuit import evaluate
from estimation.circuits.elements import Axis
from estimation.series.levels import Levels
from estimation.support.arrays import Floats

_JUMP = 0.09  # in the logarithm: just under 10 %
# It is a hop if on its own it would change the spectrum this many times more than it has changed.
_OFFSET = 3.0
_LINES = 24


def hopping(levels: Levels, circuit: Circuit, x: Floats) -> float:
    """The share of neighbours between which a resistance hops. A real step is none."""
    frequency = levels.costs[0].data.frequency
    axis = Axis(np.geomspace(frequency[0], frequency[-1], _LINES))
    slopes = np.empty((*x.shape, _LINES), complex)
    z = evaluate(circuit.root, circuit.values(x), axis, slopes) + np.zeros(_LINES)
    change = np.linalg.norm(np.diff(z, axis=0) / z[1:], axis=1)
    ohms = np.array(circuit.units) == "ohm"
    jumps = np.abs(np.diff(x[:, ohms], axis=0))
    alone = jumps * np.linalg.norm(slopes[1:, ohms] / z[1:, None], axis=2)
    return float(((jumps > _JUMP) & (alone > _OFFSET * change[:, None])).any(axis=1).mean())
