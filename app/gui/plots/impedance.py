"""Fits as layers for the Nyquist, modulus, phase and error plots."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.gui.plots.layers import Band, Curve, Layer, Points, bars, there_and_back
from app.gui.plots.legend import Key
from app.gui.plots.plot import Plot
from app.presentation.envelope import strongest
from app.support.units import format_percent, format_value
from estimation import FitResult, Spectrum
from estimation.support.arrays import Floats

COVERAGE = 1.96
MOST_POINTS = 600
FREQUENCY = ("Frequency", "Hz")
FIT_KEYS = Key("Measured, 95 % bars", "measured"), Key("Fit, 95 % band", "fitted", "band")


def nyquist_plot() -> Plot:
    return Plot(("Re Z", "Ω"), ("−Im Z", "Ω"), equal=True)


def modulus_plot() -> Plot:
    return Plot(FREQUENCY, ("|Z|", "Ω"), log="x")


def phase_plot() -> Plot:
    return Plot(FREQUENCY, ("Phase", "°"), log="x")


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
        measured, error = result.nonparametric, result.relative_error
        kept = strongest(measured.frequency, error, MOST_POINTS)
        std = None if measured.std is None else measured.std[kept]
        self._measured = Spectrum(measured.frequency[kept], measured.impedance[kept], std)
        self._error = error[kept]
        self._curve = result.parametric()
        # A line's error is circular, so each direction has half of its variance. The curve's
        # error may lie all in one direction, so its band takes the whole.
        self._bar = _reach(self._measured, COVERAGE / np.sqrt(2))
        self._band = _reach(self._curve, COVERAGE)

    def nyquist(self) -> list[Layer]:
        z, fit, bar = self._measured.impedance.conj(), self._curve.impedance.conj(), self._bar
        layers = self._estimates(z.real, z.imag, fit.real, fit.imag)
        if self._style.intervals:
            across = 1j * np.exp(1j * np.angle(np.gradient(fit))) * self._band
            outer, inner = fit + across, fit - across
            outline = there_and_back(outer.real, inner.real), there_and_back(outer.imag, inner.imag)
            layers += [
                bars(z.real - bar, z.imag, z.real + bar, z.imag, self._style.points),
                bars(z.real, z.imag - bar, z.real, z.imag + bar, self._style.points),
                Band(*outline, self._style.curve),
            ]
        return layers

    def modulus(self) -> list[Layer]:
        z, fit = self._measured.impedance, self._curve.impedance
        return self._bode(np.abs(z), self._bar, np.abs(fit), self._band)

    def phase(self) -> list[Layer]:
        z, fit = self._measured.impedance, self._curve.impedance
        # Measured from the side that the data is on, so that a reversed sign does not zigzag.
        side = -1 if np.median(z.real) < 0 else 1
        points, curve = (np.angle(side * each, deg=True) + 90 * (1 - side) for each in (z, fit))
        bar, band = np.degrees(self._bar / np.abs(z)), np.degrees(self._band / np.abs(fit))
        return self._bode(points, bar, curve, band)

    def error(self) -> list[Layer]:
        frequency, error = self._measured.frequency, self._error

        def reading(n: int) -> str:
            return f"{format_value(frequency[n], 'Hz')}\nRelative error {format_percent(error[n])}"

        layers: list[Layer] = [Points(frequency, 100 * error, self._style.points, reading, size=5)]
        if self._measured.std is not None and np.any(self._measured.std > 0):
            noise = 100 * self._measured.std / np.abs(self._measured.impedance)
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
        points = _reading(self._measured, f"{style.name} measured".strip())
        curve = _reading(self._curve, f"{style.name} fit".strip())
        size, width = (5.5, 1.8) if style.intervals else (5, 1)
        return [
            Points(x, y, style.points, points, style.symbol, size),
            Curve(curve_x, curve_y, style.curve, curve, width),
        ]


def _reach(spectrum: Spectrum, factor: float) -> Floats:
    if spectrum.std is None:
        return np.zeros(len(spectrum.frequency))
    # Beyond this an interval fills the view anyway, and Qt is slow to clip it.
    widest = 10 * np.abs(spectrum.impedance)
    return np.minimum(factor * np.where(np.isnan(spectrum.std), 0, spectrum.std), widest)


def _reading(spectrum: Spectrum, name: str) -> Callable[[int], str]:
    def reading(n: int) -> str:
        z = spectrum.impedance[n]
        return (
            f"{format_value(spectrum.frequency[n], 'Hz')}  ·  {name}\n"
            f"Re Z {format_value(z.real, 'ohm')},  −Im Z {format_value(-z.imag, 'ohm')}\n"
            f"|Z| {format_value(abs(z), 'ohm')},  phase {np.angle(z, deg=True):.2f}°"
        )

    return reading
