"""The frequency at the top of the main arc, and its error."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.circuits import Circuit, get_circuit
from estimation.circuits.arcs import Arc, apex, arcs, log_time_constant
from estimation.fitting.uncertainty import WIDEST_LOG
from estimation.results import FitResult
from estimation.support.arrays import Floats

# Charge transfer in a Li-ion cell takes under a second. Slower arcs in a model mostly describe
# the shape of diffusion.
_SLOWEST_TRANSFER = 1.0
# From one level of a series to the next, an arc's frequency changes by less than this factor.
_LONGEST_HOP = 5.0


def with_resonance(result: FitResult, circuit: Circuit) -> FitResult:
    values = _values(result)
    return _at(result, _main_arc(circuit, values, result.nonparametric.frequency[0]))


def on_one_arc(results: Sequence[FitResult]) -> list[FitResult]:
    """A series in its order, with every resonance on the same arc.

    Two arcs may take turns at being the largest. The arc of the level with the median resonance
    is followed to its neighbours, and on from there.
    """
    known = [row for row, result in enumerate(results) if result.resonance_frequency]
    followed = list(results)
    if not known:
        return followed
    first = sorted(known, key=lambda row: results[row].resonance_frequency or 0)[len(known) // 2]
    for rows in (range(first + 1, len(results)), range(first - 1, -1, -1)):
        last = results[first].resonance_frequency or math.nan
        for row in rows:
            followed[row] = _nearest(results[row], last)
            last = followed[row].resonance_frequency or last
    return followed


def is_fast(arc: Arc, values: Floats) -> bool:
    return log_time_constant(arc, values) < math.log(_SLOWEST_TRANSFER)


def _nearest(result: FitResult, frequency: float) -> FitResult:
    values = _values(result)
    every = arcs(get_circuit(result.circuit)) if result.circuit else []
    if len(every) < 2:
        return result
    hops = {abs(math.log(apex(arc, values) / frequency)): arc for arc in every}
    return _at(result, hops[min(hops)] if min(hops) < math.log(_LONGEST_HOP) else None)


def _at(result: FitResult, arc: Arc | None) -> FitResult:
    """The result with this arc's resonance, or with none if the arc is not known well enough."""
    frequency = std = None
    if arc:
        values = _values(result)
        share = _relative_std(arc, values, result.covariance)
        if share < WIDEST_LOG:
            frequency = apex(arc, values)
            std = frequency * share
    return replace(result, resonance_frequency=frequency, resonance_std=std)


def _relative_std(arc: Arc, values: Floats, covariance: Floats) -> float:
    """NaN unless the arc's values are identified. An exponent at its limit is as good as fixed."""
    resistor, (size, *exponent) = arc[0].span.start, range(arc[1].span.start, arc[1].span.stop)
    slopes = {resistor: 1 / values[resistor], size: 1 / values[size]}
    slopes |= {each: -log_time_constant(arc, values) for each in exponent if values[each] < 1}
    rows, slope = list(slopes), np.array(list(slopes.values())) / values[exponent].prod()
    return math.sqrt(abs(slope @ covariance[rows][:, rows] @ slope))


def _main_arc(circuit: Circuit, values: Floats, lowest: float) -> Arc | None:
    """The largest arc that is no mere shape of diffusion, or else the fastest."""
    every = arcs(circuit)
    if len(every) < 2:
        return every[0] if every else None
    inside = [arc for arc in every if apex(arc, values) > lowest]
    real = [arc for arc in inside if is_fast(arc, values) or _peaks(circuit, values, arc)]
    if not real:
        return min(every, key=lambda arc: log_time_constant(arc, values))
    return max(real, key=lambda arc: values[arc[0].span.start])


def _peaks(circuit: Circuit, values: Floats, arc: Arc) -> bool:
    """Whether -Im Z has a maximum near the arc's top."""
    height = -circuit.impedance(values, apex(arc, values) * np.geomspace(0.2, 3, 12)).imag
    return bool(((height[1:-1] > height[:-2]) & (height[1:-1] > height[2:])).any())


def _values(result: FitResult) -> Floats:
    return np.array([parameter.value for parameter in result.parameters.values()])
