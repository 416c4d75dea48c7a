"""The kinds of element, with impedance.py's parameters and analytic derivatives.

Derivatives are taken in the coordinates that the fit works in: the logarithm of each value,
except for an exponent, which stays as it is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.support.arrays import Floats


class Axis:
    """Frequencies, with the functions of them that every step of a fit needs again."""

    def __init__(self, frequency: Floats) -> None:
        self.omega = 2 * np.pi * frequency

    @cached_property
    def s(self) -> np.ndarray:
        return 1j * self.omega

    @cached_property
    def inverse_s(self) -> np.ndarray:
        return -1j * (1 / self.omega)

    @cached_property
    def log_omega(self) -> Floats:
        return np.log(self.omega)

    @cached_property
    def log_s(self) -> np.ndarray:
        return self.log_omega + 0.5j * np.pi

    @cached_property
    def root_s(self) -> np.ndarray:
        return (1 + 1j) * np.sqrt(0.5 * self.omega)

    @cached_property
    def warburg(self) -> np.ndarray:
        return (1 - 1j) * (1 / np.sqrt(self.omega))


# The impedance, then its derivatives by the last few coordinates. That by the first is left out
# where the impedance is proportional to the first value, or to its inverse.
Response = tuple[np.ndarray, ...]


def _resistor(axis: Axis, resistance: Floats) -> Response:
    return (resistance,)


def _capacitor(axis: Axis, capacitance: Floats) -> Response:
    return (axis.inverse_s * (1 / capacitance),)


def _inductor(axis: Axis, inductance: Floats) -> Response:
    return (axis.s * inductance,)


def _modified_inductor(axis: Axis, inductance: Floats, alpha: Floats) -> Response:
    log = axis.log_s + np.log(inductance)
    z = np.exp(alpha * log)
    return z, alpha * z, log * z


def _constant_phase(axis: Axis, q: Floats, alpha: Floats) -> Response:
    z = np.exp(-alpha * axis.log_omega) * (np.exp(-0.5j * np.pi * alpha) / q)
    return z, z * -axis.log_s


def _warburg(axis: Axis, sigma: Floats) -> Response:
    return (axis.warburg * sigma,)


def _open_warburg(axis: Axis, resistance: Floats, tau: Floats) -> Response:
    return _open_line(resistance, axis.root_s * np.sqrt(tau))


def _open_line(resistance: Floats, x: np.ndarray) -> Response:
    """R coth(x) / x, and its derivative by the logarithm of x^2."""
    coth = 1 / np.tanh(x)
    z = resistance * coth / x
    return z, 0.5 * (resistance * (1 - coth * coth) - z)


def _short_warburg(axis: Axis, resistance: Floats, tau: Floats) -> Response:
    x = axis.root_s * np.sqrt(tau)
    tanh = np.tanh(x)
    z = resistance * tanh / x
    return z, 0.5 * (resistance * (1 - tanh * tanh) - z)


def _sphere(axis: Axis, resistance: Floats, tau: Floats) -> Response:
    x, u = axis.root_s * np.sqrt(tau), axis.s * tau
    # x coth(x) - 1, by its series where rounding would swamp it.
    flux = np.where(np.abs(u) < 1e-3, u / 3 * (1 - u / 15 * (1 - u / 10.5)), x / np.tanh(x) - 1)
    z = resistance / flux
    return z, 0.5 * z * (1 + flux - u / flux)


def _gerischer(axis: Axis, resistance: Floats, tau: Floats) -> Response:
    u = axis.s * tau
    z = resistance / np.sqrt(1 + u)
    return z, -0.5 * z * u / (1 + u)


def _finite_gerischer(axis: Axis, resistance: Floats, tau: Floats, phi: Floats) -> Response:
    u = axis.s * tau
    z, by_square = _open_line(resistance * phi, phi * np.sqrt(1 + u))
    return z, by_square * u / (1 + u), z + 2 * by_square


def _porous_line(axis: Axis, resistance: Floats, q: Floats, gamma: Floats) -> Response:
    x = np.sqrt(resistance * q) * np.exp(0.5 * gamma * axis.log_s)
    z, by_square = _open_line(resistance, x)
    return z, z + by_square, by_square, by_square * axis.log_s


@dataclass(frozen=True)
class Kind:
    """A kind of element.

    Its impedance grows with its first value raised to `power`, and goes roughly as frequency
    raised to `slope`. With `exponent`, its last value is one.
    """

    title: str
    units: tuple[str, ...]
    power: int
    slope: float
    response: Callable[..., Response]
    exponent: bool = False


_Q = "s^alpha/ohm"
KINDS = {
    "R": Kind("resistor", ("ohm",), 1, 0.0, _resistor),
    "C": Kind("capacitor", ("F",), -1, -1.0, _capacitor),
    "L": Kind("inductor", ("H",), 1, 1.0, _inductor),
    "La": Kind("modified inductor", ("ohm^(1/alpha) s", ""), 1, 0.9, _modified_inductor, True),
    "CPE": Kind("constant phase element", (_Q, ""), -1, -0.8, _constant_phase, True),
    "W": Kind("semi-infinite Warburg element", ("ohm/sqrt(s)",), 1, -0.5, _warburg),
    "Wo": Kind("finite Warburg element, open end", ("ohm", "s"), 1, -0.5, _open_warburg),
    "Ws": Kind("finite Warburg element, shorted end", ("ohm", "s"), 1, -0.5, _short_warburg),
    "Wsph": Kind("diffusion into spheres", ("ohm", "s"), 1, -0.5, _sphere),
    "G": Kind("Gerischer element", ("ohm", "s"), 1, -0.5, _gerischer),
    "Gs": Kind("finite Gerischer element", ("ohm", "s", ""), 1, -0.5, _finite_gerischer),
    "TLMQ": Kind("transmission line with a CPE", ("ohm", _Q, ""), 1, -0.4, _porous_line, True),
}
FINITE_DIFFUSION = ("Wo", "Ws", "Wsph")
