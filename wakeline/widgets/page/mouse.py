"""The page as the window has it. pyqtgraph's scene hands clicks and drags to the items; this adds what it lacks."""

import math
from dataclasses import replace

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QToolTip

from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.plain import plain_tip
from wakeline.widgets.guard import guarded
from wakeline.widgets.page.menus import pop_up, trace_menu
from wakeline.widgets.page.panes import PaneBox
from wakeline.widgets.page.tips import tip_at
from wakeline.widgets.page.view import PageView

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
        self._mouse: QPointF | None = None
        self._held: QMouseEvent | None = None
        self._driving = False
        # Qt already merges moves that come faster than they are handled, and keeps the last, which this would drop.
        pg.setConfigOption("mouseRateLimit", 0)
        self.sceneObj.setMoveDistance(_DRAG_PIXELS)
        # A slow click with an unsteady hand must not edit.
        self.sceneObj.minDragTime = math.inf
        self._scroller = QTimer(self, interval=_SCROLL_EVERY)
        self._scroller.timeout.connect(self._scroll_under_drag)
        for signal in (vm.opened, vm.moved, vm.restyled, vm.edited):
            signal.connect(self._changed_under_drag)

    def pointer(self) -> tuple[float, int | None] | None:
        """The time under the mouse, and the place in the montage of the trace there; None off the plot."""
        point = self._mouse
        if point is None or self.frame is None or not self.frame.band(0, self.frame.height).contains(point):
            return None
        row = self.frame.row_at(point.y())
        return self.box_at(point.y()).mapSceneToView(point).x(), row.index if row else None

    def tip_at(self, point: QPointF) -> str:
        assert self.frame is not None
        box = self.box_at(point.y())
        item = box.item_at(point) if self.frame.lane_at(point.y()) else None
        return tip_at(self.vm, self.frame, self.picture().drawn, point, item)

    def abandon_drag(self) -> None:
        """The scene forgets the press, so that neither the rest of the drag nor a click comes of it."""
        scene, self._held = self.sceneObj, None
        scene.clickEvents, scene.dragButtons = [], []
        scene.dragItem = scene.lastDrag = scene.lastHoverEvent = None
        self._scroller.stop()
        for box in self.boxes:
            box.let_go()
        self.threshold.let_go()
        self.show_draft(None)

    def _changed_under_drag(self) -> None:
        """A drag is measured on the page where it began, so it cannot outlive a change that it did not make."""
        if not self._driving:
            self.abandon_drag()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        # The right button is for the menu, which would take its release away from the scene.
        if self.frame is not None and event.buttons() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            self.abandon_drag()
            self._offer(event)
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.frame is None:
            return
        if not event.buttons():
            self._offer(event)
            super().mouseMoveEvent(event)
            return
        self._mouse, self._held = event.position(), _copy(event, event.position())
        self._hand_on(self._held)
        if not self._scroller.isActive():
            self._scroller.start()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.frame is not None and not event.buttons():
            self._hand_on(event)
            self.abandon_drag()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point, vm = event.position(), self.vm
        if self.frame is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if point.x() < self.frame.left and (row := self.frame.row_at(point.y())):
            self._open_trace(row.index)
        elif point.x() < self.frame.left:
            self.gutter.click(point)
        elif vm.is_long_page:
            epoch = replace(vm.view, length=vm.paging.grid.epoch_length)
            vm.go(vm.paging.to_time(epoch, self.box_at(point.y()).mapSceneToView(point).x()))
        elif vm.cursor and vm.cursor.is_event:
            self.event_opened.emit()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.frame is None:
            return
        self.abandon_drag()
        vm, point, by_mouse = self.vm, QPointF(event.pos()), event.reason() == QContextMenuEvent.Reason.Mouse
        row = self.frame.row_at(point.y()) if point.x() < self.frame.left else None
        # The menu key is for the selected trace, if there is one and no event is selected.
        index = (row.index if row else None) if by_mouse else None if vm.cursor and vm.cursor.is_event else vm.trace
        if index is not None:
            pop_up(trace_menu(self, vm, index, self._open_trace), event.globalPos())
            return
        if by_mouse and point.x() >= self.frame.left:
            self.box_at(point.y()).click(point)
        self.menu_wanted.emit(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Every key is an action of the window; the view must not zoom by itself."""
        event.ignore()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.frame is not None:
            QToolTip.showText(event.globalPos(), plain_tip(self.tip_at(QPointF(event.pos()))), self)
            return True
        return bool(super().viewportEvent(event))

    def leaveEvent(self, event: QEvent) -> None:
        self._mouse = None
        if not self.sceneObj.clickEvents:
            super().leaveEvent(event)
            self.abandon_drag()

    def _offer(self, event: QMouseEvent) -> None:
        self._mouse = event.position()
        for box in self.boxes:
            if box.isVisible():
                box.offer(event.position(), event.modifiers())

    def _box_in_drag(self) -> PaneBox | None:
        return next((box for box in self.boxes if box.is_dragging_along_time), None)

    def _hand_on(self, event: QMouseEvent, scroll: float = 0.0) -> None:
        """To the scene, with a button down. No end is dragged beyond the pane's edge, where it cannot be seen."""
        assert self.frame is not None
        vm, self._driving = self.vm, True
        try:
            if scroll:
                vm.go(vm.paging.at(vm.view.start + scroll, vm.view.length))
            if self._box_in_drag():
                x = min(max(event.position().x(), self.frame.left), self.frame.width)
                event = _copy(event, QPointF(x, event.position().y()))
            if event.type() == QEvent.Type.MouseMove:
                super().mouseMoveEvent(event)
            else:
                super().mouseReleaseEvent(event)
        finally:
            self._driving = False

    def _scroll_under_drag(self) -> None:
        """Past either edge the page scrolls. The last pixels count, since the screen may end where the page does."""
        box, held, frame = self._box_in_drag(), self._held, self.frame
        x = held.position().x() if held else 0.0
        if box and held and frame and (past := min(x - frame.left, 0) or max(x - (frame.width - 3), 0)):
            share = _SLOWEST + (_FASTEST - _SLOWEST) * min(abs(past) / 100, 1)
            self._hand_on(held, math.copysign(share * box.viewRect().width(), past))
        else:
            self._scroller.stop()

    def _open_trace(self, index: int) -> None:
        self.vm.select_trace(index)
        self.trace_opened.emit()


def _copy(event: QMouseEvent, point: QPointF) -> QMouseEvent:
    """At `point`. Qt's own event is gone after its handler."""
    return QMouseEvent(event.type(), point, event.globalPosition(), event.button(), event.buttons(), event.modifiers())
