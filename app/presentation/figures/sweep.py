"""Several fits: their spectra overlaid, and each parameter and the OCV against SOC."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from app.presentation import wording
from app.presentation.figures import style
from app.presentation.figures.nyquist import draw_nyquist
from app.presentation.figures.style import BLUE, COVERAGE, GREEN, MARGIN, MUTED, VERMILION
from app.presentation.tables import open_circuit_voltage, parameter_series
from app.presentation.wording import Fitted
from app.support.units import prefixed_unit
from estimation import FitResult, InputError
from estimation.results import Parameter
from estimation.support.arrays import Complexes, Floats

_SPECTRA_HEIGHT = 4.5
_TREND_HEIGHT = 2.15
_LEGEND_ROWS = 20
_POINTS: dict[str, Any] = {"marker": "o", "markersize": 2.2, "linestyle": "none"}
_CURVE: dict[str, Any] = {"linewidth": 1}


@dataclass(frozen=True)
class _Trend:
    name: str
    unit: str
    parameters: list[Parameter | None]
    colour: str = BLUE


def sweep_figure(fitted: Fitted, title: str = "") -> Figure:
    results = wording.successes(fitted)
    if not results:
        raise InputError("There is no figure to draw, because no fit succeeded.")
    sweep = wording.is_sweep(fitted)
    trends = _trends(fitted) if sweep else []
    across = 3 if len(trends) in (3, 5, 6, 9) else 4
    below = _TREND_HEIGHT * math.ceil(len(trends) / across)
    models = {wording.describe_model(result) for _, result in results}
    bars = " Bars are 95 % intervals." if trends else ""
    details = [*models] if len(models) == 1 else []
    details.append(f"Points are nonparametric and lines parametric.{bars}")
    notes = wording.source_notes([data for data, _ in fitted])
    notes += wording.warning_notes([result for _, result in fitted]) if title else []
    figure = style.new_figure(below + _SPECTRA_HEIGHT, title, details, notes)
    _draw_spectra(figure, below, fitted, sweep)
    soc = np.array([data.soc_percent for data, _ in fitted], dtype=float)
    pitch = (style.WIDTH - 0.25) / across
    for index, trend in enumerate(trends):
        row, column = divmod(index, across)
        bottom = below - _TREND_HEIGHT * (row + 1) + 0.6
        _draw_trend(figure, (MARGIN + column * pitch, bottom, pitch - MARGIN, 1.45), soc, trend)
    return figure


def _trends(fitted: Fitted) -> list[_Trend]:
    trends = [_Trend(*key, row) for key, row in parameter_series(fitted).items()]
    voltages = [open_circuit_voltage(data) for data, _ in fitted]
    if any(voltage is not None for voltage in voltages):
        row = [None if v is None else Parameter(v, math.nan, "V") for v in voltages]
        trends.append(_Trend("OCV", "V", row, GREEN))
    return trends


def _draw_spectra(figure: Figure, bottom: float, fitted: Fitted, sweep: bool) -> None:
    spectra = [result.nonparametric for _, result in wording.successes(fitted)]
    impedance = np.concatenate([spectrum.impedance for spectrum in spectra])
    frequency = np.concatenate([spectrum.frequency for spectrum in spectra])
    scale, unit = prefixed_unit(float(np.median(np.abs(impedance))), "ohm")
    around = style.central_phase(impedance)
    bottom += 0.6
    width = 3.7 if sweep else 2.7
    nyquist = style.panel(figure, (MARGIN, bottom, 4.3, 3.8), f"Re Z / {unit}", f"−Im Z / {unit}")
    modulus = style.panel(figure, (6.0, bottom + 1.96, width, 1.84), "", f"|Z| / {unit}")
    phase = style.panel(figure, (6.0, bottom, width, 1.84), "Frequency / Hz", "Phase / °")
    entries = {}
    traces: list[tuple[Complexes, dict[str, Any]]] = []
    for label, colour, (_, result) in zip(
        wording.labels(fitted), _colours(fitted, sweep), fitted, strict=True
    ):
        if not isinstance(result, FitResult):
            continue
        entries[label] = Line2D([], [], color=colour, marker="o", markersize=3)
        for spectrum, form in ((result.nonparametric, _POINTS), (result.parametric(), _CURVE)):
            z, look = spectrum.impedance / scale, form | {"color": colour}
            traces.append((z, look))
            modulus.plot(spectrum.frequency, np.abs(z), **look)
            phase.plot(spectrum.frequency, style.phase(z, around), **look)

    def draw(axes: Axes) -> None:
        for z, look in traces:
            axes.plot(z.real, -z.imag, **look)

    draw_nyquist(nyquist, draw, [spectrum.impedance / scale for spectrum in spectra])
    _frame(modulus, np.abs(impedance) / scale)
    style.frame(phase, style.phase(impedance, around))
    for axes in (modulus, phase):
        style.logarithmic(axes.xaxis, frequency.min(), frequency.max())
    _draw_legend(figure, (6.1 + width, bottom + 3.8), entries, "SOC" if sweep else "")


def _colours(fitted: Fitted, sweep: bool) -> list[Any]:
    if not sweep and len(fitted) <= len(style.PALETTE):
        return list(style.PALETTE[: len(fitted)])
    order = np.array([data.soc_percent if sweep else i for i, (data, _) in enumerate(fitted)])
    # The last tenth of viridis is a yellow too pale for white paper.
    return list(colormaps["viridis"](0.9 * Normalize()(order)))


def _draw_legend(
    figure: Figure, corner: tuple[float, float], entries: dict[str, Line2D], title: str
) -> None:
    shown = list(entries)[:: math.ceil(len(entries) / _LEGEND_ROWS)]
    legend = figure.legend(
        [entries[label] for label in shown],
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
    for text, label in zip(legend.get_texts(), shown, strict=True):
        text.set(text=style.shorten(label, 28), parse_math=False)


def _draw_trend(
    figure: Figure, box: tuple[float, float, float, float], soc: Floats, trend: _Trend
) -> None:
    known = [p if p and (p.identified or p.fixed) else None for p in trend.parameters]
    value = np.array([p.value if p else math.nan for p in known])
    reach = COVERAGE * np.nan_to_num([p.std if p and not p.fixed else 0.0 for p in known])
    shown = np.isfinite(value)
    scale, unit = prefixed_unit(np.abs(value[shown]).max() if shown.any() else 1, trend.unit)
    axes = style.panel(figure, box, "SOC / %", f"{trend.name} / {unit}" if unit else trend.name)
    value, reach = value / scale, reach / scale
    # Joined in the order measured, so that a sweep up and down shows its hysteresis.
    axes.plot(soc, value, "o-", color=trend.colour, markersize=3.4, linewidth=1)
    style.bars(axes, soc, value - reach, soc, value + reach, color=trend.colour, linewidth=1)
    spare = 0.06 * np.ptp(soc) or 1.0
    axes.set_xlim(soc.min() - spare, soc.max() + spare)
    if shown.any():
        ends = np.concatenate([np.maximum(value - reach, value / 2), value, value + reach])
        _frame(axes, ends[np.isfinite(ends)])
    else:
        axes.set_yticks([])
    lost = soc[[bool(p) and not k for p, k in zip(trend.parameters, known, strict=True)]]
    if len(lost):
        along = axes.get_xaxis_transform()
        axes.plot(lost, np.full(len(lost), 0.05), "x", color=VERMILION, ms=4, transform=along)
        axes.set_title("× not identified", loc="right", size=8, color=VERMILION, pad=3, y=1)
    elif all(p.fixed for p in known if p):
        axes.set_title("fixed", loc="right", size=8, color=MUTED, pad=3, y=1)


def _frame(axes: Axes, values: Floats) -> None:
    if values.max() > 20 * values.min() > 0:
        style.logarithmic(axes.yaxis, values.min(), values.max())
    else:
        style.frame(axes, values)
