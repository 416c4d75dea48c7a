"""One fit: Nyquist and Bode plots of both estimates, and the relative error between them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from app.presentation import wording
from app.presentation.figures import style
from app.presentation.figures.nyquist import draw_nyquist
from app.presentation.figures.relaxation import CURVE_HEIGHT, draw_distribution
from app.presentation.figures.style import BLUE, MARGIN, MUTED, VERMILION, label
from app.presentation.tables.single import circuit_values, readout_values
from app.presentation.traces import (
    ERROR,
    FREQUENCY,
    IMAGINARY,
    LEFT_OUT,
    MODULUS,
    NOISE,
    PHASE,
    REAL,
    VAGUE,
    FitTraces,
    Trace,
)
from app.presentation.verdicts import doubt_notes
from app.support.units import format_parameter, prefixed_unit
from estimation import FitResult
from estimation.support.arrays import Complexes, Floats

_POINTS: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 3.4, "linestyle": "none"}
_FAINT: dict[str, Any] = _POINTS | {"color": "#B3D4E8", "zorder": 1.5}
_SMALL: dict[str, Any] = _POINTS | {"markersize": 2.6}
_LEFT_OUT: dict[str, Any] = _POINTS | {"color": MUTED, "marker": "x", "markersize": 4.5}
_BARS: dict[str, Any] = {"color": BLUE, "linewidth": 0.8, "alpha": 0.5}
_CURVE: dict[str, Any] = {"color": VERMILION, "linewidth": 1.4, "zorder": 3}
_BAND: dict[str, Any] = {"color": VERMILION, "alpha": 0.2, "linewidth": 0}
_NOISE: dict[str, Any] = {"color": MUTED, "linewidth": 1, "linestyle": "--"}
_Groups = list[tuple[Trace, dict[str, Any]]]


def impedance_figure(
    result: FitResult, title: str = "", source: str = "file", *, drt: bool = False
) -> Figure:
    """With no `title`, the figure is for a page that gives the model, values and warnings."""
    notes = [wording.SOURCE_NOTES[source]] if source in wording.SOURCE_NOTES else []
    notes += doubt_notes([result]) if title else []
    below = CURVE_HEIGHT * drt
    figure = style.new_figure(below + 5.6, title, _details(result) if title else [], notes)
    scale, unit = prefixed_unit(float(np.median(np.abs(result.nonparametric.impedance))), "ohm")
    shown = FitTraces(result)
    lines, curve = shown.measured.in_units_of(scale), shown.curve.in_units_of(scale)
    frequency, measured = lines.frequency, _groups(lines, shown.used)

    plane = label(REAL, unit), label(IMAGINARY, unit)
    nyquist = style.panel(figure, (MARGIN, below + 0.6, 4.55, 4.55), *plane)
    modulus = style.panel(figure, (6.35, below + 3.57, 4.4, 1.58), "", label(MODULUS, unit))
    phase = style.panel(figure, (6.35, below + 1.87, 4.4, 1.58), "", label(PHASE))
    error = style.panel(figure, (6.35, below + 0.6, 4.4, 1.15), label(FREQUENCY), label(ERROR))
    draw_nyquist(nyquist, lambda on: _draw_plane(on, measured, curve), [lines.impedance], frequency)
    _draw_bode(modulus, phase, measured, curve)
    _draw_error(error, shown)
    for axes in (modulus, phase, error):
        style.logarithmic(axes.xaxis, frequency[0], frequency[-1])
    _draw_legend(figure, shown, below)
    if drt:
        draw_distribution(figure, result.drt)
    return figure


def _details(result: FitResult) -> list[str]:
    readouts = {name: p for name, p in readout_values(result).items() if p.identified}
    first, last = (
        wording.wrap_at_commas(
            ", ".join(f"{name} {format_parameter(p)}" for name, p in values.items()),
            style.DETAIL_CHARACTERS,
        )
        for values in (readouts, circuit_values(result))
    )
    return [*first, wording.describe_model(result), *last]


def _draw_plane(axes: Axes, measured: _Groups, curve: Trace) -> None:
    for lines, look in measured:
        x, y, bar = lines.impedance.real, -lines.impedance.imag, lines.reach
        style.bars(axes, x - bar, y, x + bar, y, **_BARS | _colour(look))
        style.bars(axes, x, y - bar, x, y + bar, **_BARS | _colour(look))
        axes.plot(x, y, **look)
    fitted, band = curve.impedance, curve.reach
    axes.add_artist(PathPatch(_tube(fitted.conj(), band), **_BAND))
    axes.plot(fitted.real, -fitted.imag, **_CURVE)


def _groups(lines: Trace, used: np.ndarray) -> _Groups:
    looks = (used & ~lines.vague, _POINTS), (used & lines.vague, _FAINT), (~used, _LEFT_OUT)
    return [(lines.only(rows), look) for rows, look in looks if rows.any()]


def _colour(look: dict[str, Any]) -> dict[str, Any]:
    return {"color": look["color"]}


def _tube(centre: Complexes, radius: Floats) -> Path:
    """All within `radius` of a curve, as a rounded piece for each step.

    Two edges beside the curve would cross wherever it bends more tightly than the tube is wide.
    """
    heading = np.exp(1j * np.angle(np.diff(centre)))[:, None]
    half_turn = heading * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 7))
    ends = centre[1:, None] + radius[1:, None] * half_turn
    starts = centre[:-1, None] - radius[:-1, None] * half_turn
    pieces = np.hstack([ends, starts])
    return Path.make_compound_path_from_polys(np.dstack([pieces.real, pieces.imag]))


def _draw_bode(modulus: Axes, phase: Axes, measured: _Groups, curve: Trace) -> None:
    for axes, part in ((modulus, Trace.modulus), (phase, Trace.phase)):
        for lines, look in measured:
            x, (y, bar) = lines.frequency, part(lines)
            style.bars(axes, x, y - bar, x, y + bar, **_BARS | _colour(look))
            axes.plot(x, y, **look)
        y, (fitted, band) = np.concatenate([part(each)[0] for each, _ in measured]), part(curve)
        axes.fill_between(curve.frequency, fitted - band, fitted + band, **_BAND)
        axes.plot(curve.frequency, fitted, **_CURVE)
        if axes is modulus and y.max() > 10 * y.min():
            style.logarithmic(axes.yaxis, y.min(), y.max())
        else:
            style.frame(axes, y)


def _draw_error(axes: Axes, traces: FitTraces) -> None:
    frequency = traces.measured.frequency
    # A log axis has no place for the zero error of noise-free data.
    shown = np.maximum(traces.error, 1e-14)
    axes.plot(frequency[traces.used], shown[traces.used], **_SMALL)
    axes.plot(frequency[~traces.used], shown[~traces.used], **_LEFT_OUT)
    if traces.noise is not None:
        axes.plot(frequency, traces.noise, **_NOISE)
        shown = np.concatenate([shown, traces.noise])
    shown = shown[np.isfinite(shown)]
    high = shown.max()
    style.logarithmic(axes.yaxis, min(shown.min(), high / 60), high * 1.3)


def _draw_legend(figure: Figure, traces: FitTraces, below: float) -> None:
    entries: dict[str, Any] = {traces.measured_key: Line2D([], [], **_POINTS)}
    if traces.measured.vague.any():
        entries[f"Bars over {100 * VAGUE:g} % of |Z|"] = Line2D([], [], **_FAINT)
    if not traces.used.all():
        entries[LEFT_OUT] = Line2D([], [], **_LEFT_OUT)
    entries[traces.curve_key] = (Patch(**_BAND), Line2D([], [], **_CURVE))
    if traces.noise is not None:
        entries[NOISE] = Line2D([], [], **_NOISE)
    figure.legend(
        entries.values(),
        entries,
        loc="lower left",
        bbox_to_anchor=style.fractions(figure, (MARGIN, below + 5.25, 0, 0))[:2],
        ncols=5,
        columnspacing=1.5,
        handletextpad=0.5,
        frameon=False,
        fontsize=9,
        borderpad=0,
        borderaxespad=0,
    )
