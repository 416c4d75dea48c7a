"""Fits as layers for the Nyquist, modulus, phase, error and residual plots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from app.gui.plots.layers import Band, Curve, Layer, Points, bars, there_and_back
from app.gui.plots.legend import Key
from app.gui.plots.plot import Plot
from app.presentation import quality
from app.presentation.traces import (
    ERROR,
    EXCLUDED,
    FREQUENCY,
    IMAGINARY,
    MODULUS,
    NOISE,
    OUTLIER,
    OUTSIDE,
    PHASE,
    REAL,
    USED,
    FitTraces,
)
from app.support.units import format_value
from estimation import FitResult, Spectrum
from estimation.support.arrays import Floats

MOST_POINTS = 600
MASKING = "Click, or Shift-drag, to mask or bring back"
LEFT_OUT = {
    EXCLUDED: Key("Masked", "faint", "x"),
    OUTLIER: Key("Outlier, left out", "danger", "x"),
    OUTSIDE: Key("Out of band", "faint"),
}
PARTS = Key(quality.PARTS[0], "measured"), Key(quality.PARTS[1], "fitted", "t1")


def nyquist_plot() -> Plot:
    return Plot(REAL, IMAGINARY, equal=True)


def modulus_plot() -> Plot:
    return Plot(FREQUENCY, MODULUS, log="x", may_be_log=True)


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


def traces_of(
    result: FitResult, outside: Spectrum | None = None, mask: Sequence[float] = ()
) -> FitTraces:
    """The lines in `mask` are shown as masked at once, though the fit may not know of it yet."""
    traces = FitTraces(result, MOST_POINTS, outside)
    traces.state[np.isin(traces.measured.frequency, mask) & (traces.state != OUTSIDE)] = EXCLUDED
    return traces


class FitLayers:
    """One fit's points and curve, with their 95 % intervals. Lines left out are marked."""

    def __init__(self, traces: FitTraces, style: Style, owner: int = 0) -> None:
        self._traces, self._style, self._owner = traces, style, owner
        self._measured, self._curve = traces.measured, traces.curve

    def keys(self) -> list[Key]:
        traces, style = self._traces, self._style
        keys = [Key(traces.measured_key, style.points), Key(traces.curve_key, style.curve, "band")]
        return keys + [key for state, key in LEFT_OUT.items() if state in traces.state]

    def nyquist(self) -> list[Layer]:
        z, fit = self._measured.impedance.conj(), self._curve.impedance.conj()
        layers = self._estimates(z.real, z.imag, fit.real, fit.imag)
        if self._style.intervals and len(fit) > 1:
            z, bar = z[self._traces.used], self._measured.reach[self._traces.used]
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
        layers = self._percentages(self._traces.error, Key(ERROR[0], self._style.points))
        if (noise := self._traces.noise) is not None:
            layers.append(Curve(self._measured.frequency, noise, "faint", width=1.2, name=NOISE))
        return layers

    def residuals(self) -> list[Layer]:
        left, ends = self._traces.residual, self._measured.frequency[[0, -1]]
        return [
            *self._percentages(left.real, PARTS[0]),
            *self._percentages(left.imag, PARTS[1]),
            Curve(ends, np.zeros(2), "faint", width=1),
        ]

    def _percentages(self, values: Floats, key: Key) -> list[Layer]:
        frequency = self._measured.frequency

        def reading(n: int) -> str:
            return f"{format_value(frequency[n], 'Hz')}\n{key.text} {values[n]:.2g} %"

        return self._points(frequency, values, key, reading, 5 + 1.5 * (key.mark == "t1"))

    def _bode(self, points: Floats, bar: Floats, curve: Floats, band: Floats) -> list[Layer]:
        at, along, used = self._measured.frequency, self._curve.frequency, self._traces.used
        layers = self._estimates(at, points, along, curve)
        if self._style.intervals:
            outline = there_and_back(along, along), there_and_back(curve + band, curve - band)
            at, points, bar = at[used], points[used], bar[used]
            layers += [
                bars(at, points - bar, at, points + bar, self._style.points),
                Band(*outline, self._style.curve),
            ]
        return layers

    def _estimates(self, x: Floats, y: Floats, curve_x: Floats, curve_y: Floats) -> list[Layer]:
        style, measured, curve = self._style, self._measured, self._curve
        size, width = (5.5, 1.8) if style.intervals else (5, 1)
        key = Key(f"{style.name} {measured.name}".strip(), style.points, style.symbol)
        return [
            *self._points(x, y, key, lambda n: measured.reading(n, style.name), size),
            Curve(
                curve_x,
                curve_y,
                style.curve,
                lambda n: curve.reading(n, style.name),
                width,
                name=f"{style.name} {curve.name}".strip(),
                frequency=curve.frequency,
            ),
        ]

    def _points(
        self, x: Floats, y: Floats, key: Key, reading: Callable[[int], str], size: float
    ) -> list[Layer]:
        """A layer for each state of line. All but those outside the band can be picked."""
        states = self._traces.state

        def layer(state: str) -> Layer:
            lines, used = np.flatnonzero(states == state), state == USED
            frequency, look = self._measured.frequency[lines], LEFT_OUT.get(state, key)
            return Points(
                x[lines],
                y[lines],
                look.colour,
                lambda n: reading(lines[n]) + f"\n{look.text}" * (not used),
                look.mark,
                9 if look.mark == "x" else size,
                name=key.text if used else f"{key.text}, {state}",
                frequency=frequency,
                keys=None if state == OUTSIDE else frequency,
                owner=self._owner,
            )

        return [layer(state) for state in sorted(set(states.tolist()), key=lambda s: s != USED)]
