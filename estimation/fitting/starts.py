"""Starting values for any circuit, from linear least squares.

A circuit is a sum of blocks in series, and scaling all of a block's elements scales its
impedance. So once each block's shape is chosen, the best sizes follow from a linear problem.
Shapes are drawn from a fixed, evenly spread sequence that covers the measured band.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np

from estimation.circuits import Circuit
from estimation.circuits.arcs import arcs
from estimation.circuits.elements import FINITE_DIFFUSION, KINDS
from estimation.circuits.tree import elements
from estimation.fitting.cost import Cost
from estimation.support.arrays import Floats

# A block that the linear estimate has no use for starts at this share of the signal, not at
# zero, where its logarithm could not move.
_SEED = 0.02
_BORROWED = 24
_PRIMES = [n for n in range(2, 180) if all(n % d for d in range(2, min(n, 14)))]


def linear_starts(cost: Cost, circuit: Circuit, count: int) -> Floats:
    """Coordinates of up to `count` estimates, best first."""
    shaped = len(circuit.names) > len(circuit.blocks)
    return resized(cost, circuit, drawn_shapes(cost, circuit, count if shaped else 1))


def borrowed_starts(cost: Cost, circuit: Circuit, donor: Circuit, near: Floats) -> Floats:
    """Estimates with the arcs of another named model's fit, and new shapes for the rest.

    Each leaves out other arcs, if the donor has too many. Half keep its diffusion too.
    """
    x = drawn_shapes(cost, circuit, _BORROWED)
    own, given = arcs(circuit), arcs(donor)
    inside = {name for arc in own for element in arc for name in element.names}
    for index, name in enumerate(circuit.names):
        if name in donor.names and name not in inside:
            x[::2, index] = near[donor.names.index(name)]
    choices = list(combinations(given, min(len(own), len(given))))
    for row, shapes in enumerate(x):
        for arc, other in zip(own, choices[row // 2 % len(choices)], strict=False):
            if arc[1].kind == other[1].kind:
                shapes[arc[0].span], shapes[arc[1].span] = near[other[0].span], near[other[1].span]
    return resized(cost, circuit, x)


def drawn_shapes(cost: Cost, circuit: Circuit, count: int) -> Floats:
    """Coordinates at which each element is about the cell's size at some frequency."""
    draws = _sequence(len(circuit.names), count)
    low, high = np.log(2 * np.pi * cost.data.frequency[[0, -1]])
    log_omega = low - 1 + (high - low + 2) * draws
    # Diffusion is mostly slower than the band, and inductance faster.
    slow = low - 2.5 + (high - low + 3.5) * draws**3
    fast = high + 2.5 - (high - low + 3.5) * draws**3
    x = np.empty_like(draws)
    for block in circuit.blocks:
        resistors = 0
        for element in elements(block):
            kind, first = KINDS[element.kind], element.span.start
            log_size = np.log(cost.size)
            slope: Floats | float = kind.slope
            at = (fast if kind.slope > 0 else log_omega)[:, first]
            if element.kind == "R":
                log_size += resistors and 5 * (draws[:, first] - 0.5)
                resistors += 1
            last = element.span.stop - 1
            if kind.exponent:
                # An arc is seldom flat, but a CPE on its own may be nearly a resistor.
                x[:, last] = 1 - (0.88 if element is block else 0.65) * draws[:, last]
            if element.kind == "CPE":
                slope = -x[:, last]
            elif element.kind == "La":
                log_size, slope = log_size / x[:, last], 1.0
            elif last > first:
                corner = (slow if element.kind in FINITE_DIFFUSION else log_omega)[:, first + 1]
                log_size, slope = log_size + 0.5 * np.maximum(at - corner, -3), 0.0
                x[:, first + 1] = -corner
                if element.kind == "TLMQ":
                    x[:, first + 1] = -corner * x[:, last] - log_size
                elif element.kind == "Gs":
                    x[:, last] = 3 * draws[:, last] - 2
            x[:, first] = kind.power * (log_size - slope * at)
    return x


# A shape that overflows has no residual, and sorts last.
@np.errstate(all="ignore")
def resized(cost: Cost, circuit: Circuit, x: Floats) -> Floats:
    """The same shapes with each block at its best positive size, best row first."""
    values, blocks = circuit.values(x), len(circuit.blocks)
    rows = np.empty((len(x), blocks + 1, cost.weight.size), complex)
    for index, block in enumerate(circuit.blocks):
        rows[:, index] = cost.response(block, values)
    gram = cost.linear_equations(rows)
    norm = np.sqrt(np.einsum("bii->bi", gram)) + 1e-150
    gram /= norm[:, :, None] * norm[:, None, :]
    shares = _positive_solution(gram[:, :-1, :-1], gram[:, -1, :-1])
    left = ((gram[:, :-1, :-1] @ shares[..., None])[..., 0] - 2 * gram[:, -1, :-1]) * shares
    scale = np.log(np.maximum(shares, _SEED) * norm[:, -1:] / norm[:, :-1])
    shift = np.clip(scale, -30, 30) @ _scaling(circuit)
    for element in circuit.elements:
        if element.kind == "La":
            shift[:, element.span.start] /= x[:, element.span.start + 1]
    return (x + shift)[np.argsort(left.sum(axis=1))]


def _positive_solution(matrix: Floats, target: Floats) -> Floats:
    """Least squares in which terms that come out negative are dropped, and the rest refitted."""
    ridge = 1e-9 * np.eye(target.shape[1])
    for _ in range(3):
        solution = np.linalg.solve(matrix + ridge, target[..., None])[..., 0]
        kept = solution > 0
        if (solution >= 0).all():
            break
        matrix, target = matrix * (kept[:, :, None] & kept[:, None, :]), target * kept
    return solution * kept


@lru_cache(maxsize=64)
def _scaling(circuit: Circuit) -> Floats:
    """How each coordinate moves with the logarithm of each block's size."""
    matrix = np.zeros((len(circuit.blocks), len(circuit.names)))
    for index, block in enumerate(circuit.blocks):
        for element in elements(block):
            matrix[index, element.span.start] = KINDS[element.kind].power
            if element.kind == "TLMQ":
                matrix[index, element.span.start + 1] = -1
    return matrix


@lru_cache(maxsize=64)
def _sequence(dimensions: int, count: int) -> Floats:
    """Halton's evenly spread points in the unit cube, with the digits scrambled by a multiple."""
    base = np.array(_PRIMES[:dimensions])
    multiple = np.round(0.618 * base).astype(int)
    index = np.arange(1, count + 1)[:, None] + np.zeros(dimensions, int)
    points, place = np.zeros((count, dimensions)), 1 / base
    while index.any():
        points += index * multiple % base * place
        index, place = index // base, place / base
    return points
