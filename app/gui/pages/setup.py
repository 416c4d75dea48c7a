"""Set up: the instrument and the cell, the excitation, and what it will look like."""

from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QWidget

from app.gui.commands.actions import Actions, action_button
from app.gui.dialogs.paths import Paths
from app.gui.pages.equipment import EquipmentPanel
from app.gui.pages.plan_form import PlanForm
from app.gui.plots.layers import Layer, Points, bars, waveform
from app.gui.plots.legend import Key, Legend
from app.gui.plots.plot import Plot
from app.gui.state.session import Session
from app.gui.widgets.basics import (
    Card,
    Line,
    Reading,
    boxed,
    button,
    column,
    paragraph,
    plain_tip,
    row,
    scrolling,
)
from app.gui.widgets.view import View
from app.support.units import format_duration, format_rounded, format_value

MOST_STEMS = 300


class SetupPage(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self.equipment = EquipmentPanel(session)
        self.folder = Line(role="muted")
        change = button("Change…", self._choose_folder, "quiet")
        self.plan = PlanForm(session)
        self.preview = PreviewPanel(session)
        fields = column(self.plan, None)
        fields.setContentsMargins(0, 0, 2, 0)
        tools = (
            action_button(actions.load_plan, "Load…", "quiet"),
            action_button(actions.save_plan, "Save…", "quiet"),
            button("Reset", self.plan.reset, "quiet", "Back to the default measurement"),
        )
        saving = Card("Runs are saved in", self.folder, tools=[change])
        excitation = Card("Excitation", scrolling(fields), self.plan.nearest_button, tools=tools)
        self._locked = [
            boxed(column(scrolling(column(self.equipment, saving, None))), 300),
            boxed(column(excitation), 340),
        ]
        self.setLayout(row(*self._locked, (self.preview, 1)))
        session.engine.state_changed.connect(self._lock)
        self._show_folder()

    def _lock(self) -> None:
        for part in self._locked:
            part.setEnabled(not self._session.engine.busy)

    def _choose_folder(self) -> None:
        def chosen(path: Path) -> None:
            self._session.remember(runs_folder=path)
            self._show_folder()

        Paths(self, self._session).folder("Save runs in", chosen)

    def _show_folder(self) -> None:
        self.folder.setText(str(self._session.runs_folder))
        self.folder.setToolTip(plain_tip(self.folder.text()))


class PreviewPanel(View):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._draft = session.draft
        names = ("Duration", "Peak current", "Crest factor", "Lines", "On disk")
        self.readings = {name: Reading(name) for name in names}
        self.waveform = Plot(("Time", "s"), ("Current", "A"))
        self.lines = Plot(("Frequency", "Hz"), ("Amplitude", "A"), log="x")
        self.legend, self.band = Legend(), paragraph("", "caption")
        self.band.setWordWrap(False)
        self.waveform.placeholder = "Designing the excitation…"
        self._waveform_card = Card("One period", self.waveform)
        self.setLayout(
            column(
                Card("", row(*self.readings.values())),
                (self._waveform_card, 1),
                (Card("Lines", self.lines, tools=[self.legend, self.band]), 1),
            )
        )
        self._draft.changed.connect(self.invalidate)

    def redraw(self) -> None:
        verdict, plan = self._draft.verdict, self._draft.plan
        # The last preview stays, greyed, while the next is designed.
        self.setEnabled(verdict is not None)
        if verdict is None:
            return
        preview = verdict.preview
        if preview is None or plan is None:
            self.waveform.placeholder = "Mend the setting that is marked in red to see a preview."
            for reading in self.readings.values():
                reading.set()
            self.band.clear()
            self.legend.set_keys([])
            self.waveform.draw([])
            self.lines.draw([])
            return
        signal = preview.signal
        texts = (
            format_duration(preview.duration),
            format_rounded(preview.peak, "A", 3),
            f"{preview.crest_factor:.2f}",
            f"{preview.line_count:,}",
            format_rounded(preview.disk_bytes, "B", 2),
        )
        for reading, text in zip(self.readings.values(), texts, strict=True):
            reading.set(text)
        whole = plan.signal == "nonperiodic-noise"
        self._waveform_card.heading.setText("The whole run" if whole else "One period")
        self.band.setText(" to ".join(format_rounded(f, "Hz", 3) for f in signal.band))
        self.waveform.draw(waveform(*preview.waveform, "current"), x=(0, signal.period))
        self._draw_lines(*preview.lines, empty=signal.detection / signal.period)

    def _draw_lines(self, frequency: np.ndarray, amplitude: np.ndarray, empty: np.ndarray) -> None:
        def reading(n: int) -> str:
            return f"{format_value(frequency[n], 'Hz')}\n{format_value(amplitude[n], 'A')}"

        layers: list[Layer] = [Points(frequency, amplitude, "current", reading, size=5)]
        if len(frequency) <= MOST_STEMS:
            layers.append(bars(frequency, 0 * amplitude, frequency, amplitude, "current"))
        layers.append(Points(empty[:MOST_STEMS], 0 * empty[:MOST_STEMS], "fitted", None, "t1", 8))
        self.legend.set_keys([Key("Left empty", "fitted", "t1")] if len(empty) else [])
        top = float(amplitude.max(initial=0)) or 1.0
        self.lines.draw(layers, y=(-0.04 * top, 1.15 * top))
