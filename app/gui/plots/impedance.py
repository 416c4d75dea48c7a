"""Fits as layers for the Nyquist, modulus, phase and error plots."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from app.gui.plots.layers import Band, Curve, Layer, Points, bars, there_and_back
from app.gui.plots.legend import Key
from app.gui.plots.plot import Plot
from app.presentation.traces import (
    ERROR,
    FREQUENCY,
    IMAGINARY,
    MODULUS,
    PHASE,
    REAL,
    FitTraces,
)
from app.support.units import format_percent, format_value
from estimation import FitResult
from estimation.support.arrays import Floats

MOST_POINTS = 600


def nyquist_plot() -> Plot:
    return Plot(REAL, IMAGINARY, equal=True)


def modulus_plot() -> Plot:
    return Plot(FREQUENCY, MODULUS, log="x")


def phase_plot() -> Plot:
    return Plot(FREQUENCY, PHASE, log="x")


@dataclass(frozen=True)
class Style:
    """`name` heads the readings. Overlaid fits have no room for error bars and bands."""

    points: str = "measured"
    curve: str = "fitted"
    symbol: str = "o"
    name: str = ""
    intervals: bool = True


class FitLayers:
    """One fit's points and curve, with their 95 % intervals."""

    def __init__(self, result: FitResult, style: Style) -> None:
        self._style = style
        self._traces = FitTraces(result, MOST_POINTS)
        self._measured, self._curve = self._traces.measured, self._traces.curve

    def keys(self) -> list[Key]:
        traces, style = self._traces, self._style
        return [Key(traces.measured_key, style.points), Key(traces.curve_key, style.curve, "band")]

    def nyquist(self) -> list[Layer]:
        z, fit, bar = (
            self._measured.impedance.conj(),
            self._curve.impedance.conj(),
            self._measured.reach,
        )
        layers = self._estimates(z.real, z.imag, fit.real, fit.imag)
        if self._style.intervals:
            across = 1j * np.exp(1j * np.angle(np.gradient(fit))) * self._curve.reach
            outer, inner = fit + across, fit - across
            outline = there_and_back(outer.real, inner.real), there_and_back(outer.imag, inner.imag)
            layers += [
                bars(z.real - bar, z.imag, z.real + bar, z.imag, self._style.points),
                bars(z.real, z.imag - bar, z.real, z.imag + bar, self._style.points),
                Band(*outline, self._style.curve),
            ]
        return layers

    def modulus(self) -> list[Layer]:
        return self._bode(*self._measured.modulus(), *self._curve.modulus())

    def phase(self) -> list[Layer]:
        return self._bode(*self._measured.phase(), *self._curve.phase())

    def error(self) -> list[Layer]:
        frequency, error, noise = self._measured.frequency, self._traces.error, self._traces.noise

        def reading(n: int) -> str:
            return (
                f"{format_value(frequency[n], 'Hz')}\n{ERROR[0]} {format_percent(error[n] / 100)}"
            )

        layers: list[Layer] = [Points(frequency, error, self._style.points, reading, size=5)]
        if noise is not None:
            layers.append(Curve(frequency, noise, "faint", width=1.2))
        return layers

    def _bode(self, points: Floats, bar: Floats, curve: Floats, band: Floats) -> list[Layer]:
        at, along = self._measured.frequency, self._curve.frequency
        layers = self._estimates(at, points, along, curve)
        if self._style.intervals:
            outline = there_and_back(along, along), there_and_back(curve + band, curve - band)
            layers += [
                bars(at, points - bar, at, points + bar, self._style.points),
                Band(*outline, self._style.curve),
            ]
        return layers

    def _estimates(self, x: Floats, y: Floats, curve_x: Floats, curve_y: Floats) -> list[Layer]:
        style = self._style
        points = partial(self._measured.reading, owner=style.name)
        curve = partial(self._curve.reading, owner=style.name)
        size, width = (5.5, 1.8) if style.intervals else (5, 1)
        return [
            Points(x, y, style.points, points, style.symbol, size),
            Curve(curve_x, curve_y, style.curve, curve, width),
        ]
