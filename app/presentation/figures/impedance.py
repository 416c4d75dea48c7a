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
from app.presentation.figures.style import BLUE, COVERAGE, MARGIN, MUTED, VERMILION
from app.support.units import format_parameter, prefixed_unit
from estimation import FitResult, Spectrum
from estimation.support.arrays import Complexes, Floats

_POINTS: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 3.4, "linestyle": "none"}
_FAINT: dict[str, Any] = {"color": "#B3D4E8", "zorder": 1.5}
_BARS: dict[str, Any] = {"color": BLUE, "linewidth": 0.8, "alpha": 0.5}
_CURVE: dict[str, Any] = {"color": VERMILION, "linewidth": 1.4, "zorder": 3}
_BAND: dict[str, Any] = {"color": VERMILION, "alpha": 0.2, "linewidth": 0}
_NOISE: dict[str, Any] = {"color": MUTED, "linewidth": 1, "linestyle": "--"}
# A line whose interval reaches past this share of |Z| is drawn faint, so as not to hide the rest.
_VAGUE = 0.05

# Frequency, impedance in the plotted unit, and the half-width of its 95 % interval.
_Trace = tuple[Floats, Complexes, Floats]


def impedance_figure(result: FitResult, title: str = "", source: str = "file") -> Figure:
    """With no `title`, the figure is for a page that gives the model, values and warnings."""
    notes = [wording.SOURCE_NOTES[source]] if source in wording.SOURCE_NOTES else []
    details = []
    if title:
        values = ", ".join(f"{name} {format_parameter(p)}" for name, p in result.parameters.items())
        details = [
            wording.describe_model(result),
            *wording.wrap_at_commas(values, style.DETAIL_CHARACTERS),
        ]
        notes += wording.warning_notes([result])
    figure = style.new_figure(5.6, title, details, notes)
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
    _draw_legend(figure, measured, curve)
    return figure


def _with_reach(spectrum: Spectrum, scale: float, factor: float) -> _Trace:
    std = np.zeros(len(spectrum.frequency)) if spectrum.std is None else spectrum.std
    reach = np.where(np.isfinite(std), factor * std / scale, 0.0)
    return spectrum.frequency, spectrum.impedance / scale, reach


def _draw_plane(axes: Axes, measured: _Trace, curve: _Trace) -> None:
    _, impedance, reach = measured
    for rows, look in _by_certainty(measured):
        x, y, bar = impedance[rows].real, -impedance[rows].imag, reach[rows]
        style.bars(axes, x - bar, y, x + bar, y, **_BARS | look)
        style.bars(axes, x, y - bar, x, y + bar, **_BARS | look)
        axes.plot(x, y, **{**_POINTS, **look})
    _, fitted, band = curve
    axes.add_artist(PathPatch(_tube(fitted.conj(), band), **_BAND))
    axes.plot(fitted.real, -fitted.imag, **_CURVE)


def _by_certainty(measured: _Trace) -> list[tuple[np.ndarray, dict[str, Any]]]:
    vague = _is_vague(measured)
    groups: list[tuple[np.ndarray, dict[str, Any]]] = [(~vague, {}), (vague, _FAINT)]
    return [(rows, look) for rows, look in groups if rows.any()]


def _is_vague(measured: _Trace) -> np.ndarray:
    _, impedance, reach = measured
    return reach > _VAGUE * np.abs(impedance)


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


def _draw_bode(modulus: Axes, phase: Axes, measured: _Trace, curve: _Trace) -> None:
    around = style.central_phase(measured[1])

    def polar(trace: _Trace) -> list[tuple[Floats, Floats]]:
        _, impedance, reach = trace
        size = np.abs(impedance)
        return [(size, reach), (style.phase(impedance, around), np.degrees(reach / size))]

    for axes, (y, bar), (fitted, band) in zip(
        (modulus, phase), polar(measured), polar(curve), strict=True
    ):
        for rows, look in _by_certainty(measured):
            x = measured[0][rows]
            style.bars(axes, x, (y - bar)[rows], x, (y + bar)[rows], **_BARS | look)
            axes.plot(x, y[rows], **{**_POINTS, **look})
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


def _draw_legend(figure: Figure, measured: _Trace, curve: _Trace) -> None:
    has_bars = bool(measured[2].any())
    entries: dict[str, Any] = {
        "Nonparametric" + ", with 95 % bars" * has_bars: Line2D([], [], **_POINTS)
    }
    if _is_vague(measured).any():
        entries[f"Bars over {100 * _VAGUE:g} % of |Z|"] = Line2D([], [], **{**_POINTS, **_FAINT})
    entries["Parametric"] = Line2D([], [], **_CURVE)
    if curve[2].any():
        entries["95 % confidence band"] = Patch(**_BAND)
    if has_bars:
        entries["Error expected from noise"] = Line2D([], [], **_NOISE)
    figure.legend(
        entries.values(),
        entries,
        loc="lower left",
        bbox_to_anchor=style.fractions(figure, (MARGIN, 5.25, 0, 0))[:2],
        ncols=5,
        columnspacing=1.5,
        handletextpad=0.5,
        frameon=False,
        fontsize=9,
        borderpad=0,
        borderaxespad=0,
    )
