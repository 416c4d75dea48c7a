"""What the quality verdicts rest on: the record's lines, and the Kramers-Kronig residuals."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.presentation import quality
from app.presentation.figures import style
from app.presentation.figures.style import BLUE, GREEN, MARGIN, MUTED, VERMILION, label
from app.presentation.traces import FREQUENCY, NOISE
from app.support.units import format_value
from estimation import FitResult
from estimation.results import Lines
from estimation.support.arrays import Floats

# Each kind of line has its own shape as well as its own colour.
_KINDS = {
    "even": (GREEN, "s", 1.6),
    "odd": (VERMILION, "^", 2.2),
    "excited": (BLUE, "o", 3.0),
}


def quality_figure(result: FitResult) -> Figure | None:
    """None when the result has neither lines nor residuals."""
    lines, residuals = result.quality.lines, quality.residuals(result)
    if lines is not None and not np.any(lines.kind == "excited"):
        lines = None
    count = (lines is not None) + bool(residuals)
    if not count:
        return None
    figure = style.new_figure(2.9)
    boxes = [(MARGIN, 0.6, 4.55, 2.1), (6.35, 0.6, 4.4, 2.1)]
    boxes = boxes if count == 2 else [(MARGIN, 0.6, 9.9, 2.1)]
    if lines is not None:
        _draw_lines(style.panel(figure, boxes[0], label(FREQUENCY), "Voltage"), lines)
    if residuals:
        axes = style.panel(figure, boxes[-1], label(FREQUENCY), label(quality.RESIDUAL))
        _draw_residuals(axes, result.nonparametric.frequency, residuals)
    return figure


def _draw_lines(axes: Axes, lines: Lines) -> None:
    for kind, (colour, marker, size) in _KINDS.items():
        chosen = (lines.kind == kind) & (lines.voltage > 0)
        if chosen.any():
            x, y = lines.frequency[chosen], lines.voltage[chosen]
            axes.plot(
                x,
                y,
                marker,
                color=colour,
                ms=size,
                mew=0,
                label=quality.KINDS[kind],
                rasterized=len(x) > 500,
            )
    known = lines.voltage_noise > 0
    noise = lines.voltage_noise[known]
    if known.any():
        axes.plot(lines.frequency[known], noise, color=style.INK, linewidth=0.9, label=NOISE)
    excited = lines.voltage[lines.kind == "excited"]
    low = max(min(excited.min(), np.median(noise) if known.any() else np.inf), 1e-9 * excited.max())
    style.logarithmic(axes.xaxis, *lines.frequency[lines.frequency > 0][[0, -1]])
    style.logarithmic(axes.yaxis, low / 10, 2 * excited.max())
    axes.yaxis.set_major_formatter(lambda volts, _: format_value(volts, "V"))
    _legend(axes)


def _draw_residuals(axes: Axes, frequency: Floats, residuals: dict[str, Floats]) -> None:
    axes.axhline(0, color=MUTED, linewidth=0.7)
    for (name, part), marker, colour in zip(
        residuals.items(), "o^", (BLUE, VERMILION), strict=True
    ):
        axes.plot(frequency, part, marker, color=colour, markersize=2.8, label=name)
    style.logarithmic(axes.xaxis, frequency[0], frequency[-1])
    _legend(axes)


def _legend(axes: Axes) -> None:
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.02),
        ncols=4,
        frameon=False,
        fontsize=9,
        markerscale=1.6,
        handlelength=1.2,
        handletextpad=0.3,
        columnspacing=1.2,
        borderpad=0,
        borderaxespad=0,
    )
