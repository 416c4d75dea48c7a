"""What the models that fit a series as well as the chosen one make of its values."""

from collections.abc import Iterable

import numpy as np

from estimation.circuits.arcs import arcs
from estimation.fitting.rivals import RULED_OUT, Rival, proven
from estimation.fitting.runners_up import counterparts
from estimation.fitting.uncertainty import widest
from estimation.series.sharing import Joint
from estimation.support.arrays import Floats


def model_doubts(winner: Joint, others: Iterable[Joint]) -> Floats:
    """For each level, the error of each coordinate that is owed to the choice of model.

    Another shape of diffusion moves the slowest arc alike at every level. So the series, which
    averages the noise away, keeps all of this error. The arcs are put in order.
    """
    ours = winner.in_order()
    circuit, x = ours.task.circuit, ours.points.x
    rivals = []
    for other in others:
        theirs = other.in_order()
        # Each further value gains 1 even if it is idle.
        excess = theirs.points.total - ours.points.total + theirs.values - ours.values
        if excess < RULED_OUT and len(arcs(theirs.task.circuit)) == len(arcs(circuit)):
            own, match = np.array(list(counterparts(circuit, theirs.task.circuit).items())).T
            # A value that the other model hardly knows itself says nothing against the winner's.
            known = (theirs.std < widest(theirs.task.circuit) / 2)[:, match]
            moved = x.copy()
            moved[:, own] = np.where(known, theirs.points.x[:, match], x[:, own])
            rivals.append([Rival(row, excess) for row in moved])
    doubts = np.array([proven(circuit, row, found) for row, *found in zip(x, *rivals, strict=True)])
    return doubts * ours.task.free
