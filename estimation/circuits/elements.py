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
    def warburg(self) -> np.ndarray:
        return (1 - 1j) * (1 / np.sqrt(self.omega))


# The impedance, and its derivative by the second parameter where there is one.
Response = tuple[np.ndarray, np.ndarray | None]


def _resistor(axis: Axis, resistance: Floats) -> Response:
    return resistance, None


def _capacitor(axis: Axis, capacitance: Floats) -> Response:
    return axis.inverse_s * (1 / capacitance), None


def _inductor(axis: Axis, inductance: Floats) -> Response:
    return axis.s * inductance, None


def _constant_phase(axis: Axis, q: Floats, alpha: Floats) -> Response:
    z = np.exp(-alpha * axis.log_omega) * (np.exp(-0.5j * np.pi * alpha) / q)
    return z, z * (-0.5j * np.pi - axis.log_omega)


def _warburg(axis: Axis, sigma: Floats) -> Response:
    return axis.warburg * sigma, None


def _open_warburg(axis: Axis, resistance: Floats, tau: Floats) -> Response:
    x = np.sqrt(0.5 * tau * axis.omega) * (1 + 1j)
    coth = 1 / np.tanh(x)
    z = resistance * coth / x
    return z, 0.5 * (resistance * (1 - coth * coth) - z)


def _short_warburg(axis: Axis, resistance: Floats, tau: Floats) -> Response:
    x = np.sqrt(0.5 * tau * axis.omega) * (1 + 1j)
    tanh = np.tanh(x)
    z = resistance * tanh / x
    return z, 0.5 * (resistance * (1 - tanh * tanh) - z)


@dataclass(frozen=True)
class Kind:
    """A kind of element.

    Its impedance is proportional to its first parameter raised to `power`, and goes roughly as
    frequency raised to `slope`. A second parameter is an exponent (no unit) or a time constant.
    """

    title: str
    units: tuple[str, ...]
    power: int
    slope: float
    response: Callable[..., Response]


KINDS = {
    "R": Kind("resistor", ("ohm",), 1, 0.0, _resistor),
    "C": Kind("capacitor", ("F",), -1, -1.0, _capacitor),
    "L": Kind("inductor", ("H",), 1, 1.0, _inductor),
    "CPE": Kind("constant phase element", ("s^alpha/ohm", ""), -1, -0.8, _constant_phase),
    "W": Kind("semi-infinite Warburg element", ("ohm/sqrt(s)",), 1, -0.5, _warburg),
    "Wo": Kind("finite Warburg element, open end", ("ohm", "s"), 1, -0.5, _open_warburg),
    "Ws": Kind("finite Warburg element, shorted end", ("ohm", "s"), 1, -0.5, _short_warburg),
}
