"""What the models that fit a series as well as the chosen one make of its values."""

from collections.abc import Iterable

import numpy as np

from estimation.circuits.arcs import Arc, arcs, log_time_constant
from estimation.circuits.models import with_slope
from estimation.fitting.rivals import RULED_OUT, Rival, proven
from estimation.fitting.runners_up import arc_counterparts, counterparts
from estimation.fitting.uncertainty import widest
from estimation.series.sharing import Joint
from estimation.support.arrays import Floats

_IN_PLACE = 1.0  # in the logarithm of its time constant


def model_doubts(winner: Joint, others: Iterable[Joint]) -> Floats:
    """For each level, the error of each coordinate that is owed to the choice of model.

    Another shape of diffusion moves the slowest arc alike at every level. So the series, which
    averages the noise away, keeps all of this error. The arcs are put in order.
    """
    ours = winner.in_order()
    circuit, x = ours.task.circuit, ours.points.x
    rivals, least = [], np.zeros_like(x)
    sloped = () if "C" in circuit.names else [each.notation for each in with_slope(circuit)]
    for other in others:
        theirs = other.in_order()
        # Each further value gains 1 even if it is idle.
        excess = theirs.points.total - ours.points.total + theirs.values - ours.values
        if len(arcs(theirs.task.circuit)) != len(arcs(circuit)):
            # One more arc can always imitate a part of the others, so it must fit better to count.
            excess += RULED_OUT
        if excess < RULED_OUT and (pairs := _pairs(ours, theirs)):
            own, match = np.array(list(pairs.items())).T
            # A value that the other model hardly knows itself says nothing against the winner's.
            known = (theirs.std < widest(theirs.task.circuit) / 2)[:, match]
            moved = x.copy()
            moved[:, own] = np.where(known, theirs.points.x[:, match], x[:, own])
            rivals.append([Rival(row, excess) for row in moved])
            if theirs.task.circuit.notation in sloped:
                # The open-circuit voltage has a slope, even where the band cannot measure it.
                more = np.sqrt(np.maximum(theirs.std[:, match] ** 2 - ours.std[:, own] ** 2, 0))
                least[:, own] = np.maximum(least[:, own], more)
    doubts = np.array([proven(circuit, row, found) for row, *found in zip(x, *rivals, strict=True)])
    return np.maximum(doubts, least) * ours.task.free


def _pairs(ours: Joint, theirs: Joint) -> dict[int, int]:
    """The values that mean the same: with other arcs, only Rs and the arcs that stay in place."""
    own, other = ours.task.circuit, theirs.task.circuit
    if len(arcs(own)) == len(arcs(other)):
        return counterparts(own, other)
    pairs = {own.names.index("Rs"): other.names.index("Rs")}
    for arc, match in zip(arcs(own), arcs(other), strict=False):
        if abs(_log_tau(ours, arc) - _log_tau(theirs, match)) < _IN_PLACE:
            pairs |= arc_counterparts(arc, match)
    return pairs


def _log_tau(joint: Joint, arc: Arc) -> float:
    return log_time_constant(arc, joint.task.circuit.values(np.median(joint.points.x, axis=0)))
