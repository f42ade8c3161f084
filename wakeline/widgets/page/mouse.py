"""The page's view with its mouse, wheel and tooltips."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QToolTip

from wakeline.review.display.montage import step_scale
from wakeline.widgets.controls.plain import plain_tip
from wakeline.widgets.desk import Desk
from wakeline.widgets.guard import guarded
from wakeline.widgets.page.frame import DETECTOR
from wakeline.widgets.page.gestures import Drag, MoveThreshold, NewEvent, Pan, drag_at, item_at
from wakeline.widgets.page.tips import tip_at
from wakeline.widgets.page.view import PageView

_NOTCH = 120
_DRAG_PIXELS = 4


def change_gain(desk: Desk, index: int | None, steps: int) -> None:
    """Of one trace, or with None of all."""
    desk.set_montage(
        tuple(
            replace(trace, scale=step_scale(trace.scale, steps)) if index in (None, place) else trace
            for place, trace in enumerate(desk.montage)
        )
    )


@guarded
class Page(PageView):
    menu_wanted = Signal(QPoint)
    event_opened = Signal()
    trace_opened = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._drag: Drag | None = None
        self._pressed_at: QPointF | None = None
        self._dragging = False
        self._wheel = 0
        desk.opened.connect(self.abandon_drag)
        desk.moved.connect(self._page_moved)

    def abandon_drag(self) -> None:
        if self.desk.review and isinstance(self._drag, MoveThreshold):
            self.desk.night.settle()
        self._drag = self._pressed_at = self.draft = None
        self._dragging = False
        self.repaint_plot()

    def _page_moved(self) -> None:
        """A drag is measured on the page where it began, so it cannot outlive that page."""
        if self._pressed_at is not None and not isinstance(self._drag, Pan):
            self.abandon_drag()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        if self.frame is not None and event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at, self._drag, self._dragging = event.position(), self._drag_at(event), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.frame is None:
            return
        if self._pressed_at is None:
            drag = self._drag_at(event)
            plain = drag is None or (isinstance(drag, NewEvent | Pan) and not self.desk.measuring)
            self.viewport().setCursor(Qt.CursorShape.ArrowCursor if plain or not drag else drag.cursor)
            return
        self._dragging |= (event.position() - self._pressed_at).manhattanLength() >= _DRAG_PIXELS
        if self._dragging and self._drag:
            self.draft = self._drag.move(event.position())
            self.repaint_plot()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is None or event.button() != Qt.MouseButton.LeftButton:
            return
        drag, dragged = (
            self._drag,
            (event.position() - self._pressed_at).manhattanLength() >= _DRAG_PIXELS or self._dragging,
        )
        self._drag = None
        self.abandon_drag()
        if dragged and drag:
            drag.finish(event.position())
        elif not dragged:
            self._click(event.position())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point, desk = event.position(), self.desk
        if self.frame is None:
            return
        if point.x() < self.frame.left and (row := self.frame.row_at(point.y())):
            desk.select_trace(row.index)
            self.trace_opened.emit()
        elif point.x() < self.frame.left:
            self._click(point)
        elif desk.view.length > 10 * desk.paging.grid.epoch_length:
            epoch = replace(desk.view, length=desk.paging.grid.epoch_length)
            desk.go(desk.paging.to_time(epoch, self.time_scale.time(point.x())))
        elif desk.selection and desk.selection.event_id:
            self.event_opened.emit()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.frame is None:
            return
        if event.reason() == QContextMenuEvent.Reason.Mouse and event.pos().x() >= self.frame.left:
            self._click(QPointF(event.pos()))
        self.menu_wanted.emit(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Every key is an action of the window; the view must not scroll by itself."""
        event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.frame is None:
            return
        desk, point, delta = self.desk, event.position(), event.angleDelta().y() or event.angleDelta().x()
        row = self.frame.row_at(point.y())
        gains = point.x() < self.frame.left or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if not gains and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            desk.go(desk.paging.at(desk.view.start - delta / _NOTCH * desk.view.length / 6, desk.view.length))
            return
        # A touchpad sends many small turns, which add up to steps.
        self._wheel += delta
        steps = int(self._wheel / _NOTCH)
        self._wheel -= steps * _NOTCH
        if steps and gains and row:
            change_gain(desk, row.index, steps)
        elif steps and not gains:
            desk.go(
                desk.paging.zoom(desk.view, desk.paging.next_length(desk.view, -steps), self.time_scale.time(point.x()))
            )

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.frame is not None:
            text = tip_at(self.desk, self.frame, self.time_scale, QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), plain_tip(text), self)
            return True
        return bool(super().viewportEvent(event))

    def _drag_at(self, event: QMouseEvent) -> Drag | None:
        assert self.frame is not None
        measuring = self.desk.measuring or bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        centres = self.picture().centres
        return drag_at(self.desk, self.frame, self.time_scale, event.position(), centres, measuring=measuring)

    def _click(self, point: QPointF) -> None:
        assert self.frame is not None
        desk, frame, scale = self.desk, self.frame, self.time_scale
        if point.x() >= frame.left:
            item = item_at(desk, frame, scale, point)
            if desk.view.start <= (time := scale.time(point.x())) < desk.view.stop:
                desk.go(desk.paging.at(desk.view.start, desk.view.length, time))
            desk.set_ruler(None)
            desk.select(item)
        elif row := frame.row_at(point.y()):
            desk.select_trace(None if row.index == desk.trace else row.index)
        elif (lane := frame.lane_at(point.y())) and lane.role == DETECTOR:
            desk.night.activate(lane.name)
        elif point.y() >= frame.traces_bottom:
            desk.evidence_index += 1
            desk.restyled.emit()
