"""The look that all figures share.

Panels are placed in inches, because matplotlib's layout engines would triple the drawing time.
"""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from app.presentation.spreadsheet import heading
from app.presentation.wording import plain
from estimation.support.arrays import Floats

# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, "#E69F00", "#56B4E9", "#000000")
INK, MUTED, GRID = "#1F2933", "#5F6B76", "#E4E7EB"

WIDTH = 11.0
MARGIN = 0.85

DETAIL_CHARACTERS = 130
_HEADING_LINE = 0.25


def new_figure(
    body: float, title: str = "", details: Sequence[str] = (), notes: Sequence[str] = ()
) -> Figure:
    """A figure with `body` inches for panels below its heading."""
    styles: list[tuple[str, int, dict[str, Any]]] = [
        (title, 85, {"size": 13, "weight": "bold", "color": INK}),
        *((line, DETAIL_CHARACTERS, {"size": 9.5, "color": MUTED}) for line in details),
        *((note, 115, {"size": 9.5, "weight": "bold", "color": VERMILION}) for note in notes),
    ]
    lines = [(shorten(text, most), style) for text, most, style in styles if text]
    figure = Figure(figsize=(WIDTH, body + 0.15 + _HEADING_LINE * len(lines)))
    for row, (text, style) in enumerate(reversed(lines)):
        y = body + 0.07 + _HEADING_LINE * row
        figure.text(MARGIN, y, text, transform=figure.dpi_scale_trans, parse_math=False, **style)
    return figure


def shorten(text: str, most: int) -> str:
    """Cut from the middle, since names often differ only at the end."""
    text = plain(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def label(axis: tuple[str, str], unit: str | None = None) -> str:
    """An axis's name with its unit, or with the multiple of it that is plotted."""
    name, unit = axis[0], axis[1] if unit is None else unit
    return heading(name, unit)


def panel(figure: Figure, box: tuple[float, float, float, float], xlabel: str, ylabel: str) -> Axes:
    """Axes at (left, bottom, width, height) in inches. With no `xlabel`, x has no numbers."""
    axes = figure.add_axes(fractions(figure, box))
    axes.set_xlabel(xlabel, size=9.5, color=INK, parse_math=False)
    axes.set_ylabel(textwrap.fill(ylabel, 30), size=9.5, color=INK, parse_math=False)
    # Placed by hand, since matplotlib would measure every tick's label to find room.
    axes.xaxis.set_label_coords(0.5, -0.27 / box[3])
    axes.yaxis.set_label_coords(-0.52 / box[2], 0.5)
    axes.set_title("", y=1)
    dress(axes)
    axes.tick_params(labelbottom=bool(xlabel))
    return axes


def colour_bar(
    figure: Figure, box: tuple[float, float, float, float], colours: ScalarMappable, title: str
) -> None:
    bar = figure.colorbar(colours, cax=figure.add_axes(fractions(figure, box)))
    bar.set_label(title, size=9.5, color=INK)
    bar.ax.tick_params(labelsize=8.5, colors=MUTED, length=0)
    bar.ax.spines["outline"].set_visible(False)


def dress(axes: Axes, size: float = 8.5) -> None:
    axes.tick_params(labelsize=size, colors=MUTED, length=0, pad=4, bottom=False, left=False)
    axes.ticklabel_format(useOffset=False)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(color=GRID, linewidth=0.7)
    axes.set_axisbelow(True)
    for spine in axes.spines.values():
        spine.set_color("#B8C0C8")


def fractions(
    figure: Figure, box: tuple[float, float, float, float]
) -> tuple[float, float, float, float]:
    width, height = figure.get_size_inches()
    return box[0] / width, box[1] / height, box[2] / width, box[3] / height


def logarithmic(axis: Axis, low: float, high: float) -> None:
    """Show `low` to `high` on a log scale, numbered in plain figures."""
    spare = max((high / low) ** 0.04, 1.05)
    name = "x" if axis is axis.axes.xaxis else "y"
    axis.axes.set(**{f"{name}scale": "log", f"{name}lim": (low / spare, high * spare)})
    if high / low < 4:
        axis.set_major_locator(MaxNLocator(4))
    else:
        subs = (1.0,) if high / low > 50 else (1.0, 2.0, 5.0)
        inches = axis.axes.get_position().width * WIDTH
        ticks = round(2.1 * inches) if name == "x" else 6
        axis.set_major_locator(LogLocator(subs=subs, numticks=ticks))
    axis.set_major_formatter(FuncFormatter(_plain_number))
    axis.set_minor_locator(NullLocator())


def frame(axes: Axes, values: Floats) -> None:
    """Fit the y axis to `values`, so that a wide error bar or band cannot flatten them."""
    low, high = np.min(values), np.max(values)
    spare = 0.08 * (high - low) or 0.01 * abs(high) or 1.0
    axes.set_ylim(low - spare, high + spare)


def bars(axes: Axes, x0: Floats, y0: Floats, x1: Floats, y1: Floats, **look: Any) -> None:
    """Error bars as one broken line, which draws far faster than a line for each."""
    gaps = np.full(len(x0), np.nan)
    corners = np.column_stack([x0, y0, x1, y1, gaps, gaps]).reshape(-1, 2)
    axes.add_collection(LineCollection([corners], **look), autolim=False)


def _plain_number(value: float, _position: int) -> str:
    if 1e4 <= value < 1e9:
        return f"{value / 1e3:g}k" if value < 1e6 else f"{value / 1e6:g}M"
    return f"{value:g}"
