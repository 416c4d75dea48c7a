"""What can still be said of values that are not identified: a bound, or a sum."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from estimation.circuits import Circuit, Element
from estimation.circuits.arcs import arcs, log_time_constant, series_resistor
from estimation.fitting.above_band import Beyond
from estimation.fitting.rivals import Rival
from estimation.fitting.uncertainty import CircuitCurve
from estimation.results import FitResult, Parameter
from estimation.support.arrays import Floats

_SURE = 3.0  # standard deviations from a value to its bound
_WIDEST_SUM = 0.1  # a sum that is known less well than this share says nothing new


@dataclass(frozen=True, eq=False)
class Errors:
    """All that is known of a fit's errors. `std` is each coordinate's, with everything counted."""

    curve: CircuitCurve
    std: Floats
    rivals: Sequence[Rival]
    beyond: Beyond

    def of_sum(self, members: list[int], takes_in_top: bool) -> Parameter:
        """With `takes_in_top`, the sum includes whatever lies above the band."""
        values = self.curve.values[members]
        total = float(values.sum())
        local = float(np.linalg.norm(values @ self.curve.root[members]))
        whole = [rival for rival in self.rivals if not rival.partial]
        gaps = [abs(np.exp(r.coordinates[members]).sum() - total) / r.distance for r in whole]
        hidden = values @ self.beyond.shift[members] + takes_in_top * self.beyond.size
        return Parameter(total, math.hypot(max([local, *gaps]), hidden), "ohm")


def with_bounds(result: FitResult, errors: Errors, takes_in_arc: bool) -> FitResult:
    """`takes_in_arc` is whether the series resistance has taken in an arc above the band."""
    if all(parameter.identified for parameter in result.parameters.values()):
        return result
    circuit, parameters = errors.curve.circuit, dict(result.parameters)
    sums = dict(_sums(circuit, parameters, errors, takes_in_arc))
    for name, bound in _bounds(circuit, result, errors):
        if not parameters[name].identified:
            parameters[name] = replace(parameters[name], **bound)
    series = series_resistor(circuit)
    if series and len(errors.beyond.lost) == 1:
        # What the series resistance cannot hold of their sum belongs to the arc.
        outer, inner = series.names[0], errors.beyond.lost[0][0].names[0]
        total, most = sums.get(f"{outer}+{inner}"), parameters[outer].upper
        if total and most and (least := total.value - _SURE * total.std - most) > 0:
            parameters[inner] = replace(parameters[inner], lower=least)
    return replace(result, parameters=parameters, sums=sums)


def _bounds(circuit: Circuit, result: FitResult, errors: Errors) -> Iterator[tuple[str, dict]]:
    values, std = errors.curve.values, errors.std
    for index in np.flatnonzero(circuit.is_exponent & (values == 1)):
        if _SURE * std[index] < 0.5:
            yield circuit.names[index], {"lower": float(1 - _SURE * std[index])}
    if series := series_resistor(circuit):
        # No passive part has a negative real part to take away from it.
        lines = result.nonparametric.frequency
        real = errors.curve.impedance(lines).real + _SURE * errors.curve.std(lines)
        yield series.names[0], {"upper": float(real.min())}
    for block in circuit.blocks:
        # Z is linear in these, or in their inverse, so the error holds right down to zero.
        if isinstance(block, Element) and block.kind in ("L", "C"):
            index, power = block.span.start, 1 if block.kind == "L" else -1
            if errors.curve.root[index].any() and not (power > 0 and errors.beyond.lost):
                found = [power * rival.coordinates[index] for rival in errors.rivals]
                size = math.exp(max([power * math.log(values[index]), *found]))
                local = np.hypot(errors.beyond.shift[index], math.hypot(*errors.curve.root[index]))
                most = float(size + _SURE * local * values[index] ** power)
                yield block.names[0], {"upper": most} if power > 0 else {"lower": 1 / most}


def _sums(
    circuit: Circuit, parameters: Mapping[str, Parameter], errors: Errors, takes_in_arc: bool
) -> Iterator[tuple[str, Parameter]]:
    """Around each unknown resistance, the shortest run in order of speed whose sum is known."""
    series, values = series_resistor(circuit), errors.curve.values
    ordered = sorted(arcs(circuit), key=lambda arc: log_time_constant(arc, values))
    chain = [each.span.start for each in [series, *(arc[0] for arc in ordered)] if each]
    chain = list(dict.fromkeys(chain))
    names = [circuit.names[index] for index in chain]
    if takes_in_arc and not errors.beyond.lost:
        total = errors.of_sum(chain[:1], True)
        if total.std < _WIDEST_SUM * total.value:
            yield f"{names[0]}+R_above", total
    stop = 0
    for start, name in enumerate(names):
        if start < stop or parameters[name].identified:
            continue
        runs = product(range(start, -1, -1), range(start + 1, len(chain) + 1))
        for first, end in sorted(runs, key=lambda run: run[1] - run[0]):
            total = errors.of_sum(chain[first:end], first == 0)
            if end - first > 1 and total.std < _WIDEST_SUM * total.value:
                yield "+".join(names[first:end]), total
                stop = end
                break
