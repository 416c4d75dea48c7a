"""The circuit's values, each of which can be fixed: by its tick, or by typing over it."""

from collections.abc import Callable

from PySide6.QtCore import (
    QAbstractItemModel,
    QModelIndex,
    QPersistentModelIndex,
    QSignalBlocker,
    Qt,
)
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QTreeWidgetItem, QWidget

from app.gui.widgets.basics import plain_tip
from app.gui.widgets.editors import Number
from app.gui.widgets.quantities import read_number
from app.gui.widgets.table import Table
from app.presentation import tables
from app.presentation.tables import Column
from app.support.units import prefixed_unit, unit_symbol
from estimation import FitResult
from estimation.results import Parameter

VALUE, RELATIVE, FIX = 1, 2, 3
TIP = "Tick it to hold this value in every spectrum's fit. Double-click the value to type another."
Index = QModelIndex | QPersistentModelIndex


class ParameterTable(Table):
    """`fix` gets a name, and a value or None. `refuse` gets why a typed value cannot be read."""

    def __init__(
        self, fix: Callable[[str, float | None], object], refuse: Callable[[str], object]
    ) -> None:
        super().__init__("Parameters", stretch=VALUE, whole=True)
        self.fix, self.refuse = fix, refuse
        self.parameters: list[tuple[str, Parameter]] = []
        self.setEditTriggers(Table.EditTrigger.NoEditTriggers)
        self.setItemDelegateForColumn(VALUE, _Typing(self))
        self.itemChanged.connect(self._ticked)
        self.itemActivated.connect(self._edit)

    def show_fit(self, result: FitResult | None, fixed: set[str]) -> None:
        self.parameters = list(result.parameters.items()) if result else []
        values = tables.circuit_values(result) if result else {}
        columns = [*tables.parameter_table(values), Column("Fix", "", [""] * len(values), "", {})]
        with QSignalBlocker(self):
            items = self.show_columns(columns)
            for item, name in zip(items, values, strict=True):
                # The rows after the parameters are sums of them.
                free = result is not None and name in result.parameters
                state = Qt.CheckState.Checked if name in fixed else Qt.CheckState.Unchecked
                item.setData(FIX, Qt.ItemDataRole.CheckStateRole, state if free else None)
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                item.setToolTip(FIX, plain_tip(TIP))
        self._make_room()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._make_room()

    def _make_room(self) -> None:
        """A value is never cut short for the sake of its relative error."""
        header = self.header()
        self.setColumnHidden(RELATIVE, False)
        widths = (max(self.sizeHintForColumn(n), header.sectionSizeHint(n)) for n in range(FIX + 1))
        self.setColumnHidden(RELATIVE, sum(widths) > self.viewport().width())

    def _ticked(self, item: QTreeWidgetItem, column: int) -> None:
        if column == FIX:
            name, parameter = self.parameters[self.indexOfTopLevelItem(item)]
            ticked = item.checkState(FIX) == Qt.CheckState.Checked
            self.fix(name, float(parameter.value) if ticked else None)

    def _edit(self, item: QTreeWidgetItem) -> None:
        if self.indexOfTopLevelItem(item) < len(self.parameters):
            self.editItem(item, VALUE)


class _Value(Number):
    """A bare number is in the unit that the table shows, such as mΩ."""

    def __init__(self, parameter: Parameter) -> None:
        scale, shown = prefixed_unit(parameter.value, parameter.unit)
        super().__init__(shown, "free", scale)
        self._base = unit_symbol(parameter.unit)
        self.setText(f"{parameter.value / scale:.4g}")

    def _read(self, text: str) -> float:
        bare = text[-1] in "0123456789.,"
        return super()._read(text) if bare else read_number(text, self._base)


class _Typing(QStyledItemDelegate):
    """An editor that is left empty frees the value."""

    def __init__(self, table: ParameterTable) -> None:
        super().__init__(table)
        self._table = table

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        name, parameter = self._table.parameters[index.row()]
        editor = _Value(parameter)
        editor.setParent(parent)
        editor.setAccessibleName(name)
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """A new estimate leaves what is being typed alone."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, Number) and editor.isModified():
            editor.setModified(False)
            try:
                value = editor.value()
            except ValueError as error:
                self._table.refuse(f"{editor.accessibleName()} was not fixed. {error}")
            else:
                self._table.fix(editor.accessibleName(), value)
