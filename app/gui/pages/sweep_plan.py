"""The sweep's settings, and what they add up to."""

from PySide6.QtWidgets import QWidget

from app.config.plan import Plan, SweepPlan, parse_levels
from app.gui.state.session import Session
from app.gui.widgets.basics import Label, column
from app.gui.widgets.editors import Number, Parsed, write_numbers
from app.gui.widgets.form import Form
from app.support.units import format_duration, format_value


def write_levels(levels: tuple[float, ...]) -> str:
    """Evenly spaced levels as first:last:step, so that they fit in their field."""
    if len(levels) > 3 and levels[1] != levels[0]:
        short = f"{levels[0]:g}:{levels[-1]:g}:{abs(levels[1] - levels[0]):g}"
        if abs(levels[1] - levels[0]) >= 0.5 and parse_levels(short) == tuple(levels):
            return short
    return write_numbers(levels)


class SweepForm(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.form, self.summary = Form(), Label("", "caption", wrap=True)
        add = self.form.add
        tip = "First:last:step, such as 10:90:10, or a list, such as 80, 50, 20."
        add("levels", "SOC levels", Parsed(parse_levels, write_levels, "%"), tip)
        tip = "The cell's SOC now. Left empty, the sweep begins with a full charge."
        add("start_soc", "SOC now", Number("%", "charge fully first"), tip)
        add("move_current", "Move current", Number("A", "C/2"), "Between levels.")
        add("cutoff_current", "Charge cut-off", Number("A", "C/20"), "It ends the full charge.")
        tip = "A rest ends once the voltage moves more slowly than this."
        add("rest_slope", "Rest until", Number("mV/h", scale=1e-3 / 3600), tip)
        add("min_rest", "Shortest rest", Number("min", scale=60))
        add("max_rest", "Longest rest", Number("min", scale=60))
        self.setLayout(column(self.form, self.summary, gap=6))
        self.form.changed.connect(self._edited)
        session.draft.changed.connect(self._show_verdict)
        session.draft.loaded.connect(self._loaded)
        self.form.set_values(dict(session.preferences.sweep))

    def _loaded(self, plan: Plan, sweep: SweepPlan | None) -> None:
        if sweep is not None:
            self.form.set_values(dict(sweep))

    def _edited(self) -> None:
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
        text = "" if preview else "The measurement under Set up needs mending first."
        if preview and (whole := preview.sweep):
            times = dict.fromkeys(format_duration(time) for time in (whole.duration, whole.longest))
            text = (
                f"{' to '.join(times)}  ·  {whole.charge / 3600:.3g} Ah  ·  "
                f"{format_value(float(f'{whole.disk_bytes:.2g}'), 'B')}"
            )
        self.summary.say(text)
