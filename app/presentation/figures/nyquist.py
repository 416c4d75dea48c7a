"""Nyquist axes: equal scales, frequency labels, and a close-up of arcs that a long tail dwarfs."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from app.presentation.figures import style
from app.support.units import format_rounded
from estimation.support.arrays import Complexes, Floats

_LABEL_TURNS = np.radians([90, 135, 45, 270, 315, 225, 180, 0])
# Where a close-up may go, as (left, bottom, width, height) in fractions of the axes.
_CLOSE_UPS = ((0.09, 0.7, 0.42, 0.27), (0.55, 0.08, 0.42, 0.27), (0.09, 0.75, 0.32, 0.22))
# Arcs narrower than this fraction of the axes get a close-up.
_SMALL = 0.2


def draw_nyquist(
    axes: Axes,
    draw: Callable[[Axes], None],
    spectra: Sequence[Complexes],
    frequency: Floats | None = None,
) -> None:
    """`draw` plots `spectra`, each at rising frequencies. A single one may give its `frequency`."""
    draw(axes)
    _frame(axes, np.concatenate(spectra))
    taken = np.concatenate([_spots(axes, line.get_xydata()) for line in axes.lines])
    arcs = [arc for arc in map(_arcs, spectra) if len(arc)]
    if arcs and np.ptp(np.concatenate(arcs).real) < _SMALL * np.ptp(axes.get_xlim()):
        taken = np.append(taken, _close_up(axes, draw, np.concatenate(arcs), taken))
    if frequency is not None:
        _label_frequencies(axes, frequency, spectra[0], taken)


def _close_up(
    axes: Axes, draw: Callable[[Axes], None], arcs: Complexes, taken: Complexes
) -> Complexes:
    """Draw `arcs` in a corner that is free, if there is one, and return spots that it covers."""
    # The close-up's own numbers lie just outside it.
    grid = np.linspace(-0.15, 1.05, 25)
    for left, bottom, width, height in _CLOSE_UPS:
        covered = (left + width * grid + 1j * (bottom + height * grid[:, None])).ravel()
        low, high = covered[0], covered[-1]
        across = (low.real < taken.real) & (taken.real < high.real)
        if np.any(across & (low.imag < taken.imag) & (taken.imag < high.imag)):
            continue
        inset = axes.inset_axes((left, bottom, width, height))
        style.dress(inset, size=7.5)
        draw(inset)
        _frame(inset, arcs, ticks=4)
        place = inset.transAxes
        inset.text(0.03, 0.95, "Close-up", size=7.5, color=style.MUTED, va="top", transform=place)
        return covered
    return taken[:0]


def _arcs(impedance: Complexes) -> Complexes:
    """The lines above the valley where the tail begins, if an arc stands clear of that valley."""
    height = -impedance.imag
    top_beyond = np.maximum.accumulate(height[::-1])[::-1]
    valley = int(np.argmax(top_beyond - height))
    clear = top_beyond[valley] > 1.1 * height[valley] > 0
    arc = impedance[max(valley - 2, 0) :]
    return arc[arc.imag < top_beyond[valley]] if clear and len(arc) > 6 else arc[:0]


def _frame(axes: Axes, impedance: Complexes, ticks: int = 8) -> None:
    """Show every point, with one ohm as long on both axes."""
    shape = np.multiply(axes.get_position().size, axes.figure.bbox.size)
    points = np.array([impedance.real, -impedance.imag])
    low, high = points.min(axis=1), points.max(axis=1)
    half = 0.56 * shape * (np.max((high - low) / shape) or np.abs(high).max() / shape[0] or 1.0)
    centre = (low + high) / 2
    # Spare height goes above the points, as far as it would otherwise lie below zero.
    centre[1] = max(centre[1], min(low[1], 0) + 0.7 * half[1])
    centre[1] = min(centre[1], low[1] + half[1] / 1.12)
    axes.set_xlim(centre[0] - half[0], centre[0] + half[0])
    axes.set_ylim(centre[1] - half[1], centre[1] + half[1])
    axes.set_aspect("equal")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))


def _spots(axes: Axes, points: ArrayLike) -> Complexes:
    """Rows of (x, y) as places in the axes, from 0 to 1 + 1j."""
    return axes.transLimits.transform(points) @ np.array([1, 1j])


def _label_frequencies(
    axes: Axes, frequency: Floats, impedance: Complexes, taken: Complexes
) -> None:
    """Name both ends, then the line nearest each decade, wherever a name covers nothing."""
    points = np.column_stack([impedance.real, -impedance.imag])
    spots = _spots(axes, points)
    offsets = np.array([0.09 * np.cos(turn) + 0.06j * np.sin(turn) for turn in _LABEL_TURNS])
    powers = np.log10(frequency)
    decades = np.arange(np.ceil(powers[0]), powers[-1])
    named: list[complex] = []
    for index in (0, -1, *(int(np.argmin(np.abs(powers - decade))) for decade in decades)):
        places = spots[index] + offsets
        places = places[(np.abs(places.real - 0.5) < 0.43) & (np.abs(places.imag - 0.5) < 0.47)]
        apart = places[:, None] - taken
        # In half-widths and half-heights of a label.
        room = np.maximum(np.abs(apart.real) / 0.065, np.abs(apart.imag) / 0.025).min(axis=1)
        if not np.any(room > 1) or any(abs(spots[index] - spot) < 0.1 for spot in named):
            continue
        place = places[np.argmax(room)]
        named.append(spots[index])
        taken = np.append(taken, place + np.array([-0.06, 0, 0.06]))
        axes.annotate(
            format_rounded(frequency[index], "Hz", 2),
            tuple(points[index]),
            xytext=(place.real, place.imag),
            textcoords="axes fraction",
            ha="center",
            va="center",
            size=8,
            color=style.MUTED,
            arrowprops={"arrowstyle": "-", "color": style.MUTED, "linewidth": 0.5, "shrinkA": 0},
        )
