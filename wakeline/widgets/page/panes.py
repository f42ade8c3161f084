"""A pane of the page as a `ViewBox`, with x in seconds and y in the page's pixels, and what the mouse does in it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent, MouseDragEvent
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsItem, QGraphicsSceneWheelEvent

from wakeline.model import AROUSAL, LIGHTS_OFF, LIGHTS_ON, Event
from wakeline.review.display.arranging import with_gain
from wakeline.review.queue.items import Item
from wakeline.viewmodel.editing import SHORTEST, add_event
from wakeline.viewmodel.marks import event_of
from wakeline.viewmodel.model import Ruler, ViewModel
from wakeline.viewmodel.viewport import next_split_length
from wakeline.widgets.guard import guarded
from wakeline.widgets.page.frame import STAGE, Frame, Pane, time_scale
from wakeline.widgets.page.picking import grab_at, item_at
from wakeline.widgets.page.picture import Picture
from wakeline.widgets.page.regions import SHORTEST_DRAGGED, Region

_NOTCH = 120
_NOTCHES_A_PAGE = 6
# Seconds. A drag that begins this near an arousal was meant for its edge.
_BESIDE = 0.6
_SHIFT, _CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier

Sweep = Callable[[QPointF, QPointF, bool], None]
"""Follows a drag over a stretch. It gets where that began, where it is, and whether it has ended."""


class Notches:
    """A touchpad sends many small turns, which add up to a wheel's notches."""

    def __init__(self) -> None:
        self._turned = 0

    def of(self, event: QGraphicsSceneWheelEvent) -> int:
        self._turned += event.delta()
        notches = int(self._turned / _NOTCH)
        self._turned -= notches * _NOTCH
        return notches


@guarded
class Raster(QGraphicsItem):
    """A rectangle that a function paints, in the page's pixels. pyqtgraph's curves would take three times as long."""

    def __init__(self, paint: Callable[[QPainter], None], parent: QGraphicsItem | None = None) -> None:
        super().__init__(parent)
        self._paint = paint
        self._box = QRectF()

    def place(self, box: QRectF) -> None:
        self.prepareGeometryChange()
        self._box = box
        # A parent's place is undone, so that the function paints in the scene's own coordinates.
        if parent := self.parentItem():
            self.setPos(-parent.pos())

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setClipRect(self._box)
        self._paint(painter)


@guarded
class PaneBox(pg.ViewBox):
    """The view model says what stretch is shown. Scrolling here asks it for another, and then shows what it gives."""

    frame: Frame
    pane: Pane
    drafted = Signal(object)
    """The event that a drag would leave if it ended now."""

    def __init__(self, vm: ViewModel, picture: Callable[[], Picture], paint: Callable[[QPainter], None]) -> None:
        super().__init__(enableMenu=False, invertY=True, defaultPadding=0.0)
        self.vm, self._picture = vm, picture
        self._sweep: tuple[Sweep, QPointF] | None = None
        self._measures = False
        self._notches = Notches()
        self.setMouseEnabled(y=False)
        self.disableAutoRange()
        # The raster covers every pixel.
        self.setFlag(self.GraphicsItemFlag.ItemHasNoContents)
        self.borderRect.hide()
        self.raster, self.region = Raster(paint, self), Region(vm)
        self.raster.setZValue(-1)
        self.addItem(self.region, ignoreBounds=True)
        self.sigRangeChangedManually.connect(self._scrolled)
        self.region.sigRegionChanged.connect(self._reshaped)
        self.hide()

    def place(self, frame: Frame, pane: Pane) -> None:
        self.frame, self.pane = frame, pane
        box = frame.extent(pane)
        self.setGeometry(box)
        self.raster.place(box)
        self.setYRange(box.top(), box.bottom())
        self.show()
        self.follow()

    def follow(self) -> None:
        scale = time_scale(self.vm, self.frame, self.pane)
        self.setRange(xRange=(scale.start, scale.stop), disableAutoRange=False)
        # Left to the painting, this would ask for a second one.
        self.updateMatrix()

    @property
    def pixel(self) -> float:
        """In seconds."""
        return float(self.viewRect().width() / self.width())

    @property
    def is_dragging_along_time(self) -> bool:
        return bool(self._sweep or self.region.moving or any(line.moving for line in self.region.lines))

    def item_at(self, point: QPointF) -> Item | None:
        return item_at(self.vm, self.frame, self.mapSceneToView(point).x(), point.y(), self.pixel)

    def offer(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        """Get ready for a drag from this point of the page: lay the region over the event that it would take."""
        grab = None
        self._measures = bool(self.frame.row_at(point.y()) and (self.vm.measuring or modifiers & _SHIFT))
        if self.frame.extent(self.pane).contains(point) and self._edits and not self._measures:
            grab = grab_at(self.vm, self.frame, self.mapSceneToView(point).x(), point.y(), self.pixel)
        self.region.hold(grab) if grab else self.region.let_go()

    def let_go(self) -> None:
        self._sweep = None
        self.region.let_go()

    def mouseClickEvent(self, event: MouseClickEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.click(event.scenePos(), extend=bool(event.modifiers() & _SHIFT))

    def click(self, point: QPointF, *, extend: bool = False) -> None:
        vm, item, time = self.vm, self.item_at(point), self.mapSceneToView(point).x()
        lane = self.frame.lane_at(point.y())
        vm.set_ruler(None)
        if item and not extend:
            vm.select(item)
        elif self.pane.slow and not vm.view.start <= time < vm.view.stop:
            vm.show_time(time)
        else:
            vm.select_epochs(time, run=bool(lane and lane.role == STAGE and vm.is_long_page), extend=extend)

    def mouseDragEvent(self, event: MouseDragEvent, axis: int | None = None) -> None:
        if event.isStart() and event.button() == Qt.MouseButton.LeftButton:
            if self.region.grab:
                # It is the region's, which comes next among the items near the mouse.
                return
            began = event.buttonDownScenePos()
            sweep = self._sweep_from(began)
            self._sweep = (sweep, self.mapSceneToView(began)) if sweep else None
        if self._sweep is None:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        sweep, anchor = self._sweep
        if event.isFinish():
            self.let_go()
        sweep(anchor, self.mapSceneToView(event.scenePos()), event.isFinish())

    def wheelEvent(self, event: QGraphicsSceneWheelEvent, axis: int | None = None) -> None:
        vm, point, modifiers = self.vm, event.scenePos(), event.modifiers()
        event.accept()
        if not modifiers & (_SHIFT | _CONTROL):
            self.translateBy(x=-self._seconds_of(event))
            self._scrolled()
        elif not (notches := self._notches.of(event)):
            return
        elif modifiers & _SHIFT:
            if row := self.frame.row_at(point.y()):
                vm.set_montage(with_gain(vm.montage, row.index, notches))
        elif self.pane.slow:
            vm.set_display(split_length=next_split_length(vm.display.split_length, -notches))
        else:
            vm.go(vm.paging.zoom(vm.view, vm.paging.next_length(vm.view, -notches), self.mapSceneToView(point).x()))

    def _seconds_of(self, event: QGraphicsSceneWheelEvent) -> float:
        """The traces stay under the fingers on a touchpad. Only one that reports phases has reliable pixels."""
        pixels = event.pixelDelta()
        if event.phase() != Qt.ScrollPhase.NoScrollPhase and not pixels.isNull():
            return max(pixels.x(), pixels.y(), key=abs) * self.pixel
        return event.delta() / _NOTCH * self.vm.view.length / _NOTCHES_A_PAGE

    def _scrolled(self) -> None:
        vm, view = self.vm, self.vm.view
        shift = self.viewRange()[0][0] - time_scale(vm, self.frame, self.pane).start
        # Rounded, so that scrolling there and back ends on the epoch's edge.
        vm.go(vm.paging.at(round(view.start + shift, 6), view.length))
        if vm.view == view:
            self.follow()

    @property
    def _edits(self) -> bool:
        return self.vm.edits_scoring and not self.vm.is_long_page

    def _sweep_from(self, point: QPointF) -> Sweep | None:
        """None where a drag pans."""
        vm, row, lane = self.vm, self.frame.row_at(point.y()), self.frame.lane_at(point.y())
        if self._measures:
            return self._measure
        if (row or lane) and vm.is_long_page:
            return self._zoom
        if self._edits and (row or (lane and lane.name == vm.night.editing.name)):
            return partial(self._draw_out, *vm.hosts.dragged(vm.event_kind, row.index if row else None))
        return None

    def _stretch(self, anchor: QPointF, point: QPointF) -> list[float]:
        return sorted(min(max(each.x(), 0.0), self.vm.night.recording.duration) for each in (anchor, point))

    def _draw_out(self, kind: str, channel: str, anchor: QPointF, point: QPointF, has_ended: bool) -> None:
        onset, end = self._stretch(anchor, point)
        event = Event(onset, end - onset, kind, channel=channel)
        if not has_ended:
            where = self.frame.row_of(self.vm.hosts.of(kind, channel))
            where = where if where in self.pane.rows else None
            self.region.cover(onset, end, (where or self.pane).top, (where or self.pane).bottom)
            self.drafted.emit(event)
        elif kind == AROUSAL and event.duration < SHORTEST_DRAGGED:
            self.vm.say("Nothing was added: that drag was too short for an arousal.")
        elif kind == AROUSAL and self._missed_an_edge(anchor.x()):
            self.vm.say("Nothing was added: that drag began right beside an arousal. Drag its edge to change it.")
        elif event.duration >= SHORTEST or kind in (LIGHTS_OFF, LIGHTS_ON):
            add_event(self.vm, event)

    def _missed_an_edge(self, time: float) -> bool:
        return len(self.vm.night.corrected.spans(AROUSAL).within(time - _BESIDE, time + _BESIDE)) > 0

    def _zoom(self, anchor: QPointF, point: QPointF, has_ended: bool) -> None:
        vm, (start, stop) = self.vm, self._stretch(anchor, point)
        if has_ended:
            # To whole epochs, so that the page can be turned and staged.
            grid = vm.paging.grid
            first, last = grid.index_at(start), grid.index_at(stop)
            vm.go(vm.paging.at(grid.epoch_onset(first), (last + 1 - first) * grid.epoch_length))
        else:
            self.region.cover(start, stop, self.frame.axis_height, self.pane.bottom)

    def _measure(self, anchor: QPointF, point: QPointF, has_ended: bool) -> None:
        """A tall wave's peak lies in its neighbour's row, so the trace is the one in the middle of the drag."""
        middle, levels = (anchor.y() + point.y()) / 2, None
        row = min(self.pane.rows, key=lambda row: max(row.top - middle, middle - row.bottom))
        if drawn := self._picture().drawn.get(row.index):
            centre, gain, _ = drawn.placing
            levels = (centre + (anchor.y() - row.middle) / gain, centre + (point.y() - row.middle) / gain)
        self.vm.set_ruler(Ruler(row.index, anchor.x(), point.x(), levels))

    def _reshaped(self) -> None:
        if (grab := self.region.grab) and self.is_dragging_along_time:
            onset, end = self.region.getRegion()
            self.drafted.emit(replace(event_of(self.vm.night, grab.item), onset=onset, duration=end - onset))
