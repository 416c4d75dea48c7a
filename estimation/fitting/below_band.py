"""What a slower process would do to an arc whose top lies below the band.

The band shows only the start of such an arc, which takes in the slope of the open-circuit voltage
and any diffusion, and still looks precise. The rival is the fitted circuit with one more arc.
"""

import numpy as np

from estimation.circuits.arcs import apex, arcs
from estimation.circuits.notation import MAX_PARAMETERS
from estimation.fitting.above_band import rival_arcs
from estimation.fitting.cost import Cost
from estimation.fitting.rivals import Rival
from estimation.fitting.search import Task
from estimation.support.arrays import Floats

_SLOWER = 100.0  # than the lowest line, so that the band sees the rival's arc as a capacitor
_FARTHEST = 2.0  # in a coordinate: no linear step says more than that the value is unknown


def rivals_below_band(
    cost: Cost, task: Task, x: Floats, root: Floats, variance: float
) -> list[Rival]:
    circuit, low = task.circuit, float(cost.data.frequency[0])
    values = circuit.values(x)
    if x.size + 2 > MAX_PARAMETERS or all(apex(arc, values) > low for arc in arcs(circuit)):
        return []
    [size], [std], [follow] = rival_arcs(
        cost, circuit, x, np.array([low / _SLOWER]), root, variance
    )
    # It can take over no more than the reactance that is there.
    most = _SLOWER * abs(complex(circuit.impedance(values, low)).imag) / 2
    shift = -follow * min(np.hypot(max(size, 0), std), most)
    return [Rival(x + np.clip(shift, -_FARTHEST, _FARTHEST), 1.0)]
