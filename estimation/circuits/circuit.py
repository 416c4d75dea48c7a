"""A circuit's impedance and its derivatives."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from estimation.circuits.elements import KINDS, Axis
from estimation.circuits.notation import Aliases, parse
from estimation.circuits.tree import Element, Node, Parallel, Series, elements
from estimation.support.arrays import Complexes, Floats
from estimation.support.errors import InputError


class Circuit:
    """A circuit without values. `names` and `units` list its parameters as they are written."""

    def __init__(self, notation: str, aliases: Aliases | None = None) -> None:
        self.root = parse(notation, aliases)
        self.notation = "".join(notation.split())
        self.elements = tuple(elements(self.root))
        self.blocks = self.root.parts if isinstance(self.root, Series) else (self.root,)
        self.names = tuple(name for element in self.elements for name in element.names)
        self.units = tuple(unit for element in self.elements for unit in KINDS[element.kind].units)
        self.is_exponent = np.zeros(len(self.names), bool)
        for element in self.elements:
            self.is_exponent[element.span.stop - 1] = KINDS[element.kind].exponent

    def __repr__(self) -> str:
        return f"Circuit({self.notation!r})"

    def impedance(self, values: Sequence[float] | Floats, frequency: ArrayLike) -> Complexes:
        """The impedance in ohm at frequencies in Hz, for values in the order of `names`."""
        if len(values) != len(self.names):
            raise InputError(
                f"{self.notation} takes {len(self.names)} values ({', '.join(self.names)}), "
                f"but {len(values)} were given."
            )
        hertz = np.asarray(frequency, dtype=float)
        # Negative frequencies mirror positive ones, and DC is their limit.
        axis = Axis(np.maximum(np.abs(hertz.ravel()), 1e-100))
        z = evaluate(self.root, np.asarray(values, dtype=float), axis)
        return np.where(hertz.ravel() < 0, np.conj(z), z + 0j).reshape(hertz.shape)[()]

    def slopes(self, values: Floats, frequency: Floats) -> Complexes:
        """The impedance's derivatives by the coordinates, one row for each."""
        jacobian = np.empty((values.size, frequency.size), complex)
        evaluate(self.root, values, Axis(np.maximum(np.abs(frequency), 1e-100)), jacobian)
        return jacobian

    def values(self, coordinates: Floats) -> Floats:
        """Values from the fit's coordinates: logarithms, except for exponents."""
        return np.where(self.is_exponent, coordinates, np.exp(coordinates))

    def coordinates(self, values: Floats) -> Floats:
        """The fit's coordinates of some values."""
        return np.where(self.is_exponent, values, np.log(values))


def evaluate(
    node: Node, values: Floats, axis: Axis, jacobian: Complexes | None = None
) -> np.ndarray:
    """A node's impedance, which broadcasts to (..., frequencies), for values (..., parameters).

    If given, `jacobian` (..., parameters, frequencies) receives the derivatives by the node's
    coordinates.
    """
    if isinstance(node, Element):
        kind, first = KINDS[node.kind], node.span.start
        own = (values[..., index, None] for index in range(first, node.span.stop))
        z, *slopes = kind.response(axis, *own)
        if jacobian is not None:
            jacobian[..., first, :] = z if kind.power > 0 else -z
            for index, slope in enumerate(slopes, node.span.stop - len(slopes)):
                jacobian[..., index, :] = slope
        return z
    if isinstance(node, Parallel) and node.is_arc:
        return _arc(node.span.start, values, axis, jacobian)
    parts = [evaluate(part, values, axis, jacobian) for part in node.parts]
    if isinstance(node, Series):
        return sum(parts[1:], parts[0])
    admittances = [1 / part for part in parts]
    z = 1 / sum(admittances[1:], admittances[0])
    if jacobian is not None:
        for part, admittance in zip(node.parts, admittances, strict=True):
            share = z * admittance  # of the current
            jacobian[..., part.span, :] *= (share * share)[..., None, :]
    return z


def _arc(first: int, values: Floats, axis: Axis, jacobian: Complexes | None) -> np.ndarray:
    """p(R, CPE) in a third of the operations. Most of a search's time goes here."""
    resistance, q, alpha = (values[..., first + index, None] for index in range(3))
    ratio = np.exp(alpha * axis.log_omega) * (resistance * q * np.exp(0.5j * np.pi * alpha))
    share = 1 / (1 + ratio)  # of the current, in the resistor
    z = resistance * share
    if jacobian is not None:
        by_resistance = np.multiply(z, share, out=jacobian[..., first, :])
        by_q = np.multiply(by_resistance, -ratio, out=jacobian[..., first + 1, :])
        np.multiply(by_q, axis.log_s, out=jacobian[..., first + 2, :])
    return z
