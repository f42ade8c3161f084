"""Drags among the names: a row's lower edge resizes it, and its name moves it."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QPointF, Qt

from wakeline.review.display.arranging import changed, moved
from wakeline.review.display.montage import LEAST_SHARE, MOST_SHARE
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.page.frame import Frame, Row
from wakeline.widgets.page.layout import least_row, row_shares
from wakeline.widgets.page.overlay import DropLine

_EDGE = 3


class ResizeRow:
    """The edge follows the mouse: the rows above stay as they are, and those below give or take the difference."""

    cursor = Qt.CursorShape.SplitVCursor

    def __init__(self, vm: ViewModel, frame: Frame, row: Row, grabbed: float) -> None:
        self.vm, self.frame, self.row, self.grabbed = vm, frame, row, grabbed
        self._montage, self._shares = vm.montage, row_shares(vm)

    def move(self, point: QPointF) -> None:
        frame, row, least = self.frame, self.row, least_row(self.frame.screen)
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
    cursor: Qt.CursorShape = Qt.CursorShape.ClosedHandCursor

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


def row_drag_at(vm: ViewModel, frame: Frame, y: float) -> ResizeRow | MoveRow | None:
    resizable = frame.rows if frame.hidden_rows else frame.rows[:-1]
    if edge := next((row for row in resizable if abs(y - row.bottom) <= _EDGE), None):
        return ResizeRow(vm, frame, edge, y)
    return MoveRow(vm, frame, row) if (row := frame.row_at(y)) else None
