"""The distribution of relaxation times of one fit, or of a series as a map."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.presentation import relaxation
from app.presentation.figures import style
from app.presentation.figures.style import BLUE, MARGIN, MUTED, VERMILION, label
from app.presentation.relaxation import GAMMA, TAU
from app.presentation.trends import axes as series_axes
from app.presentation.wording import Fitted
from app.support.units import format_rounded, prefixed_unit
from estimation.relaxation import Distribution

# The inches of a figure that either panel takes, with its labels.
CURVE_HEIGHT, MAP_HEIGHT = 2.9, 3.7


def draw_distribution(figure: Figure, drt: Distribution) -> None:
    """Across the bottom of the figure."""
    top = relaxation.ceiling(drt)
    scale, unit = prefixed_unit(top, "ohm")
    axes = style.panel(figure, (MARGIN, 0.6, 9.9, 2.0), label(TAU), label(GAMMA, unit))
    if not len(drt.tau):
        _say(axes, drt.reason)
        return
    low, high = relaxation.band(drt)
    axes.fill_between(drt.tau, low / scale, high / scale, color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(drt.tau, drt.gamma / scale, color=BLUE, linewidth=1.4)
    for peak, tau, height in zip(drt.peaks, *relaxation.peak_points(drt), strict=True):
        spot = tau, min(height, top) / scale
        axes.plot(*spot, "v", color=VERMILION, markersize=5)
        text = format_rounded(peak.resistance, "ohm", 3)
        axes.annotate(text, spot, (0, 6), textcoords="offset points", ha="center", size=8)
    style.logarithmic(axes.xaxis, drt.tau[0], drt.tau[-1])
    axes.set_ylim(0, 1.25 * top / scale or 1)
    axes.set_title(relaxation.CURVE_KEY, loc="left", size=9, color=MUTED, pad=3, y=1)


def draw_map(figure: Figure, fitted: Fitted) -> None:
    """Across the bottom of the figure."""
    axis = series_axes(fitted)[0]
    axes = style.panel(figure, (MARGIN, 0.6, 8.9, 2.8), label(TAU), label((axis.name, axis.unit)))
    shown = relaxation.relaxation_map(fitted, axis)
    if shown is None:
        _say(axes, "Fewer than two of these have a distribution of relaxation times.")
        return
    scale, unit = prefixed_unit(shown.ceiling, "ohm")
    gamma, top = shown.gamma / scale, shown.ceiling / scale or 1
    mesh = axes.pcolormesh(shown.tau, shown.x, gamma, vmin=0, vmax=top, rasterized=True)
    axes.plot(*shown.peaks.T, "o", color="white", mec=style.INK, mew=0.5, ms=3.5)
    style.logarithmic(axes.xaxis, shown.tau[0], shown.tau[-1])
    axes.set_xlim(shown.tau[0], shown.tau[-1])
    title = "DRT, with its peaks as dots. The scale suits the arcs, and diffusion may run off it."
    axes.set_title(title, loc="left", size=9, color=MUTED, pad=3, y=1)
    style.colour_bar(figure, (9.9, 0.6, 0.15, 2.8), mesh, label(GAMMA, unit))


def _say(axes: Axes, text: str) -> None:
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", size=9, color=MUTED)
