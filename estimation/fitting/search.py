"""The search for one circuit's lowest minimum."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from estimation.circuits import Circuit, Element
from estimation.circuits.arcs import arcs, fastest_first, log_time_constant
from estimation.circuits.tree import elements
from estimation.fitting.cost import Cost
from estimation.fitting.moves import redrawn, traded_roles
from estimation.fitting.solver import Minimum, minimise
from estimation.fitting.starts import linear_starts
from estimation.instrument.staircase import sees_inductance
from estimation.support.arrays import Floats
from estimation.support.errors import InputError

# How many linear estimates are made, and how many of the best go on to be refined.
_DRAWS, _RUNNERS = 256, 20
_DRAWS_EACH = 16  # for each runner of a simple circuit
_HEATS = ((1, 10), (0.4, 15), (0.15, 30))  # shares of the runners, and the steps that they get
_ROUNDS = 7
_PATIENCE = 2  # rounds with no gain, and twice as many while the fit leaves more than the noise
_SHARP = 0.03  # the standard deviation of a coordinate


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

    @cached_property
    def unknowns(self) -> int:
        return int(self.free.sum())

    @property
    def is_simple(self) -> bool:
        """Whether so few values give the blocks their shapes that a few draws cover them."""
        return len(self.circuit.names) - len(self.circuit.blocks) <= 2 and bool(self.free.all())

    def admits(self, coordinates: Floats) -> bool:
        """In the named models, diffusion is slower than the arcs. Else it would pass for one."""
        names, host = self.circuit.names, self._arc_with_diffusion
        finite = "tau_d" in names and self.free[names.index("tau_d")]
        if not finite and host is None:
            return True
        values = self.circuit.values(coordinates)
        times = [log_time_constant(arc, values) for arc in arcs(self.circuit)]
        own = coordinates[names.index("tau_d")] if host is None else times.pop(host)
        return bool(own > max(times, default=-math.inf))

    @cached_property
    def _arc_with_diffusion(self) -> int | None:
        for block in self.circuit.blocks:
            if "Qd" in self.circuit.names[block.span]:
                inside = (arc[0] in elements(block) for arc in arcs(self.circuit))
                return next((index for index, found in enumerate(inside) if found), None)
        return None

    def rank(self, minimum: Minimum) -> tuple[bool, float]:
        return not self.admits(minimum.coordinates), minimum.cost


def search(cost: Cost, task: Task) -> list[Minimum]:
    """The lowest minimum that can be found, with its arcs in order, then the others on the way."""
    if not task.is_simple:
        return deeper_search(
            cost, task, race(cost, task, linear_starts(cost, task.circuit, _DRAWS))
        )
    found = simple_search(cost, task, 1)
    if cost.is_noise(found[0].cost, task.unknowns) and _is_sharp(cost, found[0]):
        return found
    return deeper_search(cost, task, sorted(found + simple_search(cost, task, 3), key=task.rank))


def simple_search(cost: Cost, task: Task, runners: int) -> list[Minimum]:
    """The minima that the few best linear estimates lead to."""
    starts = linear_starts(cost, task.circuit, _DRAWS_EACH * runners)[:runners]
    best, *others = minimise(cost, task.circuit, starts, task.free, steps=100)
    return [in_order(task, best), *others]


def deeper_search(cost: Cost, task: Task, found: Sequence[Minimum]) -> list[Minimum]:
    """Go on from the first of `found`, with its parts in new roles, until that stops helping."""
    best, found, idle = found[0], list(found), 0
    for attempt in range(1 if task.is_simple else _ROUNDS):
        traded = [] if idle else traded_roles(cost, task.circuit, best.coordinates)[:_RUNNERS]
        fresh = redrawn(cost, task.circuit, best.coordinates, _RUNNERS, attempt)
        new = race(cost, task, np.array([*traded, *fresh]), len(traded) + _RUNNERS)
        leader = min(best, new[0], key=task.rank)
        idle = 0 if leader.cost < best.cost * (1 - 1 / cost.count) else idle + 1
        best, found = leader, found + new
        if idle >= (_PATIENCE if cost.is_noise(best.cost, task.unknowns) else 2 * _PATIENCE):
            break
    return [polish(cost, task, best), *found]


def polish(cost: Cost, task: Task, near: Minimum) -> Minimum:
    """The minimum of `cost` next to a point that is close to it, with its arcs in order."""
    x, damping = near.coordinates[None], 0.1 / cost.count
    found = minimise(cost, task.circuit, x, task.free, steps=100, damping=damping)[0]
    return in_order(task, found)


def evaluated(cost: Cost, task: Task, point: Minimum) -> Minimum:
    """The same coordinates under another cost."""
    x = point.coordinates
    return Minimum(x, cost.normal_equations(task.circuit, x[None])[0])


def race(cost: Cost, task: Task, starts: Floats, runners: int = _RUNNERS) -> list[Minimum]:
    """Where each of the first starts got to before it was dropped, best first."""
    x, found = np.where(task.free, starts, task.held), list[Minimum]()
    for share, steps in _HEATS:
        count = math.ceil(share * runners)
        heat = minimise(cost, task.circuit, x[:count], task.free, steps=steps, tolerance=0.02)
        found[:count] = sorted(heat, key=task.rank)
        x = np.array([minimum.coordinates for minimum in found])
    return sorted(found, key=task.rank)


def _is_sharp(cost: Cost, minimum: Minimum) -> bool:
    """Whether every element shows so clearly that none can have another role."""
    information = minimum.gram[:-1, :-1]
    ridge = 1e-12 * information.trace() * np.eye(len(information))
    variance = np.linalg.inv(information + ridge).diagonal() * minimum.cost / cost.count
    return bool(variance.max() < _SHARP**2)


def in_order(task: Task, minimum: Minimum) -> Minimum:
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
