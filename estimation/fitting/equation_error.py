"""The paper's estimators: an impedance rational in sqrt(s), by total least squares.

The equation error A(sqrt s) V - B(sqrt s) I + R(sqrt s) is linear in the coefficients of the
three polynomials, so that minimising it takes one singular value decomposition.
"""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from estimation.fitting.unfitted import TooFewLines
from estimation.observations import Observations
from estimation.support.arrays import Complexes, Floats
from estimation.support.errors import InputError

LARGEST_ORDER = 12


@dataclass(frozen=True, eq=False)
class RationalFit:
    """Z = (b0 + b1 x + ...) / (a1 x + a2 x^2 + ...) in x = sqrt(s), with a1 = 1.

    `a` starts at a1 and `b` at b0. `covariance` is that of (a2, ..., b0, ...).
    """

    a: Floats
    b: Floats
    covariance: Floats

    def impedance(self, frequency: ArrayLike) -> Complexes:
        below, above = _powers(frequency, len(self.a), len(self.b) - 1)
        return (above @ self.b) / (below @ self.a)

    def std(self, frequency: ArrayLike) -> Floats:
        """The impedance's standard deviation, sqrt(E|error|^2)."""
        below, above = _powers(frequency, len(self.a), len(self.b) - 1)
        slopes = np.concatenate([-self.impedance(frequency)[..., None] * below[..., 1:], above], -1)
        variance = ((slopes @ self.covariance) * slopes.conj()).real.sum(axis=-1)
        return np.sqrt(np.abs(variance)) / np.abs(below @ self.a)

    def randles(self) -> tuple[float, float, float, float]:
        """Rs, Rct, Cdl and sigma, by nonlinear least squares on the six coefficients."""
        rs, rct, cdl, sigma = self._recover()[0].tolist()
        return rs, rct, cdl, sigma

    def randles_covariance(self) -> Floats:
        """The covariance of Rs, Rct, Cdl and sigma."""
        return self._recover()[1]

    def _recover(self) -> tuple[Floats, Floats]:
        if (len(self.a), len(self.b)) != (3, 4):
            raise InputError("Only the orders Na = Nb = 3 describe a Randles circuit.", "orders")
        target = np.concatenate([self.a[1:], self.b])
        # a2 and b2 are known far less well than the rest, so the equations are weighted.
        whiten = _inverse_root(self.covariance)
        _, a3, b0, b1, _, b3 = np.abs(target) + 1e-30
        rct = max(abs(b1 - b3 / a3), 1e-6 * b1)
        values = np.array([b3 / a3, rct, a3 / rct, b0 / np.sqrt(2)])

        def residuals(values: Floats) -> Floats:
            return whiten @ (target - _randles_coefficients(values)[0])

        for _ in range(50):
            slopes, errors = whiten @ _randles_coefficients(values)[1], residuals(values)
            step = np.clip(np.linalg.lstsq(slopes, errors)[0], -1, 1)
            while np.abs(step).max() > 1e-10:
                if np.linalg.norm(residuals(values * np.exp(step))) <= np.linalg.norm(errors):
                    break
                step /= 2
            else:
                break
            values = values * np.exp(step)
        spread = np.linalg.pinv(slopes) * values[:, None]
        return values, spread @ spread.T


def fit_equation_error(
    observations: Observations,
    *,
    weighted: bool,
    orders: tuple[int, int, int] = (3, 3, 1),
    iterations: int = 10,
) -> RationalFit:
    """`tls`, or with `weighted` the consistent `wtls`. `orders` is (Na, Nb, Nr)."""
    _check(orders, iterations)
    equations = _Equations(observations, *orders)
    if weighted:
        theta, covariance = equations.weighted(iterations)
    else:
        theta, covariance = equations.plain()
    if not (np.isfinite(theta).all() and np.isfinite(covariance).all()):
        raise InputError(
            "The equation-error fit has no solution here. Use the method ml.", "method"
        )
    return RationalFit(theta[: orders[0]], theta[orders[0] :], covariance)


class _Equations:
    """The regression matrix K, with columns for a and b apart from the noise-free ones for R."""

    def __init__(self, data: Observations, na: int, nb: int, nr: int) -> None:
        self.data, self.na = data, na
        self.below, self.above = _powers(data.frequency, na, nb)
        self.matrix = np.hstack(
            [self.below * data.voltage[:, None], -self.above * data.current[:, None]]
        )
        # Under a flat current, as a spectrum has, R cannot be told from B and is left out.
        flat = np.abs(data.current - data.current[0]).max() < 0.1 * abs(data.current[0])
        self.transient = _powers(data.frequency, 0, -1 if flat else nr)[1]
        extra = 0 if data.nuisance is None else data.nuisance.shape[1]
        unknowns = na + nb + self.transient.shape[1] + extra
        self.freedom = 2 * len(data.frequency) - unknowns
        if self.freedom < 1:
            raise TooFewLines(
                f"There are too few lines for the model: {unknowns} coefficients need at least "
                f"{unknowns // 2 + 1}, and the band holds {len(data.frequency)}. Widen the band, "
                "lower the orders or use the method ml."
            )

    def plain(self) -> tuple[Floats, Floats]:
        matrix = _real(np.hstack([self.matrix, self.transient]))
        _, singular, right = np.linalg.svd(np.linalg.qr(matrix, mode="r"))
        theta = right[-1] / right[-1, 0]
        size = self.matrix.shape[1]
        spread = np.sqrt(np.tile(self._variance(theta[:size]), 2) / 2)
        bias = singular[-1] ** 2 * np.eye(len(theta))
        covariance = self._covariance(matrix, bias, spread, matrix @ theta / spread)
        return theta[:size], covariance[: size - 1, : size - 1]

    def weighted(self, iterations: int) -> tuple[Floats, Floats]:
        """Row weights alone leave the estimate biased: each column's noise must count too."""
        theta = np.zeros(self.matrix.shape[1])
        # The first weights are those of a resistor of the right size.
        theta[0] = 1
        size = np.linalg.norm(self.data.voltage) / np.linalg.norm(self.data.current)
        theta[min(self.na + 1, len(theta) - 1)] = size
        for _ in range(iterations + 1):
            weights = 1 / self._variance(theta)
            matrix = self._without_transient(theta, np.sqrt(weights))
            noise = self._column_noise(weights)
            previous, (theta, ratio) = theta, _smallest_ratio(matrix, noise)
            if np.allclose(theta, previous, rtol=1e-8, atol=0):
                break
        spread = np.sqrt(np.tile(self._variance(theta) * weights, 2) / 2)
        return theta, self._covariance(matrix, ratio * noise, spread, matrix @ theta / spread)

    def _variance(self, theta: Floats) -> Floats:
        """The equation error's variance at each frequency."""
        a, b = self.below @ theta[: self.na], self.above @ theta[self.na :]
        data = self.data
        apart = np.abs(a) ** 2 * data.voltage_variance + np.abs(b) ** 2 * data.current_variance
        least = 1e-12 * apart + np.abs(1e-12 * a * data.voltage) ** 2
        return np.maximum(apart - 2 * (a * data.covariance * b.conj()).real, least)

    def _without_transient(self, theta: Floats, weights: Floats) -> Floats:
        """The weighted K with the noise-free columns projected out."""
        free = self.transient
        if self.data.nuisance is not None:
            free = np.hstack([free, self.data.nuisance * (self.below @ theta[: self.na])[:, None]])
        matrix = _real(self.matrix * weights[:, None])
        if not free.shape[1]:
            return matrix
        basis = np.linalg.qr(_real(free * weights[:, None]))[0]
        return matrix - basis @ (basis.T @ matrix)

    def _column_noise(self, weights: Floats) -> Floats:
        """The expected share of the noise in K'K."""

        def block(left: Complexes, variance: np.ndarray, right: Complexes) -> Floats:
            return ((left.T * (weights * variance)) @ right.conj()).real

        cross = -block(self.below, self.data.covariance, self.above)
        return np.block(
            [
                [
                    block(
                        self.below,
                        self.data.voltage_variance + 1e-24 * np.abs(self.data.voltage) ** 2,
                        self.below,
                    ),
                    cross,
                ],
                [cross.T, block(self.above, self.data.current_variance, self.above)],
            ]
        )

    def _covariance(self, matrix: Floats, bias: Floats, spread: Floats, errors: Floats) -> Floats:
        """The first-order covariance of all coefficients but a1, widened by any misfit."""
        norms = np.linalg.norm(matrix[:, 1:], axis=0)
        basis, triangle = np.linalg.qr(matrix[:, 1:] / norms)
        inverse = np.linalg.pinv(triangle) / norms[:, None]
        bend = np.eye(len(norms)) - inverse.T @ bias[1:, 1:] @ inverse
        influence = inverse @ np.linalg.pinv(bend) @ (basis.T * spread)
        misfit = errors @ errors / self.freedom
        return influence @ influence.T * (max(misfit, 1) if self.data.noise_known else misfit)


def _smallest_ratio(matrix: Floats, noise: Floats) -> tuple[Floats, float]:
    """The theta that minimises |K theta|^2 / (theta' noise theta), and that minimum.

    This is a generalised SVD, so K may be singular (no noise) and so may `noise` (a clean current).
    """
    norms = np.linalg.norm(matrix, axis=0)
    triangle = np.linalg.qr(matrix / norms, mode="r")
    values, vectors = np.linalg.eigh(noise / np.outer(norms, norms))
    root = (vectors * np.sqrt(np.maximum(values, 0) / values[-1])).T
    basis, joint = np.linalg.qr(np.vstack([triangle, root]))
    direction = np.linalg.svd(basis[: len(triangle)])[2][-1]
    theta = np.linalg.lstsq(joint, direction)[0] / norms
    theta /= theta[0]
    return theta, float(np.sum((matrix @ theta) ** 2) / (theta @ noise @ theta))


def _randles_coefficients(values: Floats) -> tuple[Floats, Floats]:
    """(a2, a3, b0, b1, b2, b3) of a Randles circuit, and their slopes in its log values."""
    rs, rct, cdl, sigma = values
    b0 = sigma * np.sqrt(2)
    a2, a3 = b0 * cdl, rct * cdl
    b2, b3 = rs * a2, rs * a3
    slopes = [
        [0, 0, a2, a2],
        [0, a3, a3, 0],
        [0, 0, 0, b0],
        [rs, rct, 0, 0],
        [b2, 0, b2, b2],
        [b3, b3, b3, 0],
    ]
    return np.array([a2, a3, b0, rs + rct, b2, b3]), np.array(slopes)


def _inverse_root(covariance: Floats) -> Floats:
    std = np.sqrt(np.diag(covariance)) + 1e-150
    values, vectors = np.linalg.eigh(covariance / np.outer(std, std))
    return (vectors / np.sqrt(np.maximum(values, 1e-12))).T / std


def _powers(frequency: ArrayLike, na: int, nb: int) -> tuple[Complexes, Complexes]:
    """The powers 1 to `na` and 0 to `nb` of sqrt(s), along a new last axis."""
    root = np.sqrt(2j * np.pi * np.asarray(frequency, dtype=float))[..., None]
    return root ** np.arange(1, na + 1), root ** np.arange(nb + 1)


def _real(matrix: Complexes) -> Floats:
    return np.vstack([matrix.real, matrix.imag])


def _check(orders: tuple[int, int, int], iterations: int) -> None:
    whole = np.shape(orders) == (3,) and all(isinstance(n, Integral) for n in orders)
    if not (whole and orders[0] >= 1 and min(orders) >= 0 and max(orders) <= LARGEST_ORDER):
        raise InputError(
            f"The orders must be three whole numbers Na, Nb and Nr up to {LARGEST_ORDER}, with Na "
            f"at least 1 and none negative, not {orders}.",
            "orders",
        )
    if not (isinstance(iterations, Integral) and iterations >= 0):
        raise InputError(
            f"The iteration count must be a whole number, 0 or more, not {iterations}.",
            "iterations",
        )
