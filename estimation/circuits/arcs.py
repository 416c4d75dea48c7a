"""The arcs of a circuit: their time constants, and their order."""

import math
from functools import lru_cache

import numpy as np

from estimation.circuits.circuit import Circuit
from estimation.circuits.elements import KINDS
from estimation.circuits.tree import Element, Node, Parallel, elements, walk
from estimation.support.arrays import Floats, Integers

Arc = tuple[Element, Element]  # the resistor, and the capacitor or CPE


@lru_cache(maxsize=64)
def arcs(circuit: Circuit) -> list[Arc]:
    return [pair for node in walk(circuit.root) if (pair := _arc(node))]


def series_resistor(circuit: Circuit) -> Element | None:
    plain = (block for block in circuit.blocks if isinstance(block, Element))
    return next((element for element in plain if element.kind == "R"), None)


def log_time_constant(arc: Arc, values: Floats) -> float:
    """The logarithm of RC, or of (RQ)^(1/alpha) for a depressed arc."""
    resistor, capacitor = arc
    size, *exponent = values[capacitor.span]
    return math.log(values[resistor.span.start] * size) / (exponent[0] if exponent else 1)


def apex(arc: Arc, values: Floats) -> float:
    """The frequency at the top of an arc, in Hz."""
    return math.exp(-min(max(log_time_constant(arc, values), -100), 100)) / (2 * math.pi)


def fastest_first(circuit: Circuit, values: Floats, free: np.ndarray) -> Integers:
    """An order of the values that keeps the impedance, and sorts alike parts by time constant.

    A part with a fixed value stays where the user put it.
    """
    order = np.arange(values.size)
    for parts in _interchangeable(circuit):
        movable = [part for part in parts if free[part.span].all()]
        ordered = sorted(movable, key=lambda part: _slowness(part, values[order]))
        moved = [order[_positions(part)] for part in ordered]
        for part, own in zip(movable, moved, strict=True):
            order[_positions(part)] = own
    return order


@lru_cache(maxsize=64)
def _interchangeable(circuit: Circuit) -> list[list[Node]]:
    """Sets of parts that can swap values with no effect on the impedance, innermost first."""
    sets = []
    for node in reversed(list(walk(circuit.root))):
        if not isinstance(node, Element):
            alike: dict[str, list[Node]] = {}
            for part in node.parts:
                alike.setdefault(_shape(part), []).append(part)
            sets += [parts for parts in alike.values() if len(parts) > 1]
    return sets


def _arc(node: Node) -> Arc | None:
    if not isinstance(node, Parallel):
        return None
    for capacitor in node.parts:
        if isinstance(capacitor, Element) and capacitor.kind in ("C", "CPE"):
            return next(((each, capacitor) for each in elements(node) if each.kind == "R"), None)
    return None


def _slowness(node: Node, values: Floats) -> float:
    """The logarithm of a part's time constant, or 0 if it has none."""
    first = {element.kind: element for element in reversed(elements(node))}
    capacitor = first.get("C") or first.get("CPE")
    if "R" in first and capacitor:
        return log_time_constant(_arc(node) or (first["R"], capacitor), values)
    if "R" in first and "L" in first:
        return math.log(values[first["L"].span.start] / values[first["R"].span.start])
    finite = next((each for each in first.values() if KINDS[each.kind].units[1:2] == ("s",)), None)
    return math.log(values[finite.span.start + 1]) if finite else 0.0


def _shape(node: Node) -> str:
    """Equal for parts that differ only in their labels and in the order of their branches."""
    if isinstance(node, Element):
        return node.kind
    return f"{type(node).__name__}({','.join(sorted(map(_shape, node.parts)))})"


def _positions(node: Node) -> list[int]:
    """A part's parameters, in an order that all parts of its shape share."""
    if isinstance(node, Element):
        return list(range(node.span.start, node.span.stop))
    return [index for part in sorted(node.parts, key=_shape) for index in _positions(part)]
