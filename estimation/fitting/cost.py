"""The maximum-likelihood cost with noise on both channels.

    sum of |V - Z I - T c|^2 / (var_V + |Z|^2 var_I - 2 Re(conj(Z) cov_VI))

The coefficients c of the transient and drift columns T are eliminated linearly. Every method
takes a batch of parameter sets, because numpy evaluates a dozen in little more time than one.
"""

from dataclasses import dataclass

import numpy as np

from estimation.circuits import Circuit, Node
from estimation.circuits.circuit import evaluate
from estimation.circuits.elements import Axis
from estimation.instrument.sampling import Sampling
from estimation.instrument.staircase import Staircase
from estimation.observations import Observations
from estimation.support.arrays import Complexes, Floats, squared
from estimation.support.scatter import chance_limit

# No line counts as more precise than this share of its voltage: noise-free data gets weights.
ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Residuals:
    """Errors in units of the noise, and the current that they are best compared with.

    `current` is the likeliest true current, in the same units; `z` is the fitted V/I.
    """

    error: Complexes
    current: Complexes
    z: Complexes


class Cost:
    """The cost of some observations. `size` is their typical impedance in ohm."""

    def __init__(self, data: Observations, sampling: Sampling, fs: float | None) -> None:
        self.data, self.sampling, self.fs = data, sampling, fs
        stepped = sampling.instant is not None
        self.staircase = Staircase(data.frequency, fs, sampling) if stepped else None
        self.axis = Axis(self.staircase.frequency if self.staircase else data.frequency)
        self.size = _typical_impedance(data)
        power = squared(data.voltage)
        self._floor = ROUNDING**2 * (power + 1e-6 * power.mean())
        self._exact_current = not data.current_variance.any()
        variance = data.voltage_variance + self.size**2 * data.current_variance
        self.weight = 1 / np.sqrt(variance + self._floor)
        self.energy = float(power @ self.weight**2)
        self._nuisance = None if data.nuisance is None else _basis(data.nuisance, self.weight)
        self.count = 2 * power.size - (0 if self._nuisance is None else len(self._nuisance))

    def is_noise(self, value: float, unknowns: int) -> bool:
        """Whether a fit's cost is known to be no more than the noise would leave."""
        level = 1.0 if self.data.noise_known else self.data.noise_level or 0.0
        freedom = max(self.count - unknowns, 1)
        return 2 * value <= level * freedom * chance_limit(freedom)

    def response(self, node: Node, values: Floats, jacobian: Complexes | None = None) -> np.ndarray:
        """The V/I that a circuit would leave in the record; see `evaluate`."""
        if self.staircase is None:
            return evaluate(node, values, self.axis, jacobian)
        shape = (*values.shape, self.axis.omega.size)
        wide = None if jacobian is None else np.empty(shape, complex)
        z = evaluate(node, values, self.axis, wide) + np.zeros(shape[-1], complex)
        if jacobian is not None and wide is not None:
            jacobian[...] = self.staircase.fold(wide)
        return self.staircase.fold(z)

    def normal_equations(self, circuit: Circuit, coordinates: Floats) -> Floats:
        """For each row of coordinates, [J r]' [J r]: the step solves J'J step = J'r."""
        batch, size = coordinates.shape
        rows = np.empty((batch, size + 1, self.weight.size), complex)
        z = self.response(circuit.root, circuit.values(coordinates), rows[:, :size])
        rows[:, size], current, weight = self._errors(z)
        rows[:, :size] *= current[..., None, :]
        return self._gram(rows, weight)

    def linear_equations(self, rows: Complexes) -> Floats:
        """The same for a sum of given impedances, which fill all but the last of `rows`."""
        rows[:, :-1] *= self.weight * self.data.current
        rows[:, -1] = self.weight * self.data.voltage
        return self._gram(rows, self.weight)

    def residuals(self, z: np.ndarray) -> Residuals:
        """What is left of the voltage when V/I is `z`."""
        z = z + np.zeros(self.weight.size, complex)
        error, current, _ = self._errors(z)
        return Residuals(error, current, z)

    def _errors(self, z: np.ndarray) -> tuple[Complexes, Complexes, Floats]:
        data, weight = self.data, self.weight
        if not self._exact_current:
            pull = z * data.current_variance - data.covariance
            variance = data.voltage_variance + (np.conj(z) * (pull - data.covariance)).real
            # Fully correlated noise can cancel to nothing, or by rounding to less.
            weight = 1 / np.sqrt(np.maximum(variance, 1e-6 / weight**2) + self._floor)
        error = (data.voltage - z * data.current) * weight
        if self._nuisance is not None:
            error = self._without_nuisance(error[..., None, :], weight)[..., 0, :]
        current = data.current
        if not self._exact_current:
            # With this current in J, J'r is the exact gradient, the weights' share included.
            current = current + error * weight * np.conj(pull)
        return error, current * weight, weight

    def _without_nuisance(self, rows: Complexes, weight: Floats) -> Complexes:
        assert self._nuisance is not None
        terms = (self._nuisance * weight[..., None, :]).view(float)
        overlap = np.linalg.solve(terms @ terms.mT, terms @ rows.view(float).mT)
        return rows - (overlap.mT @ terms).view(complex)

    def _gram(self, rows: Complexes, weight: Floats) -> Floats:
        if self._nuisance is not None:
            rows = self._without_nuisance(rows, weight)
        real = rows.view(float)
        return real @ real.mT


def _typical_impedance(data: Observations) -> float:
    """A middling |V/I|, taken where there is current."""
    power = squared(data.current)
    strong = np.flatnonzero(power >= power.mean() / 4)
    strong = strong[:: max(strong.size // 500, 1)]
    ratio = np.sort(np.abs(data.voltage[strong] / data.current[strong]))
    return float(ratio[ratio.size // 2] or ratio[-1] or 1.0)


def _basis(nuisance: Complexes, weight: Floats) -> Complexes | None:
    """Rows that span the nuisance columns and are orthonormal once weighted."""
    rows = np.multiply(nuisance.T, weight, order="C", dtype=complex).view(float)
    # Drift terms are nearly parallel, and a second pass mends what rounding does to the first.
    for _ in range(2):
        gram = rows @ rows.T
        norm = np.sqrt(np.diag(gram))
        if not norm.any():
            return None
        norm[norm == 0] = 1
        sizes, directions = np.linalg.eigh(gram / np.outer(norm, norm))
        kept = sizes > 1e-14 * sizes[-1]
        rows = (directions[:, kept] / np.sqrt(sizes[kept]) / norm[:, None]).T @ rows
    return rows.view(complex) / weight
