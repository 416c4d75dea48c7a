"""Standard deviations, and which parameters the data cannot pin down."""

from dataclasses import dataclass

import numpy as np

from estimation.circuits import Circuit
from estimation.fitting.cost import Cost, Residuals
from estimation.support.arrays import Complexes, Floats, squared

# Beyond these the 95 % interval spans a factor of seven, or most of an exponent's range.
WIDEST_LOG = 0.5
_WIDEST_EXPONENT = 0.2


@dataclass(frozen=True, eq=False)
class CircuitCurve:
    """A fitted circuit. The covariance of its coordinates is `root @ root.T`.

    The root is kept because the covariance itself loses the band to rounding when some
    parameters are all but free.
    """

    circuit: Circuit
    values: Floats
    root: Floats

    def impedance(self, frequency: Floats) -> Complexes:
        return self.circuit.impedance(self.values, frequency)

    def std(self, frequency: Floats) -> Floats:
        slopes = self.circuit.slopes(self.values, frequency)
        return np.sqrt(squared(self.root.T @ slopes).sum(axis=0))


def covariance_root(gram: Floats, free: np.ndarray, variance: float) -> tuple[Floats, np.ndarray]:
    """A root of the coordinates' covariance, and which of them the data bears on at all.

    `variance` is E|residual|^2, so each real part has half of it.
    """
    information = gram[:-1, :-1][free][:, free]
    norm = np.sqrt(np.diag(information)) + 1e-150
    sizes, directions = np.linalg.eigh(information / norm / norm[:, None])
    seen = sizes > 1e-13
    root = np.zeros((free.size, int(seen.sum())))
    root[free] = directions[:, seen] * np.sqrt(variance / 2 / sizes[seen]) / norm[:, None]
    determined = free.copy()
    determined[free] = (directions[:, ~seen] ** 2).sum(axis=1) < 1e-8
    return root, determined


def widest(circuit: Circuit) -> Floats:
    """The standard deviation of each coordinate from which it counts as not identified."""
    return np.where(circuit.is_exponent, _WIDEST_EXPONENT, WIDEST_LOG)


def dilution(cost: Cost, residuals: Residuals, variance: float) -> float:
    """The factor on the variances that is owed to noise passing for current on weak lines."""
    data = cost.data
    if not data.current_variance.any():
        return 1.0
    z = residuals.z
    pull = z * data.current_variance - data.covariance
    total = data.voltage_variance + (np.conj(z) * (pull - data.covariance)).real
    total = np.maximum(total, 1e-6 / cost.weight**2)
    false = variance * float((data.current_variance / total - squared(pull / total)).sum())
    share = false / float(squared(residuals.current).sum())
    return 1 / (1 - min(max(share, 0.0), 0.9)) ** 2
