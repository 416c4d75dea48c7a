"""One fit: Nyquist and Bode plots of both estimates, and the relative error between them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from app.figures import style
from app.figures.nyquist import draw_nyquist
from app.figures.style import BLUE, COVERAGE, MARGIN, MUTED, VERMILION
from app.units import prefixed_unit
from app.wording import SOURCE_NOTES, describe_model
from estimation import FitResult, Spectrum
from estimation.arrays import Complexes, Floats

_POINTS: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 3.4, "linestyle": "none"}
_BARS: dict[str, Any] = {"color": BLUE, "linewidth": 0.8, "alpha": 0.5}
_CURVE: dict[str, Any] = {"color": VERMILION, "linewidth": 1.4, "zorder": 3}
_BAND: dict[str, Any] = {"color": VERMILION, "alpha": 0.2, "linewidth": 0}
_NOISE: dict[str, Any] = {"color": MUTED, "linewidth": 1, "linestyle": "--"}


def impedance_figure(result: FitResult, title: str = "", source: str = "file") -> Figure:
    notes = [SOURCE_NOTES[source]] if source in SOURCE_NOTES else []
    figure = style.new_figure(5.6, title, describe_model(result), notes)
    scale, unit = prefixed_unit(float(np.median(np.abs(result.nonparametric.impedance))), "ohm")
    # A line's error is circular, so each direction has half of its variance. The curve's error
    # may lie all in one direction, so its band takes the whole.
    measured = _with_reach(result.nonparametric, scale, COVERAGE / np.sqrt(2))
    curve = _with_reach(result.parametric(), scale, COVERAGE)

    nyquist = style.panel(figure, (MARGIN, 0.6, 4.55, 4.55), f"Re Z / {unit}", f"−Im Z / {unit}")
    modulus = style.panel(figure, (6.35, 3.57, 4.4, 1.58), "", f"|Z| / {unit}")
    phase = style.panel(figure, (6.35, 1.87, 4.4, 1.58), "", "Phase / °")
    error = style.panel(figure, (6.35, 0.6, 4.4, 1.15), "Frequency / Hz", "Rel. error / %")
    draw_nyquist(nyquist, lambda on: _draw_plane(on, measured, curve), [measured[1]], measured[0])
    _draw_bode(modulus, phase, measured, curve)
    _draw_error(error, result)
    for axes in (modulus, phase, error):
        style.logarithmic(axes.xaxis, measured[0][0], measured[0][-1])
    _draw_legend(figure, bool(measured[2].any()), bool(curve[2].any()))
    return figure


# Frequency, impedance in the plotted unit, and the half-width of its 95 % interval.
_Trace = tuple[Floats, Complexes, Floats]


def _with_reach(spectrum: Spectrum, scale: float, factor: float) -> _Trace:
    std = np.zeros(len(spectrum.frequency)) if spectrum.std is None else spectrum.std
    reach = np.where(np.isfinite(std), factor * std / scale, 0.0)
    return spectrum.frequency, spectrum.impedance / scale, reach


def _draw_plane(axes: Axes, measured: _Trace, curve: _Trace) -> None:
    _, impedance, reach = measured
    x, y = impedance.real, -impedance.imag
    style.bars(axes, x - reach, y, x + reach, y, **_BARS)
    style.bars(axes, x, y - reach, x, y + reach, **_BARS)
    axes.plot(x, y, **_POINTS)
    _, fitted, band = curve
    across = 1j * band * np.exp(1j * np.angle(np.gradient(fitted)))
    outline = np.concatenate([fitted + across, (fitted - across)[::-1]])
    axes.fill(outline.real, -outline.imag, **_BAND)
    axes.plot(fitted.real, -fitted.imag, **_CURVE)


def _draw_bode(modulus: Axes, phase: Axes, measured: _Trace, curve: _Trace) -> None:
    around = style.central_phase(measured[1])

    def polar(trace: _Trace) -> list[tuple[Floats, Floats]]:
        _, impedance, reach = trace
        size = np.abs(impedance)
        return [(size, reach), (style.phase(impedance, around), np.degrees(reach / size))]

    for axes, (y, bar), (fitted, band) in zip(
        (modulus, phase), polar(measured), polar(curve), strict=True
    ):
        style.bars(axes, measured[0], y - bar, measured[0], y + bar, **_BARS)
        axes.plot(measured[0], y, **_POINTS)
        axes.fill_between(curve[0], fitted - band, fitted + band, **_BAND)
        axes.plot(curve[0], fitted, **_CURVE)
        if axes is modulus and y.max() > 10 * y.min():
            style.logarithmic(axes.yaxis, y.min(), y.max())
        else:
            style.frame(axes, y)


def _draw_error(axes: Axes, result: FitResult) -> None:
    measured = result.nonparametric
    # A log axis has no place for the zero error of noise-free data.
    shown = error = np.maximum(100 * result.relative_error, 1e-14)
    axes.plot(measured.frequency, error, "o", color=BLUE, markersize=2.6)
    if measured.std is not None:
        noise = 100 * measured.std / np.abs(measured.impedance)
        axes.plot(measured.frequency, np.where(noise > 0, noise, np.nan), **_NOISE)
        shown = np.concatenate([error, noise[noise > 0]])
    shown = shown[np.isfinite(shown)]
    high = shown.max()
    style.logarithmic(axes.yaxis, min(shown.min(), high / 60), high * 1.3)


def _draw_legend(figure: Figure, has_bars: bool, has_band: bool) -> None:
    entries: dict[str, Any] = {
        "Nonparametric" + ", with 95 % bars" * has_bars: Line2D([], [], **_POINTS),
        "Parametric": Line2D([], [], **_CURVE),
    }
    if has_band:
        entries["95 % confidence band"] = Patch(**_BAND)
    if has_bars:
        entries["Error expected from noise"] = Line2D([], [], **_NOISE)
    figure.legend(
        entries.values(),
        entries,
        loc="lower left",
        bbox_to_anchor=style.fractions(figure, (MARGIN, 5.25, 0, 0))[:2],
        ncols=4,
        frameon=False,
        fontsize=9,
        borderpad=0,
        borderaxespad=0,
    )
