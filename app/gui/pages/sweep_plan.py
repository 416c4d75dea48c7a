"""The sweep's settings."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.config.plan import Plan, SweepPlan, parse_levels
from app.gui.state.session import Session
from app.gui.widgets.basics import Label, column
from app.gui.widgets.editors import Number, Parsed, write_numbers
from app.gui.widgets.form import Form
from app.support.units import format_duration


def write_levels(levels: tuple[float, ...]) -> str:
    """Evenly spaced levels as first:last:step, so that they fit in their field."""
    if len(levels) > 3 and levels[1] != levels[0]:
        short = f"{levels[0]:g}:{levels[-1]:g}:{abs(levels[1] - levels[0]):g}"
        if abs(levels[1] - levels[0]) >= 0.5 and parse_levels(short) == tuple(levels):
            return short
    return write_numbers(levels)


class SweepForm(QWidget):
    """`edited` is for a change by the user."""

    edited = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.form, self.summary = Form(), Label("", "caption", wrap=True)
        add = self.form.add
        tip = "First:last:step, such as 10:90:10, or a list, such as 80, 50, 20."
        add("levels", "SOC levels", Parsed(parse_levels, write_levels, "%"), tip)
        tip = "Left empty, the sweep begins with a full charge. It is asked anew for each sweep."
        add("start_soc", "SOC now", Number("%", "charge fully first"), tip)
        tip = "Between levels. Left empty, it is C/2, or the limit if that is lower."
        add("move_current", "Move current", Number("A", ""), tip)
        tip = "It ends the full charge. Left empty, it is C/20."
        add("cutoff_current", "Charge cut-off", Number("A", ""), tip)
        tip = "A rest ends once the voltage moves more slowly than this."
        add("rest_slope", "Rest until", Number("mV/h", scale=1e-3 / 3600), tip)
        add("min_rest", "Shortest rest", Number("min", scale=60))
        add("max_rest", "Longest rest", Number("min", scale=60))
        self.setLayout(column(self.form, self.summary, gap=8))
        self.form.changed.connect(self._changed)
        for editor in self.form.editors.values():
            editor.textEdited.connect(self.edited)
        session.draft.changed.connect(self._show_verdict)
        session.draft.loaded.connect(self._loaded)
        session.soc_outdated.connect(self.form.editors["start_soc"].clear)
        session.draft.mistakes["sweep"] = lambda: self.form.mistake
        self.form.set_values(dict(session.preferences.sweep))

    def _loaded(self, plan: Plan, sweep: SweepPlan | None) -> None:
        if sweep is not None:
            self.form.set_values(dict(sweep) | {"start_soc": None})
            self.edited.emit()

    def _changed(self) -> None:
        sweep = self.form.build(SweepPlan)
        if sweep is not None:
            self._session.remember(sweep=sweep)
        self._session.draft.set_sweep(sweep)

    def _show_verdict(self) -> None:
        draft = self._session.draft
        if draft.verdict is None:
            return
        if draft.sweep:
            self.form.show_problems(draft.verdict.sweep_problems)
        preview = draft.verdict.preview
        text = "The measurement under Set up needs mending first."
        if preview:
            each = format_duration(preview.schedule.duration)
            text = f"Each level gets the measurement under Set up, which takes {each}."
        self.summary.say(text)
        amps = preview and preview.currents
        move, cutoff = (f"{amps.move:.4g}", f"{amps.cutoff:.4g}") if amps else ("auto", "auto")
        self.form.suggest(move_current=move, cutoff_current=cutoff)
