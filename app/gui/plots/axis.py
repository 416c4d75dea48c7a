"""Axes with round ticks, SI prefixes and a faint grid."""

import html
import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont

from app.gui.look.theme import theme
from app.support.units import format_value, prefixed_unit

# The room that one label needs, in pixels. A logarithmic axis has longer labels.
ROOM = {"left": 28, "bottom": 40}
LOG_ROOM = {"left": 22, "bottom": 60}


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20... that is at least `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)


class Axis(pg.AxisItem):
    """A logarithmic axis takes log10 of its values, and writes the unit at every tick."""

    def __init__(self, side: str, title: str, unit: str, *, log: bool = False) -> None:
        super().__init__(side)
        self.log = log
        self.room = (LOG_ROOM if log else ROOM)[side]
        self.caption = ""
        self.title, self.unit, self._scale = title, unit, 1.0
        font = QFont()
        font.setPixelSize(11)
        self.setStyle(tickFont=font, tickLength=0, tickTextOffset=5)
        self.enableAutoSIPrefix(False)
        self.setGrid(255)
        self.setZValue(-1000)
        if side == "left":
            self.setWidth(64)

    def describe(
        self, title: str | None = None, unit: str | None = None, magnitude: float = 1.0
    ) -> None:
        """Name the axis, with the SI prefix that suits values up to `magnitude`."""
        self.title = self.title if title is None else title
        self.unit = self.unit if unit is None else unit
        self._scale, prefixed = prefixed_unit(1.0 if self.unit == "s" else magnitude, self.unit)
        caption = f"{self.title} ({prefixed})" if prefixed and not self.log else self.title
        if caption != self.caption:
            self.caption = caption
            self._write_caption()

    def apply_theme(self) -> None:
        self.setPen(theme.colour("border", 0))  # The plot draws the frame.
        self.setTickPen(theme.colour("grid"))
        self.setTextPen(theme.colour("muted"))
        self._write_caption()

    def _write_caption(self) -> None:
        caption = html.escape(self.caption) if self.style["showValues"] else ""
        self.setLabel(caption, color=theme.colours.muted, **{"font-size": "12px"})
        self.showLabel(bool(caption))

    def boundingRect(self) -> QRectF:
        """Wide enough for the label of a tick at either end, which is dropped otherwise."""
        return super().boundingRect().adjusted(-24, -8, 24, 8)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        if not (high > low and size > 0) or (self.log and max(-low, high) > 200):
            return []
        count = max(size / self.room, 2.5)
        if not self.log:
            step = _step(low, high, count)
            return [(step, _multiples(step, low, high))]
        if high - low < 0.8:
            step = _step(10**low, 10**high, count / 1.5)
            return [(1, [math.log10(value) for value in _multiples(step, 10**low, 10**high)])]
        if (high - low) * 3.5 > count and high - low > 2:
            return [(1, _multiples(math.ceil((high - low) / count), low, high))]
        factors = (1, 2, 5) if (high - low) * 3.5 <= count else (1, 3)
        decades = range(math.floor(low), math.ceil(high))
        ticks = (decade + math.log10(factor) for decade in decades for factor in factors)
        return [(1, [tick for tick in ticks if low <= tick <= high])]

    def tickStrings(self, values: list[float], scale: Any, spacing: float) -> list[str]:
        if self.log:
            return [format_value(10**value, self.unit) for value in values]
        decimals = max(0, -math.floor(math.log10(spacing / self._scale) + 1e-9))
        texts = (f"{value / self._scale:z.{decimals}f}" for value in values)
        return [text.replace("-", "−") for text in texts]


def _step(low: float, high: float, count: float) -> float:
    """For at most `count` ticks, but never a lone one, which would give no scale."""
    step = round_step((high - low) / count)
    while len(_multiples(step, low, high)) < 2:
        step = round_step(step / 2.6)
    return step


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
