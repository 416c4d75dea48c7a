"""The costs of many spectra, evaluated together."""

from collections.abc import Sequence

import numpy as np

from estimation.circuits import Circuit
from estimation.circuits.circuit import evaluate
from estimation.circuits.elements import Axis
from estimation.fitting.cost import Cost
from estimation.fitting.misfit import NEGLIGIBLE, Misfit, judge
from estimation.support.arrays import Floats, Integers
from estimation.support.scatter import chance_limit

_FINEST = NEGLIGIBLE / 10  # of |Z|: noise-free data counts as this noisy
_BATCH = 3000  # lines evaluated at once: more would not fit the processor's cache


class Levels:
    """Each spectrum of a series is a level, whether it is one of SOC or of time.

    `noise` is each level's variance of one real residual, if the model is right.
    """

    def __init__(self, costs: Sequence[Cost]) -> None:
        self.costs = costs
        self.count = np.array([cost.count for cost in costs])
        self.all = np.arange(len(costs))
        self.energy = np.array([cost.energy for cost in costs])
        self.least = _FINEST**2 * self.energy / self.count
        self.noise = np.maximum([_noise(cost) for cost in costs], self.least)
        self._plain = np.array([_is_plain(cost) for cost in costs])
        # Shorter spectra are filled up with lines of no weight.
        shape = len(costs), max(cost.weight.size for cost in costs)
        self._frequency = np.ones(shape)
        self._current, self._voltage = np.zeros((2, *shape), complex)
        for row, cost in enumerate(costs):
            lines = slice(cost.weight.size)
            self._frequency[row, lines] = cost.data.frequency
            self._current[row, lines] = cost.data.current * cost.weight
            self._voltage[row, lines] = cost.data.voltage * cost.weight
        self._axis = None
        if (self._frequency == self._frequency[0]).all():
            self._axis = Axis(self._frequency[0])

    def __len__(self) -> int:
        return len(self.costs)

    def some(self, which: Integers) -> "Levels":
        return Levels([self.costs[level] for level in which])

    def normal_equations(self, circuit: Circuit, x: Floats, which: Integers) -> Floats:
        """As Cost.normal_equations, with row i of the coordinates meant for level `which[i]`."""
        gram = np.empty((len(x), x.shape[1] + 1, x.shape[1] + 1))
        plain = np.flatnonzero(self._plain[which])
        step = max(_BATCH // self._frequency.shape[1], 1)
        for first in range(0, plain.size, step):
            rows = plain[first : first + step]
            gram[rows] = self._together(circuit, x[rows], which[rows])
        if plain.size < len(x):
            for level in np.unique(which[~self._plain[which]]):
                rows = np.flatnonzero(which == level)
                gram[rows] = self.costs[level].normal_equations(circuit, x[rows])
        return gram

    def variance(self, cost: Floats, which: Integers) -> Floats:
        """That of one real residual, for levels with these costs."""
        return np.maximum(cost / self.count[which], self.noise[which])

    def deviance(self, cost: Floats, which: Integers) -> Floats:
        """Chi-square while a fit is within the noise. Beyond that it grows as a logarithm.

        So a level that no model follows does not decide for all the others.
        """
        variance = self.variance(cost, which)
        return cost / variance + self.count[which] * np.log(variance / self.noise[which])

    def chance(self, unknowns: int) -> Floats:
        """The most that noise alone would leave of each level's cost."""
        freedom = np.maximum(self.count - unknowns, 1)
        return self.noise * freedom * np.array([chance_limit(each) for each in freedom.tolist()])

    def worst_error(self, circuit: Circuit, x: Floats, which: Integers, beyond: float = 0) -> float:
        """The largest share of |Z| by which a line is missed, at a typical one of these levels.

        The first `beyond` standard deviations of the noise do not count.
        """
        worst = []
        for level, values in zip(which, circuit.values(x), strict=True):
            cost = self.costs[level]
            left = cost.residuals(cost.response(circuit.root, values))
            missed = np.maximum(np.abs(left.error) - beyond * np.sqrt(2 * self.noise[level]), 0)
            worst.append((missed / np.abs(left.current * left.z + left.error + 1e-300)).max())
        return float(np.median(worst))

    def misfits(self, circuit: Circuit, x: Floats, unknowns: int) -> list[Misfit]:
        return [
            judge(cost, cost.residuals(cost.response(circuit.root, values)), unknowns)
            for cost, values in zip(self.costs, circuit.values(x), strict=True)
        ]

    def _together(self, circuit: Circuit, x: Floats, which: Integers) -> Floats:
        size, current = x.shape[1], self._current[which]
        rows = np.empty((len(x), size + 1, current.shape[1]), complex)
        axis = self._axis or Axis(self._frequency[which])
        z = evaluate(circuit.root, circuit.values(x), axis, rows[:, :size])
        rows[:, :size] *= current[:, None]
        rows[:, size] = self._voltage[which] - z * current
        real = rows.view(float)
        return real @ real.mT


def _is_plain(cost: Cost) -> bool:
    """Whether the weights are fixed, and the circuit is all that there is to fit."""
    data = cost.data
    return cost.staircase is None and data.nuisance is None and not data.current_variance.any()


def _noise(cost: Cost) -> float:
    return (1.0 if cost.data.noise_known else cost.data.noise_level or 0.0) / 2
