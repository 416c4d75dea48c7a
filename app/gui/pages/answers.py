"""What one fit says: the verdict, then the readouts, then the circuit."""

from PySide6.QtWidgets import QFrame

from app.gui.state.entries import Entry
from app.gui.state.session import Session
from app.gui.widgets.basics import Label, Line, boxed, column, dim, plain_tip, row, scrolling
from app.gui.widgets.circuit import CircuitDrawing
from app.gui.widgets.facts import Facts
from app.gui.widgets.folding import Disclosure
from app.gui.widgets.parameters import ParameterTable
from app.gui.widgets.table import Table
from app.gui.widgets.verdicts import VerdictLine
from app.presentation import tables, wording
from app.presentation.verdicts import verdict
from estimation import FitResult
from estimation.circuits import get_circuit
from estimation.relaxation import READOUTS


class Answers(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._session = session
        self._shown: object = None
        self.verdict = VerdictLine(lambda: session.turned.emit("quality"))
        self.readouts = Table("Readouts", stretch=1, whole=True)
        self.missing = Label("", "caption", wrap=True)
        self.model, self.circuit = Line("", "muted"), CircuitDrawing()
        self.parameters = ParameterTable(
            lambda name, value: session.document.fix(name, value),
            lambda why: session.tell(why, "warning"),
        )
        self.facts = Facts(small=True)
        self.ranking = Table("Models tried", ["Model", "Score", "Worst"], stretch=0, whole=True)
        self.details = Disclosure("About the fit", boxed(column(self.facts, self.ranking, gap=5)))
        heading = row(Label("Circuit", "heading"), None, self.model)
        self._fitted = boxed(column(heading, self.circuit, self.parameters, gap=2))
        parts = column(self.readouts, self.missing, gap=0), self._fitted, self.details
        self._all = boxed(column(*parts, gap=8))
        self._all.setContentsMargins(0, 0, 3, 0)
        self.values = scrolling(column(self._all, None))
        layout = column(self.verdict, (self.values, 1), gap=4)
        layout.setContentsMargins(10, 9, 8, 6)
        self.setLayout(layout)

    def redraw(self) -> None:
        document = self._session.document
        entry, fixed = document.entry, set(document.options.fixed or ())
        result = document.result
        dim(self.values, document.outdated)
        dim(self.verdict, document.outdated)
        waiting = "Fitting…" if document.fitting else "No result yet"
        self.verdict.show_verdict(verdict([result]) if result else None, waiting)
        self._all.setVisible(result is not None)
        self.parameters.show_fit(result, fixed)
        if entry is not self._shown and entry and result:
            self._shown = entry
            self._show_readouts(result)
            self._show_circuit(entry, result)

    def _show_readouts(self, result: FitResult) -> None:
        """Those that this band cannot give are named below the others, with the reasons."""
        reasons = {name: each.reason for name, each in result.readouts.items() if each.reason}
        items = self.readouts.show_columns(tables.readout_table(result)[:2])
        for item, name in zip(items, result.readouts, strict=True):
            item.setHidden(name in reasons)
            item.setToolTip(0, plain_tip(READOUTS[name]))
        self.readouts.fit_rows()
        self.missing.say(f"Not in this data: {', '.join(reasons)}" if reasons else "")
        self.missing.setToolTip("".join(plain_tip(f"{n}: {why}") for n, why in reasons.items()))

    def _show_circuit(self, entry: Entry, result: FitResult) -> None:
        self._fitted.setVisible(bool(result.parameters))
        self.model.setText(wording.plain(result.model))
        self.circuit.show_circuit(get_circuit(result.model).root if result.circuit else None)
        self.facts.set_rows((wording.conditions(entry.dataset) | wording.facts(result)).items())
        tried = tables.rows(tables.ranking([result]))
        self.ranking.set_rows(
            [(name + " ✓" * bool(chosen), score, worst) for name, _, score, worst, chosen in tried]
        )
        self.ranking.setVisible(bool(tried))
