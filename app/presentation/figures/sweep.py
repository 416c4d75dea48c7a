"""Several fits: their spectra overlaid, and each value against SOC, time or temperature."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from app.presentation import wording
from app.presentation.figures import style
from app.presentation.figures.nyquist import draw_nyquist
from app.presentation.figures.relaxation import MAP_HEIGHT, draw_map
from app.presentation.figures.style import BLUE, GREEN, MARGIN, MUTED, VERMILION, label
from app.presentation.traces import (
    FREQUENCY,
    IMAGINARY,
    MODULUS,
    PHASE,
    REAL,
    FitTraces,
)
from app.presentation.trends import Axis, Trend, trends
from app.presentation.trends import axes as series_axes
from app.presentation.verdicts import doubt_notes
from app.presentation.wording import Fitted
from app.support.units import NOT_IDENTIFIED, format_parameter, prefixed_unit
from estimation import FitResult, InputError
from estimation.support.arrays import Complexes, Floats

_SPECTRA_HEIGHT = 4.5
_TREND_HEIGHT = 2.15
_LEGEND_ROWS = 20
# The last tenth of viridis is a yellow too pale for white paper.
_SCALE = ListedColormap(colormaps["viridis"](np.linspace(0, 0.9, 256)))
_POINTS: dict[str, Any] = {"marker": "o", "markersize": 2.2, "linestyle": "none"}
_KINDS = {"readout": style.INK, "circuit": BLUE, "state": GREEN}
_CURVE: dict[str, Any] = {"linewidth": 1}


def sweep_figure(fitted: Fitted, title: str = "", *, drt: bool = False) -> Figure:
    results = wording.successes(fitted)
    if not results:
        raise InputError("There is no figure to draw, because no fit succeeded.")
    axis, *others = series_axes(fitted)
    ordered = bool(others) or wording.is_series(fitted)
    every = trends(fitted, axis) if ordered else []
    shared = results[0][1].shared
    shown = [t for t in every if np.isfinite(t.value).sum() > 1 and t.name not in shared]
    across = 3 if len(shown) in (3, 5, 6, 9) else 4
    below = _TREND_HEIGHT * math.ceil(len(shown) / across) + MAP_HEIGHT * drt
    models = {wording.describe_model(result) for _, result in results}
    bars = " Bars are 95 % intervals." if shown else ""
    details = [*models] if len(models) == 1 else []
    details.append(f"Points are measured and lines fitted.{bars}")
    if same := [f"{name} {format_parameter(results[0][1].parameters[name])}" for name in shared]:
        details.append(f"Shared: {', '.join(same)}.")
    if unknown := [trend.name for trend in every if not len(trend.extent)]:
        details.append(f"Never identified: {', '.join(unknown)}.")
    notes = wording.source_notes([data for data, _ in fitted])
    notes += doubt_notes([result for _, result in fitted]) if title else []
    figure = style.new_figure(below + _SPECTRA_HEIGHT, title, details, notes)
    _draw_spectra(figure, below, fitted, axis if ordered else None)
    if drt:
        draw_map(figure, fitted)
    pitch = (style.WIDTH - 0.25) / across
    for index, trend in enumerate(shown):
        row, column = divmod(index, across)
        bottom = below - _TREND_HEIGHT * (row + 1) + 0.6
        _draw_trend(figure, (MARGIN + column * pitch, bottom, pitch - MARGIN, 1.45), trend)
    return figure


def _draw_spectra(figure: Figure, bottom: float, fitted: Fitted, axis: Axis | None) -> None:
    spectra = [result.nonparametric for _, result in wording.successes(fitted)]
    impedance = np.concatenate([spectrum.impedance for spectrum in spectra])
    frequency = np.concatenate([spectrum.frequency for spectrum in spectra])
    scale, unit = prefixed_unit(float(np.median(np.abs(impedance))), "ohm")
    bottom += 0.6
    by_value = axis is not None and (wording.is_series(fitted) or len(fitted) > _LEGEND_ROWS)
    width = 3.7 if by_value else 2.7
    nyquist = style.panel(
        figure, (MARGIN, bottom, 4.3, 3.8), label(REAL, unit), label(IMAGINARY, unit)
    )
    modulus = style.panel(figure, (6.0, bottom + 1.96, width, 1.84), "", label(MODULUS, unit))
    phase = style.panel(figure, (6.0, bottom, width, 1.84), label(FREQUENCY), label(PHASE))
    entries, phases = {}, []
    traces: list[tuple[Complexes, dict[str, Any]]] = []
    for name, colour, (_, result) in zip(
        wording.labels(fitted), _colours(len(fitted), axis), fitted, strict=True
    ):
        if not isinstance(result, FitResult):
            continue
        entries[name] = Line2D([], [], color=colour, marker="o", markersize=3)
        shown = FitTraces(result)
        phases.append(shown.measured.phase()[0])
        for trace, form in ((shown.measured, _POINTS), (shown.curve, _CURVE)):
            z, look = trace.impedance / scale, form | {"color": colour}
            traces.append((z, look))
            modulus.plot(trace.frequency, np.abs(z), **look)
            phase.plot(trace.frequency, trace.phase()[0], **look)

    def draw(axes: Axes) -> None:
        for z, look in traces:
            axes.plot(z.real, -z.imag, **look)

    draw_nyquist(nyquist, draw, [spectrum.impedance / scale for spectrum in spectra])
    _frame(modulus, np.abs(impedance) / scale)
    style.frame(phase, np.concatenate(phases))
    for axes in (modulus, phase):
        style.logarithmic(axes.xaxis, frequency.min(), frequency.max())
    if axis and by_value and not (wording.is_sweep(fitted) and len(fitted) <= _LEGEND_ROWS):
        colours = ScalarMappable(Normalize(axis.values.min(), axis.values.max()), _SCALE)
        box = (6.2 + width, bottom, 0.15, 3.8)
        style.colour_bar(figure, box, colours, label((axis.name, axis.unit)))
    else:
        _draw_legend(figure, (6.1 + width, bottom + 3.8), entries, "SOC" if by_value else "")


def _colours(count: int, axis: Axis | None) -> list[Any]:
    if axis is None and count <= len(style.PALETTE):
        return list(style.PALETTE[:count])
    return list(_SCALE(axis.fractions if axis else np.linspace(0, 1, count)))


def _draw_legend(
    figure: Figure, corner: tuple[float, float], entries: dict[str, Line2D], title: str
) -> None:
    shown = list(entries)[:: math.ceil(len(entries) / _LEGEND_ROWS)]
    legend = figure.legend(
        [entries[name] for name in shown],
        [""] * len(shown),
        title=title,
        title_fontsize=9,
        loc="upper left",
        bbox_to_anchor=style.fractions(figure, (*corner, 0, 0))[:2],
        frameon=False,
        fontsize=8,
        labelspacing=0.4,
        handlelength=1.4,
        borderaxespad=0,
    )
    # Set afterwards, since a legend would hide a name that starts with an underscore.
    for text, name in zip(legend.get_texts(), shown, strict=True):
        text.set(text=style.shorten(name, 28), parse_math=False)


def _draw_trend(figure: Figure, box: tuple[float, float, float, float], trend: Trend) -> None:
    x, extent = trend.x, trend.extent
    scale, unit = prefixed_unit(np.abs(extent).max(), trend.unit)
    axes = style.panel(
        figure, box, label((trend.axis.name, trend.axis.unit)), label((trend.name, unit))
    )
    value, reach = trend.value / scale, trend.reach / scale
    colour = _KINDS[trend.kind]
    axes.plot(x, value, "o-", color=colour, markersize=3.4 if len(x) < 30 else 1.8, linewidth=1)
    style.bars(axes, x, value - reach, x, value + reach, color=colour, linewidth=1)
    spare = 0.06 * np.ptp(x) or 1.0
    axes.set_xlim(x.min() - spare, x.max() + spare)
    _frame(axes, extent / scale)
    if len(lost := x[trend.lost]):
        along = axes.get_xaxis_transform()
        axes.plot(lost, np.full(len(lost), 0.05), "x", color=VERMILION, ms=4, transform=along)
        why = "not in the data" if trend.kind == "readout" else NOT_IDENTIFIED
        axes.set_title(f"× {why}", loc="right", size=8, color=VERMILION, pad=3, y=1)
    elif trend.fixed:
        axes.set_title("fixed", loc="right", size=8, color=MUTED, pad=3, y=1)


def _frame(axes: Axes, values: Floats) -> None:
    if values.max() > 20 * values.min() > 0:
        style.logarithmic(axes.yaxis, values.min(), values.max())
    else:
        style.frame(axes, values)
