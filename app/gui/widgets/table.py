"""A read-only table of text."""

import sys
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QTreeWidget, QTreeWidgetItem

from app.gui.widgets.basics import paint_placeholder
from app.presentation import tables
from app.presentation.wording import Fitted
from estimation import FitResult


class Table(QTreeWidget):
    """The column `stretch` takes the spare width. Ctrl+C copies the whole table."""

    def __init__(
        self, name: str, headings: Sequence[str], *, stretch: int = 0, numbers: Sequence[int] = ()
    ) -> None:
        super().__init__()
        self._stretch = stretch
        self._numbers = numbers
        self.placeholder = ""
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setMinimumHeight(50)
        self.header().setStretchLastSection(False)
        self.header().setSectionsMovable(False)
        self.set_headings(headings)

    def set_headings(self, headings: Sequence[str]) -> None:
        self.setColumnCount(len(headings))
        self.setHeaderLabels(list(headings))
        self._align(self.headerItem())
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        if 0 <= self._stretch < len(headings):
            self.header().setSectionResizeMode(self._stretch, QHeaderView.ResizeMode.Stretch)

    def set_rows(self, rows: Sequence[Sequence[str]]) -> list[QTreeWidgetItem]:
        """Rewrite the rows in place, so that the selection and the scroll position stay."""
        while self.topLevelItemCount() > len(rows):
            self.takeTopLevelItem(self.topLevelItemCount() - 1)
        while self.topLevelItemCount() < len(rows):
            QTreeWidgetItem(self)
        items = self.items_in_order()
        for item, texts in zip(items, rows, strict=True):
            self._align(item)
            for index, text in enumerate(texts):
                item.setText(index, text)
        return items

    def items_in_order(self) -> list[QTreeWidgetItem]:
        items = (self.topLevelItem(index) for index in range(self.topLevelItemCount()))
        return [item for item in items if item is not None]

    def rows(self) -> list[list[str]]:
        columns = range(self.columnCount())
        return [[item.text(index) for index in columns] for item in self.items_in_order()]

    def chosen(self) -> int | None:
        selected = self.selectedItems()
        return self.indexOfTopLevelItem(selected[0]) if selected else None

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.topLevelItemCount():
            with QPainter(self.viewport()) as painter:
                paint_placeholder(painter, self.viewport().rect(), self.placeholder)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            lines = ("\t".join(map(_as_text, texts)) for texts in self.rows())
            QApplication.clipboard().setText("\n".join(lines))
        else:
            super().keyPressEvent(event)

    def _align(self, item: QTreeWidgetItem) -> None:
        for index in range(self.columnCount()):
            side = (
                Qt.AlignmentFlag.AlignRight
                if index in self._numbers
                else Qt.AlignmentFlag.AlignLeft
            )
            item.setTextAlignment(index, side | Qt.AlignmentFlag.AlignVCenter)


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a pasted name as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell


class ParameterTable(Table):
    def __init__(self) -> None:
        headings = [column.title for column in tables.parameter_table({})]
        super().__init__("Parameters", headings, stretch=1, numbers=(1, 2))

    def show_fit(self, result: FitResult | None) -> None:
        self.set_rows(tables.rows(tables.parameter_table(result.parameters if result else {})))


class FitTable(Table):
    """One row a fit, one column a parameter."""

    def __init__(self) -> None:
        super().__init__("Fits", [], stretch=-1, numbers=range(1, sys.maxsize))

    def show_fits(self, fitted: Fitted) -> None:
        columns = tables.comparison(fitted) if fitted else []
        self.setHeaderHidden(not fitted)
        self.set_headings([column.title for column in columns])
        self.set_rows(tables.rows(columns))
