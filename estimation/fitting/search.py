"""The search for one circuit's lowest minimum."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.circuits import Circuit, Element
from estimation.circuits.arcs import fastest_first, interchangeable
from estimation.errors import InputError
from estimation.fitting.cost import Cost
from estimation.fitting.solver import Minimum, minimise
from estimation.fitting.starts import linear_starts, resized, shapes
from estimation.staircase import sees_inductance


@dataclass(frozen=True, eq=False)
class Task:
    """A circuit to fit. `held` has the coordinates that are not `free`."""

    circuit: Circuit
    held: Floats
    free: np.ndarray

    @classmethod
    def of(cls, circuit: Circuit, fixed: Mapping[str, float], cost: Cost) -> "Task":
        held = np.full(len(circuit.names), np.nan)
        if not sees_inductance(cost.sampling):
            # The record holds nothing of it, so the fit could leave it anywhere.
            for block in circuit.blocks:
                if isinstance(block, Element) and block.kind == "L":
                    held[block.span] = math.log(1e-12 * cost.size / cost.data.frequency[-1])
        for name, value in fixed.items():
            index = _index(circuit, name, value)
            held[index] = value if circuit.is_exponent[index] else math.log(value)
        return cls(circuit, held, np.isnan(held))

    @property
    def unknowns(self) -> int:
        return int(self.free.sum())


def search(cost: Cost, task: Task) -> Minimum:
    """The lowest minimum that the linear starts lead to."""
    circuit = task.circuit
    shaping = len(circuit.names) - len(circuit.blocks)

    def descend(starts: Floats, steps: int) -> list[Minimum]:
        return minimise(
            cost, circuit, np.where(task.free, starts, task.held), task.free, steps=steps
        )

    if shaping <= 2:
        starts = linear_starts(cost, circuit, 32 if shaping else 1)
        return descend(starts[:3], 60)[0]
    found = descend(linear_starts(cost, circuit, 256)[:16], 25)
    return descend(np.array([each.coordinates for each in found[:4]]), 150)[0]


def polish(cost: Cost, task: Task, near: Minimum) -> Minimum:
    """The minimum of `cost` next to one that was found, with its arcs in order."""
    circuit, x = task.circuit, near.coordinates
    if sets := interchangeable(circuit):
        x = circuit.coordinates(fastest_first(sets, circuit.values(x), task.free))
    return minimise(cost, circuit, x[None], task.free, steps=30, damping=1 / cost.count)[0]


def _index(circuit: Circuit, name: str, value: float) -> int:
    if name not in circuit.names:
        raise InputError(
            f"Cannot fix {name!r}: the model's parameters are {', '.join(circuit.names)}."
        )
    index = circuit.names.index(name)
    if circuit.is_exponent[index] and not 0 < value <= 1:
        raise InputError(f"Cannot fix {name} at {value:g}: an exponent lies above 0 and up to 1.")
    if not 1e-30 <= value <= 1e30:
        raise InputError(
            f"Cannot fix {name} at {value:g}: it must be positive and finite. "
            "To do without an element, write the circuit without it."
        )
    return index
