"""The page's view with its mouse, wheel and tooltips."""

import math
from dataclasses import replace

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QToolTip

from wakeline.review.display.arranging import with_gain
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.viewport import next_split_length
from wakeline.widgets.controls.plain import plain_tip
from wakeline.widgets.guard import guarded
from wakeline.widgets.page.frame import DETECTOR
from wakeline.widgets.page.gestures import AlongTime, Drag, MoveThreshold, NewEvent, Pan, drag_at, item_at
from wakeline.widgets.page.menus import pop_up, split_menu, trace_menu
from wakeline.widgets.page.row_drags import MoveRow
from wakeline.widgets.page.tips import tip_at
from wakeline.widgets.page.view import PageView

_NOTCH = 120
_DRAG_PIXELS = 4
_SCROLL_EVERY = 30
# The share of the pane that a step scrolls, with the mouse just at the edge and far past it.
_SLOWEST, _FASTEST = 0.004, 0.03


@guarded
class Page(PageView):
    menu_wanted = Signal(QPoint)
    event_opened = Signal()
    trace_opened = Signal()

    def __init__(self, vm: ViewModel) -> None:
        super().__init__(vm)
        self._drag: Drag | None = None
        self._pressed_at: QPointF | None = None
        self._point = QPointF()
        self._dragging = self._driving = False
        self._wheel = 0
        self._scroller = QTimer(self, interval=_SCROLL_EVERY)
        self._scroller.timeout.connect(self._scroll_under_drag)
        vm.opened.connect(self.abandon_drag)
        for signal in (vm.moved, vm.restyled):
            signal.connect(self._changed_under_drag)

    def abandon_drag(self) -> None:
        drag = self._drag
        self._drag = self._pressed_at = self.draft = None
        self._dragging = False
        self._scroller.stop()
        if self.vm.review and isinstance(drag, MoveThreshold):
            self.vm.night.settle()
        self.repaint_plot()

    def _changed_under_drag(self) -> None:
        """A drag is measured on the page where it began, so it cannot outlive a change that it did not make."""
        if self._pressed_at is not None and not self._driving:
            self.abandon_drag()

    def _follow(self, scroll: float = 0.0) -> None:
        drag, vm, self._driving = self._drag, self.vm, True
        try:
            if scroll:
                vm.go(vm.paging.at(vm.view.start + scroll, vm.view.length))
            self.draft = drag.move(self._point) if drag else None
        finally:
            self._driving = False
        self.repaint_plot()

    def _past_edge(self) -> float:
        """In pixels, signed. The last two count, since the screen may end where the page does."""
        assert self.frame is not None
        return min(self._point.x() - self.frame.left, 0) or max(self._point.x() - (self.frame.width - 3), 0)

    def _scroll_under_drag(self) -> None:
        if self.frame and isinstance(self._drag, AlongTime) and (past := self._past_edge()):
            scale = self.scale_at(self._drag.pane.top)
            share = _SLOWEST + (_FASTEST - _SLOWEST) * min(abs(past) / 100, 1)
            self._follow(math.copysign(share * (scale.stop - scale.start), past))
        else:
            self._scroller.stop()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        if self.frame is not None and event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at, self._drag, self._dragging = event.position(), self._drag_at(event), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.frame is None:
            return
        if self._pressed_at is None:
            drag = self._drag_at(event)
            plain = drag is None or (isinstance(drag, NewEvent | Pan | MoveRow))
            self.viewport().setCursor(Qt.CursorShape.ArrowCursor if plain or not drag else drag.cursor)
            return
        self._dragging |= (event.position() - self._pressed_at).manhattanLength() >= _DRAG_PIXELS
        if self._dragging and self._drag:
            self._point = event.position()
            self.viewport().setCursor(self._drag.cursor)
            self._follow()
            if not self._scroller.isActive():
                self._scroller.start()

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
        point, vm = event.position(), self.vm
        if self.frame is None:
            return
        if point.x() < self.frame.left and (row := self.frame.row_at(point.y())):
            self._open_trace(row.index)
        elif point.x() < self.frame.left:
            self._click(point)
        elif vm.view.length > 10 * vm.paging.grid.epoch_length:
            epoch = replace(vm.view, length=vm.paging.grid.epoch_length)
            vm.go(vm.paging.to_time(epoch, self._time_at(point)))
        elif vm.selection and vm.selection.event_id:
            self.event_opened.emit()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.frame is None:
            return
        self.abandon_drag()
        vm, point, by_mouse = self.vm, QPointF(event.pos()), event.reason() == QContextMenuEvent.Reason.Mouse
        row = self.frame.row_at(point.y()) if point.x() < self.frame.left else None
        # The menu key is for the selected trace, if there is one and no event is selected.
        index = (row.index if row else None) if by_mouse else None if vm.selection else vm.trace
        if index is not None:
            pop_up(trace_menu(self, vm, index, self._open_trace), event.globalPos())
            return
        if by_mouse and point.x() >= self.frame.left:
            self._click(point)
        self.menu_wanted.emit(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Every key is an action of the window; the view must not scroll by itself."""
        event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.frame is None:
            return
        vm, point, delta = self.vm, event.position(), event.angleDelta().y() or event.angleDelta().x()
        row = self.frame.row_at(point.y())
        gains = point.x() < self.frame.left or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if not gains and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            vm.go(vm.paging.at(vm.view.start - delta / _NOTCH * vm.view.length / 6, vm.view.length))
            return
        # A touchpad sends many small turns, which add up to steps.
        self._wheel += delta
        steps = int(self._wheel / _NOTCH)
        self._wheel -= steps * _NOTCH
        if steps and gains and row:
            vm.set_montage(with_gain(vm.montage, row.index, steps))
        elif steps and not gains and self.frame.pane_at(point.y()).slow:
            vm.set_display(split_length=next_split_length(vm.display.split_length, -steps))
        elif steps and not gains:
            vm.go(vm.paging.zoom(vm.view, vm.paging.next_length(vm.view, -steps), self._time_at(point)))

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.frame is not None:
            text = tip_at(self.vm, self.frame, self.picture().drawn, QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), plain_tip(text), self)
            return True
        return bool(super().viewportEvent(event))

    def _drag_at(self, event: QMouseEvent) -> Drag | None:
        assert self.frame is not None
        measuring = self.vm.measuring or bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        return drag_at(self.vm, self.frame, event.position(), self.picture().drawn, measuring=measuring)

    def _time_at(self, point: QPointF) -> float:
        return self.scale_at(point.y()).time(point.x())

    def _open_trace(self, index: int) -> None:
        self.vm.select_trace(index)
        self.trace_opened.emit()

    def _click(self, point: QPointF) -> None:
        assert self.frame is not None
        vm, frame, y = self.vm, self.frame, point.y()
        if point.x() >= frame.left:
            item, time = item_at(vm, frame, point), self._time_at(point)
            if vm.view.start <= time < vm.view.stop:
                vm.go(vm.paging.at(vm.view.start, vm.view.length, time))
            elif frame.pane_at(y).slow and not (item and vm.host_of(item) in vm.panes[1]):
                vm.go(vm.paging.to_time(vm.view, time))
            vm.set_ruler(None)
            vm.select(item)
        elif row := frame.row_at(y):
            vm.select_trace(None if row.index == vm.trace else row.index)
        elif (lane := frame.lane_at(y)) and lane.role == DETECTOR:
            vm.night.activate(lane.name)
        elif frame.is_evidence(y):
            vm.evidence_index += 1
            vm.restyled.emit()
        elif frame.pane_at(y).slow:
            pop_up(split_menu(self, vm), self.mapToGlobal(point.toPoint()))
