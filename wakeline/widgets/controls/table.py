"""A read-only table over any sequence. Cells are made only for the rows on screen, so size does not matter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from wakeline.widgets.controls.plain import plain_tip
from wakeline.widgets.guard import guarded
from wakeline.widgets.strokes import LEFT, RIGHT, write

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_WITH_ALPHA = QColor.NameFormat.HexArgb
_ENTER = {Qt.Key.Key_Return, Qt.Key.Key_Enter}


@dataclass(frozen=True)
class Column:
    """`sample` sets the width. `order` is the sort key, the text by default."""

    title: str
    text: Callable[[Any], str]
    sample: str = ""
    order: Callable[[Any], Any] | None = None
    colour: Callable[[Any], str | None] | None = None
    right: bool = False


@guarded
class _Model(QAbstractTableModel):
    def __init__(self, columns: Sequence[Column], parent: QTableView) -> None:
        super().__init__(parent)
        self.columns = columns
        self.rows: list[Any] = []
        self.sorting: tuple[int, Qt.SortOrder] | None = None

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole and orientation == Qt.Orientation.Horizontal:
            return RIGHT if self.columns[section].right else None
        wanted = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.columns[section].title if wanted else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ROLES:
            return None
        return _ROLES[role](self.columns[index.column()], self.rows[index.row()])

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.sorting = (column, order)
        self.replace(self.rows)

    def replace(self, rows: Sequence[Any]) -> None:
        self.beginResetModel()
        self.rows = list(rows)
        if self.sorting:
            column = self.columns[self.sorting[0]]
            self.rows.sort(key=column.order or column.text, reverse=self.sorting[1] == Qt.SortOrder.DescendingOrder)
        self.endResetModel()


def _colour(column: Column, row: Any) -> QColor | None:
    return QColor(colour) if column.colour and (colour := column.colour(row)) else None


_ROLES: dict[int, Callable[[Column, Any], Any]] = {
    int(Qt.ItemDataRole.DisplayRole): lambda column, row: column.text(row),
    int(Qt.ItemDataRole.ToolTipRole): lambda column, row: plain_tip(column.text(row)),
    int(Qt.ItemDataRole.ForegroundRole): _colour,
    int(Qt.ItemDataRole.TextAlignmentRole): lambda column, row: RIGHT if column.right else None,
}


@guarded
class _Cells(QStyledItemDelegate):
    """Qt's own painting asks the model seven questions for each cell, which took a third of a verdict's time."""

    def __init__(self, model: _Model) -> None:
        super().__init__(model)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        column, row = self._model.columns[index.column()], self._model.rows[index.row()]
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, option.palette.highlight())
        if text := column.text(row):
            colour = (column.colour and column.colour(row)) or option.palette.text().color().name(_WITH_ALPHA)
            write(painter, QRectF(option.rect).adjusted(3, 0, -3, 0), text, colour, RIGHT if column.right else LEFT)


@guarded
class Table(QTableView):
    """`picked` gives the row's value when the user clicks it or moves to it by key."""

    picked = Signal(object)

    def __init__(self, name: str, columns: Sequence[Column], *, sortable: bool = False) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAccessibleName(name)
        self.setTabKeyNavigation(False)
        self._model = _Model(columns, self)
        self.setModel(self._model)
        self.setItemDelegate(_Cells(self._model))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        # Under a style sheet Qt takes the rows for transparent, and would paint them all again to scroll by one.
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        metrics, header = self.fontMetrics(), self.horizontalHeader()
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(8)
        self.verticalHeader().setDefaultSectionSize(metrics.height() + 4)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setMinimumSectionSize(20)
        for place, column in enumerate(columns):
            widths = (metrics.horizontalAdvance(column.sample), metrics.horizontalAdvance(column.title) + 12 * sortable)
            self.setColumnWidth(place, max(widths) + 8)
        if sortable:
            header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
            self.setSortingEnabled(True)
        self.clicked.connect(lambda index: self.picked.emit(self.rows[index.row()]))

    @property
    def rows(self) -> list[Any]:
        return self._model.rows

    def show_rows(self, rows: Sequence[Any]) -> None:
        scrolled = self.verticalScrollBar().value()
        self._model.replace(rows)
        self.updateGeometries()
        self.verticalScrollBar().setValue(scrolled)

    def change_rows(self, rows: Sequence[Any]) -> None:
        """Like `show_rows`, where equal rows look the same. Only those that differ are painted again."""
        model = self._model
        if model.sorting or len(rows) != len(model.rows):
            self.show_rows(rows)
            return
        before, model.rows = model.rows, list(rows)
        for place in range(max(self.rowAt(0), 0), len(rows)):
            if (top := self.rowViewportPosition(place)) > self.viewport().height():
                break
            if rows[place] != before[place]:
                self.viewport().update(0, top, self.viewport().width(), self.rowHeight(place))

    def mark(self, wanted: Callable[[Any], bool]) -> None:
        """Select the first such row, or none."""
        self.mark_place(next((place for place, row in enumerate(self.rows) if wanted(row)), None))

    def mark_place(self, place: int | None) -> None:
        if place is None:
            self.clearSelection()
        else:
            self.setCurrentIndex(self._model.index(place, 0))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), self.palette().base())
        super().paintEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().height() < event.oldSize().height() and (rows := self.selectionModel().selectedRows()):
            self.scrollTo(rows[0])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        place = self.currentIndex().row()
        if place >= 0 and (place != before or event.key() in _ENTER):
            self.picked.emit(self.rows[place])
