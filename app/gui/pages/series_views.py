"""The tabs of the Series page. Each works out what it shows off the GUI thread."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QLayout

from app.gui.look.theme import theme
from app.gui.look.words import SOURCE_BADGES
from app.gui.plots.impedance import MASKING, FitLayers, traces_of
from app.gui.plots.legend import Key
from app.gui.plots.overlay import Overlay, styles
from app.gui.plots.plot import Plot
from app.gui.plots.relaxation import map_layers
from app.gui.plots.trends import Trends
from app.gui.state.document import Document
from app.gui.state.entries import Entry, as_fitted
from app.gui.state.session import Session
from app.gui.state.tasks import Task
from app.gui.widgets.basics import Choice, Label, column
from app.gui.widgets.table import WideTable
from app.gui.widgets.view import View
from app.presentation import tables, wording
from app.presentation.relaxation import GAMMA, TAU, RelaxationMap, relaxation_map
from app.presentation.traces import FitTraces
from app.presentation.trends import Axis, Trend, axes, trends
from app.support.units import format_rounded

# More cannot be told apart in one plot.
MOST_SPECTRA = 12
GROUPS = {"readout": "Readouts", "circuit": "Circuit values"}
IDLE = "Open several files, a folder or a sweep, or drop them on this window, to see them together."


def finished(document: Document) -> list[Entry]:
    """Those that are finished, which come first, so that each keeps its number."""
    entries = [entry for entry in document.entries if not entry.live]
    return entries if any(entry.result for entry in entries) else []


class _Tab(View):
    """It is not drawn again for each period of a level that is being measured."""

    def __init__(self, session: Session, against: Choice, content: QLayout) -> None:
        super().__init__()
        self._session, self._against = session, against
        self._drawn: object = None
        content.setContentsMargins(0, 6, 0, 0)
        self.setLayout(content)
        for signal in (session.changed, theme.changed, against.currentIndexChanged):
            signal.connect(self.invalidate)

    def entries(self) -> list[Entry]:
        return finished(self._session.document)

    def redraw(self) -> None:
        entries, name = self.entries(), self._against.value()
        shown = entries, name, theme.name, self._session.document.choices.masks
        if shown == self._drawn:
            return
        self._drawn = shown

        def work(task: Task) -> Any:
            if not entries:
                return None
            found = axes(as_fitted(entries))
            return self.prepare(task, entries, next((a for a in found if a.name == name), found[0]))

        self._session.tasks.replace(type(self).__name__, work, self.present)

    def prepare(self, task: Task, entries: list[Entry], axis: Axis) -> Any:
        raise NotImplementedError

    def present(self, prepared: Any) -> None:
        """`prepared` is None when there is nothing to show."""
        raise NotImplementedError

    def go_to(self, index: int) -> None:
        self._session.document.select(index)
        self._session.turned.emit("impedance")


class Spectra(_Tab):
    def __init__(self, session: Session, against: Choice) -> None:
        self.overlay, self.caption = Overlay(), Label("", "caption")
        super().__init__(session, against, column((self.overlay, 1), self.caption, gap=2))
        for plot in (self.overlay.nyquist, self.overlay.modulus, self.overlay.phase):
            plot.allow_picking(lambda picked: session.document.toggle_mask(picked), MASKING)

    def prepare(self, task: Task, entries: list[Entry], axis: Axis) -> Any:
        evenly = np.linspace(0, len(entries) - 1, min(len(entries), MOST_SPECTRA)).round()
        chosen = {n: entries[n] for n in evenly.astype(int).tolist()}
        masks = self._session.document.choices.masks
        traces = {
            n: traces_of(e.result, e.outside, masks.get(e.place, ()))
            for n, e in chosen.items()
            if e.result
        }
        return traces, _names(entries), axis, wording.is_series(as_fitted(entries))

    def present(self, prepared: tuple[dict[int, FitTraces], list[str], Axis, bool] | None) -> None:
        layers, keys, caption = [], [], ""
        if prepared:
            traces, names, axis, series = prepared
            ordered = bool(axis.unit) or (series and len(traces) > 2)
            if axis.unit and axis.name != "Time" and not names[0].endswith(axis.unit):
                names = [
                    f"{x:.3g} {axis.unit}, {n}" for x, n in zip(axis.values, names, strict=True)
                ]
            looks = styles([names[n] for n in traces], [axis.fractions[n] for n in traces], ordered)
            layers = [FitLayers(traces[n], look, n) for n, look in zip(traces, looks, strict=True)]
            keys = [Key(look.name, look.points, look.symbol) for look in looks]
            if len(names) > MOST_SPECTRA:
                caption = f"{len(traces)} of the {len(names):,} spectra. The other tabs have all."
        self.caption.say(caption)
        waiting = "The spectra appear here once they are fitted."
        self.overlay.nyquist.placeholder = waiting if self._session.document.entries else IDLE
        self.gradually(self.overlay.draw(layers, keys))


class Values(_Tab):
    """`value` chooses one value, or all of a kind. The page places it."""

    def __init__(self, session: Session, against: Choice) -> None:
        self.grid, self.value = Trends(self.go_to), Choice("Value")
        self._trends: list[Trend] = []
        super().__init__(session, against, column(self.grid))
        self.value.currentIndexChanged.connect(self._draw)

    def prepare(self, task: Task, entries: list[Entry], axis: Axis) -> list[Trend]:
        return trends(as_fitted(entries), axis)

    def present(self, prepared: list[Trend] | None) -> None:
        self._trends = prepared or []
        kinds = {trend.kind for trend in self._trends}
        options = [(kind, title) for kind, title in GROUPS.items() if kind in kinds]
        with QSignalBlocker(self.value):
            self.value.set_options([*options, *((each.name, each.name) for each in self._trends)])
        self._draw()

    def _draw(self) -> None:
        wanted = self.value.value()
        # The cell's state goes with the readouts.
        kinds = (wanted, "state") if wanted == "readout" else (wanted,)
        chosen = [trend for trend in self._trends if trend.kind in kinds or trend.name == wanted]
        self.gradually(self.grid.draw(chosen))


class Map(_Tab):
    def __init__(self, session: Session, against: Choice) -> None:
        self.plot, self.caption = Plot(TAU, ("", ""), log="x"), Label("", "caption")
        super().__init__(session, against, column((self.plot, 1), self.caption, gap=2))

    def redraw(self) -> None:
        before = self._drawn
        super().redraw()
        if self._drawn is not before:
            self.plot.placeholder = "Working out the relaxation times…"
            self.plot.draw([])

    def prepare(self, task: Task, entries: list[Entry], axis: Axis) -> Any:
        for number, entry in enumerate(entries):
            # Each is worked out on first use. Here that can be given up.
            task.progress(number, len(entries))
            _ = entry.result and entry.result.drt
        found = relaxation_map(as_fitted(entries), axis)
        return found and (found, axis)

    def present(self, prepared: tuple[RelaxationMap, Axis] | None) -> None:
        self.plot.placeholder = "The relaxation times of two or more spectra appear here as a map."
        self.caption.say("")
        if prepared is None:
            self.plot.draw([])
            return
        found, axis = prepared
        layers = map_layers(found)
        self.plot.rename(TAU, (axis.name, axis.unit))
        self.plot.draw(layers, x=tuple(np.log10(layers[0].x)), y=tuple(layers[0].y))
        top = format_rounded(found.ceiling, GAMMA[1], 2)
        self.caption.say(f"{GAMMA[0]}, from 0 (dark) to {top} or more (yellow). Dots are peaks.")


class Numbers(_Tab):
    def __init__(self, session: Session, against: Choice) -> None:
        self.table = WideTable("Series")
        self.table.placeholder = "Each spectrum's values appear here."
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.header().setMaximumSectionSize(260)
        self.table.setToolTip("Double-click a row to see its spectrum.")
        super().__init__(session, against, column(self.table))
        self.table.itemActivated.connect(
            lambda item: self.go_to(self.table.indexOfTopLevelItem(item))
        )

    def prepare(self, task: Task, entries: list[Entry], axis: Axis) -> list[tables.Column]:
        names, *values, worst, warnings = tables.comparison(as_fitted(entries))
        # What is wrong with a spectrum must not lie beyond the scroll edge.
        return [replace(names, cells=_names(entries)), warnings, worst, *values]

    def present(self, prepared: list[tables.Column] | None) -> None:
        self.gradually(self.table.fill(prepared or []))


def _names(entries: list[Entry]) -> list[str]:
    """Among other data, simulated data says that it is."""
    labels = wording.labels(as_fitted(entries))
    sources = [entry.dataset.source for entry in entries]
    mixed = len(set(sources)) > 1
    return [
        f"{label} ({source})" if mixed and source in SOURCE_BADGES else label
        for label, source in zip(labels, sources, strict=True)
    ]
