"""The names as an item of the scene: a click selects, a row's lower edge resizes it, and its name moves it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pyqtgraph.GraphicsScene.mouseEvents import HoverEvent, MouseClickEvent, MouseDragEvent
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsItem, QGraphicsSceneWheelEvent

from wakeline.review.display.arranging import changed, moved, with_gain
from wakeline.review.display.montage import LEAST_SHARE, MOST_SHARE
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.guard import guarded
from wakeline.widgets.page.frame import DETECTOR, Frame, Row
from wakeline.widgets.page.layout import least_row, row_shares
from wakeline.widgets.page.menus import pop_up, split_menu
from wakeline.widgets.page.overlay import Draft, DropLine
from wakeline.widgets.page.panes import Notches, Raster

_EDGE = 3


@guarded
class Gutter(Raster):
    frame: Frame

    def __init__(self, vm: ViewModel, paint: Callable[[QPainter], None], show_draft: Callable[[Draft], None]) -> None:
        super().__init__(paint)
        self.vm, self._show_draft = vm, show_draft
        self._drag: ResizeRow | MoveRow | None = None
        self._notches = Notches()
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def hoverEvent(self, event: HoverEvent) -> None:
        if not event.isExit() and not event.buttons():
            resizes = _edge_at(self.frame, event.scenePos().y())
            self.setCursor(Qt.CursorShape.SplitVCursor if resizes else Qt.CursorShape.ArrowCursor)

    def mouseDragEvent(self, event: MouseDragEvent) -> None:
        event.accept()
        if event.isStart():
            self._drag = _drag_at(self.vm, self.frame, event.buttonDownScenePos().y())
        if self._drag and event.isFinish():
            self._drag.finish(event.scenePos())
        elif self._drag:
            self._show_draft(self._drag.move(event.scenePos()))

    def mouseClickEvent(self, event: MouseClickEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.click(event.scenePos())

    def click(self, point: QPointF) -> None:
        vm, frame, y = self.vm, self.frame, point.y()
        if row := frame.row_at(y):
            vm.select_trace(None if row.index == vm.trace else row.index)
        elif (lane := frame.lane_at(y)) and lane.role == DETECTOR:
            vm.night.activate(lane.name)
        elif frame.is_evidence(y):
            vm.evidence_index += 1
            vm.restyled.emit()
        elif frame.pane_at(y).slow:
            page = self.scene().views()[0]
            pop_up(split_menu(page, vm), page.mapToGlobal(point.toPoint()))

    def wheelEvent(self, event: QGraphicsSceneWheelEvent) -> None:
        if (row := self.frame.row_at(event.scenePos().y())) and (notches := self._notches.of(event)):
            self.vm.set_montage(with_gain(self.vm.montage, row.index, notches))


class ResizeRow:
    """The edge follows the mouse: the rows above stay as they are, and those below give or take the difference."""

    def __init__(self, vm: ViewModel, frame: Frame, row: Row, grabbed: float) -> None:
        self.vm, self.frame, self.row, self.grabbed = vm, frame, row, grabbed
        self._montage, self._shares = vm.montage, row_shares(vm)

    def move(self, point: QPointF) -> None:
        frame, row, least = self.frame, self.row, least_row(self.frame.screen.line)
        heights = {each.index: float(each.height) for each in frame.rows}
        # In a scrolled list the rows below are pushed off the page instead.
        below = [] if frame.hidden_rows else [each.index for each in frame.rows if each.top > row.top]
        spare = sum(max(heights[index] - least, 0) for index in below)
        change = min(max(point.y() - self.grabbed, least - row.height), spare if below else frame.height / 2)
        per_pixel = sum(self._shares[index] for index in heights) / sum(heights.values())
        if below:
            # Any smaller and the page would think that the rows no longer fit.
            per_pixel = min(per_pixel, 1 / least)
        for index in below:
            heights[index] -= change * (max(heights[index] - least, 0) / spare if change > 0 else 1 / len(below))
        heights[row.index] += change
        shares = {index: min(max(round(h * per_pixel, 3), LEAST_SHARE), MOST_SHARE) for index, h in heights.items()}
        self.vm.set_montage(tuple(replace(t, share=shares.get(i, t.share)) for i, t in enumerate(self._montage)))

    def finish(self, point: QPointF) -> None:
        self.move(point)


@dataclass
class MoveRow:
    """A row that is dropped in the other pane of a split page takes that pane's time base."""

    vm: ViewModel
    frame: Frame
    row: Row

    def move(self, point: QPointF) -> DropLine:
        target, after = self._target(point)
        return DropLine(target.bottom if after else target.top)

    def finish(self, point: QPointF) -> None:
        (target, after), index, montage = self._target(point), self.row.index, self.vm.montage
        if self.frame.slow:
            montage = changed(montage, [index], lambda trace: replace(trace, slow=self.frame.pane_at(target.top).slow))
        self.vm.set_montage(moved(montage, index, target.index + after))

    def _target(self, point: QPointF) -> tuple[Row, bool]:
        y = point.y()
        target = min(self.frame.rows, key=lambda row: max(row.top - y, y - row.bottom))
        return target, y > target.middle


def _edge_at(frame: Frame, y: float) -> Row | None:
    resizable = frame.rows if frame.hidden_rows else frame.rows[:-1]
    return next((row for row in resizable if abs(y - row.bottom) <= _EDGE), None)


def _drag_at(vm: ViewModel, frame: Frame, y: float) -> ResizeRow | MoveRow | None:
    if edge := _edge_at(frame, y):
        return ResizeRow(vm, frame, edge, y)
    return MoveRow(vm, frame, row) if (row := frame.row_at(y)) else None
