"""What a slower process would do to the values that describe the bottom of the band.

The band shows only the start of an arc whose top lies below it. Such an arc takes in the slope of
the open-circuit voltage and any diffusion, and still looks precise. So does either of those two
when `auto` has left out the other. The rival is the fitted circuit with one more arc.
"""

import numpy as np

from estimation.circuits import Circuit
from estimation.circuits.arcs import apex, arcs
from estimation.circuits.notation import MAX_PARAMETERS
from estimation.fitting.above_band import rival_arcs
from estimation.fitting.cost import Cost
from estimation.fitting.rivals import Rival
from estimation.fitting.search import Task
from estimation.support.arrays import Floats

# The rival's corner over the lowest line, for the band to see it as a capacitor, or as diffusion.
_CAPACITOR, _DIFFUSION = 0.01, 0.25
_FARTHEST = 2.0  # in a coordinate: no linear step says more than that the value is unknown


def rivals_below_band(
    cost: Cost, task: Task, x: Floats, root: Floats, variance: float, chosen: bool
) -> list[Rival]:
    circuit, low = task.circuit, float(cost.data.frequency[0])
    values = circuit.values(x)
    corners = np.array(_corners(circuit, values, low, chosen))
    if x.size + 2 > MAX_PARAMETERS or not corners.size:
        return []
    sizes, stds, follow = rival_arcs(cost, circuit, x, low * corners, root, variance)
    # It can take over no more than half the reactance that is there.
    most = (corners + 1 / corners) * abs(complex(circuit.impedance(values, low)).imag) / 2
    shifts = -follow * np.minimum(np.hypot(np.maximum(sizes, 0), stds), most)[:, None]
    return [Rival(x + shift, 1.0) for shift in np.clip(shifts, -_FARTHEST, _FARTHEST)]


def _corners(circuit: Circuit, values: Floats, low: float, chosen: bool) -> list[float]:
    tail = {"alpha_d", "sigma", "C"} & set(circuit.names) if chosen else set()
    unfinished = any(apex(arc, values) <= low for arc in arcs(circuit))
    corners = []
    if unfinished or tail == {"alpha_d"}:
        corners.append(_CAPACITOR)
    if tail == {"C"}:
        corners.append(_DIFFUSION)
    return corners
