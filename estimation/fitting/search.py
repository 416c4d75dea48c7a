"""The search for one circuit's lowest minimum."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from estimation.circuits import Circuit, Element
from estimation.circuits.arcs import fastest_first
from estimation.fitting.cost import Cost
from estimation.fitting.solver import Minimum, minimise
from estimation.fitting.starts import linear_starts, varied_starts
from estimation.instrument.staircase import sees_inductance
from estimation.support.arrays import Floats
from estimation.support.errors import InputError

# How many linear estimates are made, and how many of the best go on to be refined.
_SIMPLE_DRAWS, _SIMPLE_RUNNERS = 32, 2
_DRAWS, _RUNNERS = 256, 20
_HEATS = ((_RUNNERS, 10), (8, 15), (3, 30))  # runners, and the steps that they get
_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Task:
    """A circuit to fit. `held` has the coordinates that are not `free`.

    Those that are `unseen` are held only because the data says nothing of them.
    """

    circuit: Circuit
    held: Floats
    free: np.ndarray
    unseen: np.ndarray | bool = False

    @classmethod
    def of(cls, circuit: Circuit, fixed: Mapping[str, float], cost: Cost) -> "Task":
        held = np.full(len(circuit.names), np.nan)
        if not sees_inductance(cost.sampling):
            # The record holds nothing of it, so the fit could leave it anywhere.
            for block in circuit.blocks:
                if isinstance(block, Element) and block.kind == "L":
                    held[block.span] = math.log(1e-12 * cost.size / cost.data.frequency[-1])
        unseen = ~np.isnan(held) & [name not in fixed for name in circuit.names]
        for name, value in fixed.items():
            index = _index(circuit, name, value)
            held[index] = value if circuit.is_exponent[index] else math.log(value)
        return cls(circuit, held, np.isnan(held), unseen)

    @property
    def unknowns(self) -> int:
        return int(self.free.sum())


def search(cost: Cost, task: Task, *, thorough: bool = True) -> list[Minimum]:
    """The lowest minimum that can be found, with its arcs in order, then the others on the way.

    A local minimum mostly has one block in the wrong role, such as diffusion acting as an arc.
    So a thorough search goes on to give the blocks new shapes, one at a time.
    """
    circuit = task.circuit
    if len(circuit.names) - len(circuit.blocks) <= 2 and task.free.all():
        starts = linear_starts(cost, circuit, _SIMPLE_DRAWS)[:_SIMPLE_RUNNERS]
        best, *others = minimise(cost, circuit, starts, task.free, steps=100)
        return [_in_order(task, best), *others]
    found = _race(cost, task, linear_starts(cost, circuit, _DRAWS))
    best, idle = found[0], 0
    for attempt in range(_ROUNDS if thorough else 0):
        new = _race(cost, task, varied_starts(cost, circuit, best.coordinates, _RUNNERS, attempt))
        idle = 0 if new[0].cost < best.cost * (1 - 1 / cost.count) else idle + 1
        best = min(best, new[0], key=lambda minimum: minimum.cost)
        found += new
        if idle == 2:
            break
    return [polish(cost, task, best), *found]


def polish(cost: Cost, task: Task, near: Minimum) -> Minimum:
    """The minimum of `cost` next to a point that is close to it, with its arcs in order."""
    x, damping = near.coordinates[None], 0.1 / cost.count
    found = minimise(cost, task.circuit, x, task.free, steps=100, damping=damping)[0]
    return _in_order(task, found)


def evaluated(cost: Cost, task: Task, point: Minimum) -> Minimum:
    """The same coordinates under another cost."""
    x = point.coordinates
    return Minimum(x, cost.normal_equations(task.circuit, x[None])[0])


def _race(cost: Cost, task: Task, starts: Floats) -> list[Minimum]:
    """Where each start got to before it was dropped, lowest first."""
    x, found = np.where(task.free, starts, task.held), list[Minimum]()
    for runners, steps in _HEATS:
        heat = minimise(cost, task.circuit, x[:runners], task.free, steps=steps, tolerance=0.02)
        found[:runners] = heat
        x = np.array([minimum.coordinates for minimum in heat])
    return found


def _in_order(task: Task, minimum: Minimum) -> Minimum:
    order = fastest_first(task.circuit, task.circuit.values(minimum.coordinates), task.free)
    rows = np.append(order, order.size)
    return Minimum(minimum.coordinates[order], minimum.gram[rows][:, rows])


def _index(circuit: Circuit, name: str, value: float) -> int:
    if name not in circuit.names:
        raise InputError(
            f"Cannot fix {name!r}: the model's parameters are {', '.join(circuit.names)}.",
            "fixed",
        )
    index = circuit.names.index(name)
    if not isinstance(value, Real):
        raise InputError(f"Cannot fix {name} at {value!r}: give a number in SI units.", "fixed")
    if circuit.is_exponent[index] and not 0 < value <= 1:
        raise InputError(
            f"Cannot fix {name} at {value:g}: an exponent lies above 0 and up to 1.", "fixed"
        )
    if not 1e-30 <= value <= 1e30:
        raise InputError(
            f"Cannot fix {name} at {value:g}: it must be positive and finite. "
            "To do without an element, write the circuit without it.",
            "fixed",
        )
    return index
