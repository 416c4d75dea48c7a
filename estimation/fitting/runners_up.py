"""What the models that do as well as the winner of `auto` make of its values."""

import math
from collections.abc import Iterator

import numpy as np

from estimation.circuits import Circuit
from estimation.circuits.arcs import Arc, apex, arcs
from estimation.fitting.contest import Contest, Trial
from estimation.fitting.rivals import RULED_OUT, Rival
from estimation.fitting.uncertainty import widest


def runners_up(contest: Contest, winner: Trial) -> Iterator[Rival]:
    """The winner's coordinates, as each of those models would have them."""
    scores = contest.scores()
    for name, score in scores.items():
        excess = score - scores[winner.model]
        if excess < RULED_OUT and name != winner.model:
            yield _as_rival(winner, contest.trials[name], excess)


def _as_rival(winner: Trial, other: Trial, excess: float) -> Rival:
    """The series resistance means the same in all models, if arcs above the band are counted in.

    The other values do only in a model with as many arcs. One that the other model hardly knows
    itself says nothing against the winner's.
    """
    ours, theirs = winner.task.circuit, other.task.circuit
    x, known = winner.best.coordinates.copy(), other.std < widest(theirs) / 2
    whole = len(arcs(theirs)) == len(arcs(ours))
    if whole:
        for own, match in counterparts(ours, theirs).items():
            if known[match]:
                x[own] = other.best.coordinates[match]
            else:
                whole &= ours.units[own] != "ohm"
    elif known[theirs.names.index("Rs")]:
        x[ours.names.index("Rs")] += math.log(_outermost(other) / _outermost(winner))
    return Rival(np.where(winner.task.free, x, winner.best.coordinates), excess, not whole)


def counterparts(ours: Circuit, theirs: Circuit) -> dict[int, int]:
    """Values of the same name, or of the same arc: Rct in one model is R1 in another."""
    pairs = {
        index: theirs.names.index(name)
        for index, name in enumerate(ours.names)
        if name in theirs.names
    }
    for arc, match in zip(arcs(ours), arcs(theirs), strict=True):
        pairs |= arc_counterparts(arc, match)
    return pairs


def arc_counterparts(arc: Arc, match: Arc) -> dict[int, int]:
    return {
        own.span.start + n: other.span.start + n
        for own, other in zip(arc, match, strict=True)
        if own.kind == other.kind
        for n in range(len(own.names))
    }


def _outermost(trial: Trial) -> float:
    """The resistance that the band sees in series."""
    circuit, values, top = trial.task.circuit, trial.values, trial.cost.data.frequency[-1]
    above = [arc[0].span.start for arc in arcs(circuit) if apex(arc, values) > top]
    return float(values[[circuit.names.index("Rs"), *above]].sum())
