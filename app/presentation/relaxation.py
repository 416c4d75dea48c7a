"""What the plots of the distribution of relaxation times show: one curve, or a series as a map."""

from dataclasses import dataclass

import numpy as np

from app.presentation.traces import COVERAGE
from app.presentation.trends import Axis
from app.presentation.wording import Fitted
from estimation import FitResult
from estimation.relaxation import Distribution
from estimation.support.arrays import Floats

TAU, GAMMA = ("Time constant", "s"), ("γ per ln τ", "Ω")
CURVE_KEY, PEAK_KEY = "DRT, 95 % band", "Peak"
_COLUMNS = 120
# The diffusion tail can be a hundred times an arc, and would leave the arcs flat.
_CURVE_HEADROOM, _MAP_HEADROOM = 5.0, 1.5
_ARCS_END = 1.0


def band(drt: Distribution) -> tuple[Floats, Floats]:
    """The lower and the upper edge of the 95 % credible band."""
    return np.maximum(drt.gamma - COVERAGE * drt.std, 0), drt.gamma + COVERAGE * drt.std


def peak_points(drt: Distribution) -> tuple[Floats, Floats]:
    tau = np.array([peak.tau for peak in drt.peaks])
    return tau, np.interp(np.log(tau), np.log(drt.tau), drt.gamma) if len(tau) else tau


def ceiling(drt: Distribution, headroom: float = _CURVE_HEADROOM) -> float:
    """The highest γ worth showing: some times the arcs' height, even if the tail goes higher."""
    highest = float(drt.gamma.max(initial=0))
    return min(headroom * float(drt.gamma[drt.tau < _ARCS_END].max(initial=0)), highest) or highest


@dataclass(frozen=True, eq=False)
class RelaxationMap:
    """`gamma` has a row for each of the rising `x`, and NaN where a band does not reach `tau`.

    `peaks` has rows of (tau, x).
    """

    x: Floats
    tau: Floats
    gamma: Floats
    peaks: Floats
    ceiling: float


def relaxation_map(fitted: Fitted, axis: Axis) -> RelaxationMap | None:
    """None if fewer than two of the fits have a distribution. Of two at one place, the later."""
    found = {
        float(x): result.drt
        for x, (_, result) in zip(axis.values, fitted, strict=True)
        if isinstance(result, FitResult) and len(result.drt.tau)
    }
    if len(found) < 2:
        return None
    x, drts = sorted(found), found.values()
    tau = np.geomspace(min(d.tau[0] for d in drts), max(d.tau[-1] for d in drts), _COLUMNS)
    gamma = [
        np.interp(np.log(tau), np.log(found[at].tau), found[at].gamma, np.nan, np.nan) for at in x
    ]
    peaks = np.array([(peak.tau, at) for at in x for peak in found[at].peaks]).reshape(-1, 2)
    top = float(np.median([ceiling(drt, _MAP_HEADROOM) for drt in drts]))
    return RelaxationMap(np.array(x), tau, np.array(gamma), peaks, top)
