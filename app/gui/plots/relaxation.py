"""The distribution of relaxation times as layers: one curve, or a series as a map."""

import numpy as np

from app.gui.plots.layers import Band, Curve, Layer, Points, Shading, there_and_back
from app.gui.plots.legend import Key
from app.presentation import relaxation
from app.support.units import format_value
from estimation.relaxation import Distribution

KEYS = Key(relaxation.CURVE_KEY, "measured", "band"), Key(relaxation.PEAK_KEY, "fitted", "t")
# A map's spectra may be unevenly spaced, and each fills the rows that are nearest to it.
ROWS = 400


def distribution_layers(drt: Distribution) -> list[Layer]:
    def reading(n: int) -> str:
        gamma = format_value(drt.gamma[n], "ohm", drt.std[n])
        return f"{format_value(drt.tau[n], 's')}\n{gamma}"

    def peak_reading(n: int) -> str:
        peak = drt.peaks[n]
        resistance = format_value(peak.resistance, "ohm", peak.resistance_std)
        return f"Peak at {format_value(peak.tau, 's', peak.tau_std)}\n{resistance}"

    if not len(drt.tau):
        return []
    outline = there_and_back(drt.tau, drt.tau), there_and_back(*relaxation.band(drt))
    return [
        Curve(drt.tau, drt.gamma, "measured", reading, name="DRT"),
        Band(*outline, "measured"),
        Points(*relaxation.peak_points(drt), "fitted", peak_reading, "t", 10, name="Peak"),
    ]


def map_layers(found: relaxation.RelaxationMap) -> list[Layer]:
    x, peaks = found.x, found.peaks
    ends = np.array([x[0] - (x[1] - x[0]) / 2, x[-1] + (x[-1] - x[-2]) / 2])
    nearest = np.searchsorted((x[1:] + x[:-1]) / 2, np.linspace(ends[0], ends[1], ROWS))

    def reading(n: int) -> str:
        return f"Peak at {format_value(peaks[n, 0], 's')}"

    return [
        Shading(found.tau[[0, -1]], ends, "", shares=found.gamma[nearest] / found.ceiling),
        Points(peaks[:, 0], peaks[:, 1], "#e8442e", reading, size=6, name="Peak"),
    ]
