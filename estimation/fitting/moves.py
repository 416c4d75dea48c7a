"""Ways out of a local minimum, which mostly has one part of the circuit in the wrong role."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from estimation.circuits import Circuit
from estimation.circuits.arcs import Arc, arcs, log_time_constant, series_resistor
from estimation.circuits.elements import FINITE_DIFFUSION
from estimation.circuits.tree import elements
from estimation.fitting.cost import Cost
from estimation.fitting.starts import drawn_shapes, resized
from estimation.support.arrays import Floats

_ABOVE = 5.0  # times the top of the band, for an arc that is lifted out of it
_APART = 0.4  # in the logarithm of the time constant, for each half of an arc that is split


def traded_roles(cost: Cost, circuit: Circuit, near: Floats) -> list[Floats]:
    """`near` with two parts in each other's place, which no single change achieves."""
    diffusing = list(_diffusion_for_arc(circuit, near))
    sized = list(resized(cost, circuit, np.array(diffusing))) if diffusing else []
    return [
        *_lifted(cost, circuit, near),
        *_swapped_arcs(circuit, near),
        *_split(circuit, near),
        *sized,
    ]


def redrawn(cost: Cost, circuit: Circuit, near: Floats, count: int, attempt: int) -> Floats:
    """Estimates that differ from `near` in the shape of one or two parts, new at each attempt."""
    shaped = [block for block in circuit.blocks if block.span.stop - block.span.start > 1]
    spans = [block.span for block in shaped]
    # The elements of a nested block are redrawn singly too.
    spans += [each.span for block in shaped if len(elements(block)) > 3 for each in elements(block)]
    changes = [*combinations(spans, 1), *combinations(spans[: len(shaped)], 2)] or [()]
    fresh = drawn_shapes(cost, circuit, count * (attempt + 1))[-count:]
    x = np.tile(near, (count, 1))
    for row in range(count):
        for span in changes[(attempt * count + row) % len(changes)]:
            x[row, span] = fresh[row, span]
    return resized(cost, circuit, x)


def _lifted(cost: Cost, circuit: Circuit, near: Floats) -> Iterator[Floats]:
    """The smallest arc above the band, with a part of the series resistance."""
    series = series_resistor(circuit)
    if series and arcs(circuit):
        arc = min(arcs(circuit), key=lambda each: near[each[0].span.start])
        x, resistance = near.copy(), near[series.span.start]
        x[series.span.start] = resistance + np.log(0.7)
        size = np.logaddexp(near[arc[0].span.start], resistance + np.log(0.3))
        yield _placed(x, arc, size, -np.log(2 * np.pi * _ABOVE * cost.data.frequency[-1]), 0.9)


def _swapped_arcs(circuit: Circuit, near: Floats) -> Iterator[Floats]:
    """Only where it makes a difference: diffusion may sit on the wrong arc, for one."""
    values = circuit.values(near)
    plain = [tuple(elements(block)) for block in circuit.blocks]
    for pair in combinations(arcs(circuit), 2):
        if pair[0][1].kind == pair[1][1].kind and all(arc in plain for arc in pair):
            continue
        x = near.copy()
        for arc, other in (pair, pair[::-1]):
            exponent = near[other[1].span][1:].prod()
            _placed(x, arc, near[other[0].span.start], log_time_constant(other, values), exponent)
        yield x


def _split(circuit: Circuit, near: Floats) -> Iterator[Floats]:
    """The smallest arc as half of another: two arcs that overlap look like one and a remnant."""
    values = circuit.values(near)
    by_size = sorted(arcs(circuit), key=lambda arc: near[arc[0].span.start])
    for other, offset in product(by_size[1:], (-_APART, _APART)):
        half, log_time = near[other[0].span.start] - np.log(2), log_time_constant(other, values)
        x, exponent = near.copy(), near[other[1].span][1:].prod()
        _placed(x, other, half, log_time + offset, exponent)
        yield _placed(x, by_size[0], half, log_time - offset, exponent)


def _diffusion_for_arc(circuit: Circuit, near: Floats) -> Iterator[Floats]:
    taus = [each.span.start + 1 for each in circuit.elements if each.kind in FINITE_DIFFUSION]
    values = circuit.values(near)
    for tau, arc in product(taus, arcs(circuit)):
        x = near.copy()
        x[tau] = log_time_constant(arc, values)
        yield _placed(x, arc, near[arc[0].span.start], near[tau], 0.9)


def _placed(x: Floats, arc: Arc, log_size: float, log_time: float, exponent: float) -> Floats:
    """`x` itself, with an arc given this resistance, time constant and, if it has one, exponent."""
    size, *own = range(arc[1].span.start, arc[1].span.stop)
    x[arc[0].span.start], x[own] = log_size, exponent
    x[size] = np.clip(log_time * x[own].prod() - log_size, -60, 60)
    return x
