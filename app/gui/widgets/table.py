"""Tables of text, which are copied as numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QTreeView, QTreeWidget, QTreeWidgetItem

from app.gui.widgets.basics import paint_placeholder
from app.presentation import tables
from app.presentation.spreadsheet import as_text
from app.presentation.tables import Column

ROW_HEIGHT = 23  # As the style sheet has it.
ROWS_A_STEP = 30
PADDING = 26


class Table(QTreeWidget):
    """The column `stretch` takes the spare width. A `whole` table is as tall as its rows."""

    def __init__(
        self, name: str, headings: Sequence[str] = (), *, stretch: int = -1, whole: bool = False
    ) -> None:
        super().__init__()
        self._stretch, self._whole = stretch, whole
        self._columns: Sequence[Column] = []
        self.placeholder = ""
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setMinimumHeight(50)
        self.header().setStretchLastSection(False)
        self.header().setSectionsMovable(False)
        self.header().setResizeContentsPrecision(ROWS_A_STEP)
        if whole:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.show_columns([Column(heading, "", []) for heading in headings])

    def show_columns(self, columns: Sequence[Column]) -> list[QTreeWidgetItem]:
        """Rewrite the rows in place, so that the selection and the scroll position stay."""
        titles, rows = [column.title for column in columns], tables.rows(columns)
        fresh = titles != [column.title for column in self._columns]
        self._columns = columns
        if fresh:
            self.clear()
            self._set_headings(titles)
        while self.topLevelItemCount() > len(rows):
            self.takeTopLevelItem(self.topLevelItemCount() - 1)
        items = self.items_in_order()
        added = [_row_like(self.headerItem(), texts) for texts in rows[len(items) :]]
        for item, texts in zip(items, rows, strict=False):
            for index, text in enumerate(texts):
                item.setText(index, text)
        self.addTopLevelItems(added)
        if self._whole:
            self.fit_rows()
        return items + added

    def fill(self, columns: Sequence[Column]) -> Iterator[None]:
        """Show a long table, with some more of its rows at each step."""
        rows = tables.rows(columns)
        self.show_columns([replace(each, cells=each.cells[:ROWS_A_STEP]) for each in columns])
        self._columns = columns
        # Qt would measure the columns again at each step, and by their first rows alone.
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        for index, column in enumerate(columns):
            texts = column.title, max(column.cells, key=len, default="")
            widest = max(map(self.fontMetrics().horizontalAdvance, texts))
            self.setColumnWidth(index, widest + PADDING)
        for start in range(ROWS_A_STEP, len(rows), ROWS_A_STEP):
            yield
            added = rows[start : start + ROWS_A_STEP]
            self.addTopLevelItems([_row_like(self.headerItem(), texts) for texts in added])

    def fit_rows(self) -> None:
        count = sum(not item.isHidden() for item in self.items_in_order())
        self.setFixedHeight(self.header().sizeHint().height() + ROW_HEIGHT * count + 4)

    def set_rows(self, rows: Sequence[Sequence[str]]) -> list[QTreeWidgetItem]:
        """New text under the same headings."""
        return self.show_columns(
            [
                Column(column.heading, "", [row[index] for row in rows])
                for index, column in enumerate(self._columns)
            ]
        )

    def items_in_order(self) -> list[QTreeWidgetItem]:
        items = (self.topLevelItem(index) for index in range(self.topLevelItemCount()))
        return [item for item in items if item is not None]

    def rows(self) -> list[list[str]]:
        columns = range(self.columnCount())
        return [[item.text(index) for index in columns] for item in self.items_in_order()]

    def chosen(self) -> list[int]:
        return sorted(self.indexOfTopLevelItem(item) for item in self.selectedItems())

    def copy_numbers(self) -> None:
        QApplication.clipboard().setText(as_text(tables.sheet(self._columns)))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.topLevelItemCount():
            with QPainter(self.viewport()) as painter:
                paint_placeholder(painter, self.viewport().rect(), self.placeholder)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy_numbers()
        else:
            super().keyPressEvent(event)

    def _set_headings(self, titles: list[str]) -> None:
        heading = QTreeWidgetItem(titles)
        for index, column in enumerate(self._columns):
            numeric = index > 0 and column.numbers is not None
            side = Qt.AlignmentFlag.AlignRight if numeric else Qt.AlignmentFlag.AlignLeft
            heading.setTextAlignment(index, side | Qt.AlignmentFlag.AlignVCenter)
        self.setHeaderItem(heading)
        self.setColumnCount(len(titles))
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        if 0 <= self._stretch < len(titles):
            self.header().setSectionResizeMode(self._stretch, QHeaderView.ResizeMode.Stretch)


class WideTable(Table):
    """Its first column, which names the rows, stays in view as the others scroll under it."""

    def __init__(self, name: str) -> None:
        self.names: QTreeView | None = None
        super().__init__(name)
        self.names = names = QTreeView(self, rootIsDecorated=False, uniformRowHeights=True)
        names.setModel(self.model())
        names.setSelectionModel(self.selectionModel())
        names.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        names.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        names.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        names.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        names.setAutoScroll(False)
        names.hide()
        self.horizontalScrollBar().valueChanged.connect(self.updateGeometries)
        self.verticalScrollBar().valueChanged.connect(names.verticalScrollBar().setValue)

    def updateGeometries(self) -> None:
        super().updateGeometries()
        if names := self.names:
            width, frame = self.columnWidth(0), self.frameWidth()
            names.setTextElideMode(self.textElideMode())
            names.setColumnWidth(0, width)
            names.setGeometry(
                0, 0, width + 2 * frame, self.viewport().geometry().bottom() + 1 + frame
            )
            names.setVisible(self.horizontalScrollBar().value() > 0)
            names.verticalScrollBar().setValue(self.verticalScrollBar().value())


def _row_like(heading: QTreeWidgetItem, texts: Sequence[str]) -> QTreeWidgetItem:
    """A copy of the heading has its alignments."""
    item = heading.clone()
    for index, text in enumerate(texts):
        item.setText(index, text)
    return item
