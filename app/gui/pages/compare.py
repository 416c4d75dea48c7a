"""Compare: runs and files overlaid."""

from app.gui.commands.actions import Actions, action_button
from app.gui.look.words import SOURCE_BADGES
from app.gui.plots.overlay import Overlay, distinct_style
from app.gui.state.document import as_fitted
from app.gui.widgets.basics import Card, button, column
from app.gui.widgets.table import FitTable
from app.gui.widgets.view import View
from app.presentation.wording import labels

ROW_HEIGHT = 24
MOST_ROWS = 5


class ComparePage(View):
    def __init__(self, actions: Actions) -> None:
        super().__init__()
        self._opening = opening = actions.opening
        self.overlay = Overlay("Add runs or files, or drop several on the window, to overlay them.")
        self.table = FitTable()
        self.add_shown_button = action_button(actions.compare_shown, "Add what is shown")
        self.remove_button = button("Remove", self._remove, "quiet")
        self.clear_button = button(
            "Remove all", lambda: opening.remove_from_comparison(None), "quiet"
        )
        adding = (
            self.add_shown_button,
            action_button(actions.compare_run),
            action_button(actions.compare_file),
            action_button(actions.comparison_figure),
        )
        self._numbers = Card(
            "Parameters", self.table, tools=[self.remove_button, self.clear_button]
        )
        self.setLayout(column((Card("Comparison", self.overlay, tools=adding), 1), self._numbers))
        self.table.itemSelectionChanged.connect(self._allow_removing)
        opening.changed.connect(self.invalidate)

    def redraw(self) -> None:
        entries = self._opening.compared
        fitted = as_fitted(entries)
        names = [
            f"{label} ({data.source})" if data.source in SOURCE_BADGES else label
            for label, (data, _) in zip(labels(fitted), fitted, strict=True)
        ]
        styles = [distinct_style(index, name) for index, name in enumerate(names)]
        self.overlay.draw([(e.result, s) for e, s in zip(entries, styles, strict=True) if e.result])
        self.table.show_fits(fitted)
        for item, name in zip(self.table.items_in_order(), names, strict=True):
            item.setText(0, name)
        self.table.setFixedHeight(38 + ROW_HEIGHT * min(len(entries), MOST_ROWS))
        self._numbers.setVisible(bool(entries))
        self._allow_removing()

    def _allow_removing(self) -> None:
        self.remove_button.setEnabled(self.table.chosen() is not None)

    def _remove(self) -> None:
        if (index := self.table.chosen()) is not None:
            self._opening.remove_from_comparison(index)
