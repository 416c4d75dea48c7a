"""What an arc above the band would do to a fit.

Seen from below, such an arc is nearly a resistor, so the series resistance takes it in and still
looks precise. The rival here is the fitted circuit with one more arc, beyond the top line. Its
size enters linearly, so a single step tells how large it is, or how large it could be unnoticed.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from estimation.circuits import Circuit
from estimation.circuits.arcs import Arc, apex, arcs, series_resistor
from estimation.circuits.notation import MAX_PARAMETERS
from estimation.fitting.cost import Cost
from estimation.fitting.resonance import is_fast
from estimation.fitting.search import Task
from estimation.support.arrays import Floats

_NEAR, _FAR = 3.0, 20.0  # times the top of the band: where the rival's arc is put
# A cell has no arc past this frequency in Hz. From a tenth of it, inductance can show their end.
_FASTEST_ARC = 5000.0
_EVIDENT = 4.0  # standard deviations
_SLIGHT, _VAGUE = 0.01, 0.2  # of the series resistance
# Charge transfer in a Li-ion cell has its arc past this frequency, in Hz.
_LOWEST_TOP = 10.0


@dataclass(frozen=True, eq=False)
class Beyond:
    """`size` is one standard deviation of the rival arc's resistance, in ohm, and `shift` what
    it does to the coordinates. With `evident` the data itself shows an arc above the band.
    `lost` has the circuit's own arcs that lie there, and that the data cannot tell from others.
    With `vague`, so much could hide there that the series resistance is better given as a bound.
    """

    shift: Floats
    size: float = 0.0
    evident: bool = False
    lost: tuple[Arc, ...] = ()
    vague: bool = False


def beyond_band(
    cost: Cost, task: Task, x: Floats, root: Floats, variance: float, doubted: bool
) -> Beyond:
    """A circuit that the user named, that fits, and whose arcs lie in the band is believed, unless
    the data speaks against it. One that is `doubted` must also allow for what could hide.
    """
    circuit, top = task.circuit, float(cost.data.frequency[-1])
    series, nothing = series_resistor(circuit), Beyond(np.zeros(x.size))
    if not series or not task.free[series.span.start] or x.size + 2 > MAX_PARAMETERS:
        return nothing
    values = circuit.values(x)
    resistance = values[series.span.start]
    # A depressed arc can pass for two, unless the band shows most of its far side.
    depressed = [arc for arc in arcs(circuit) if arc[1].kind == "CPE" and top < _FASTEST_ARC / 10]
    above = tuple(
        arc
        for arc in arcs(circuit)
        if apex(arc, values) > (top / 2 if doubted and arc in depressed else top)
    )
    ended = top >= _FASTEST_ARC / 10 and _is_inductive(circuit, values, top)
    if ended and not above:
        return nothing
    start = max([top, *(min(apex(arc, values), _FAR * top) for arc in above)])
    corners = np.array([_NEAR * start, max(min(_FAR * start, _FASTEST_ARC), _NEAR * start)])
    sizes, stds, follow = rival_arcs(cost, circuit, x, corners, root, variance)
    evident = not ended and bool((sizes > np.maximum(_EVIDENT * stds, _SLIGHT * resistance)).any())
    if not (evident or above or (doubted and top < _FASTEST_ARC)):
        return nothing
    reach = np.minimum(np.hypot(np.maximum(sizes, 0), stds), resistance / 2)
    shifts = -follow * reach[:, None]
    worst = int(np.abs(shifts[:, series.span.start]).argmax())
    unsure = math.hypot(shifts[worst, series.span.start], *root[series.span.start]) > _SLIGHT
    lost = above if unsure or evident or any(arc in depressed for arc in above) else ()
    reactance = -complex(circuit.impedance(values, top)).imag
    evident |= bool(lost) and not ended and reactance > _SLIGHT / 5 * resistance
    vague = bool(abs(shifts[worst, series.span.start]) > _VAGUE)
    return Beyond(shifts[worst], float(reach[worst]), evident, lost, vague)


def ends_below_the_arc(
    circuit: Circuit, values: Floats, known: np.ndarray, frequency: Floats
) -> bool:
    """Whether the band ends early, with no fast arc known, and -Im Z only falling on the way."""
    if frequency[-1] >= _LOWEST_TOP or any(
        is_fast(arc, values) and known[arc[0].span].all() and known[arc[1].span].all()
        for arc in arcs(circuit)
    ):
        return False
    height = -circuit.impedance(values, np.geomspace(frequency[0], frequency[-1], 40)).imag
    return bool(height[0] > 0 and (np.diff(height) < 0).all())


def _is_inductive(circuit: Circuit, values: Floats, frequency: float) -> bool:
    """Whether the inductance has at least half made up for the arcs at this frequency."""
    coils = [each.span.start for each in circuit.elements if each.kind in ("L", "La")]
    if not coils:
        return False
    doubled = values.copy()
    doubled[coils] *= 2
    return complex(circuit.impedance(doubled, frequency)).imag > 0


def rival_arcs(
    cost: Cost, circuit: Circuit, x: Floats, corners: Floats, root: Floats, variance: float
) -> tuple[Floats, Floats, Floats]:
    """For an arc at each corner: its likeliest resistance, the standard deviation of that, and
    the coordinates' share in each ohm of it.
    """
    size, tiny = x.size, 1e-12 * cost.size
    points = np.empty((corners.size, size + 2))
    points[:, :size], points[:, size] = x, math.log(tiny)
    points[:, size + 1] = -np.log(2 * np.pi * corners * tiny)
    gram = cost.normal_equations(_with_arc(circuit), points)
    # More resistance and less capacitance keep the corner where it is.
    row = (gram[:, size] - gram[:, size + 1]) / tiny
    own = (row[:, size] - row[:, size + 1]) / tiny
    overlap = row[:, :size] @ root * math.sqrt(2 / variance)
    follow = overlap @ root.T * math.sqrt(2 / variance)
    information = np.maximum(own - np.vecdot(overlap, overlap), 1e-12 * own) + 1e-300
    pull = row[:, -1] - np.vecdot(follow, gram[:, -1, :size])
    return pull / information, np.sqrt(variance / 2 / information), follow


@lru_cache(maxsize=64)
def _with_arc(circuit: Circuit) -> Circuit:
    unused = "0" * max(len(element.label) for element in circuit.elements) + "00"
    return Circuit(f"{circuit.notation}-p(R{unused},C{unused})")
