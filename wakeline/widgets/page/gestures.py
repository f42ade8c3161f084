"""What the mouse does on the page. Each drag is a small object with `move` and `finish`."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from PySide6.QtCore import QPointF, Qt

from wakeline.model import LIGHTS_OFF, LIGHTS_ON, SLEEP_WAKE, Event
from wakeline.review.edits import editing
from wakeline.review.queue.items import STAGES, Item
from wakeline.viewmodel.marks import Marks, event_of, scoring_marks
from wakeline.viewmodel.model import Ruler, ViewModel
from wakeline.widgets.controls.sliders import snap
from wakeline.widgets.page.evidence import Gauge, gauge_of, threshold_y
from wakeline.widgets.page.frame import DETECTOR, Frame, Pane, time_scale
from wakeline.widgets.page.lanes import lane_marks, shown_indices
from wakeline.widgets.page.overlay import Draft
from wakeline.widgets.page.row_drags import row_drag_at
from wakeline.widgets.page.traces import Drawn
from wakeline.widgets.time_scale import TimeScale

GRIP = 5
ONSET, END, WHOLE = "onset", "end", "whole"
_SHORTEST = 0.05


class Drag(Protocol):
    cursor: Qt.CursorShape

    def move(self, point: QPointF) -> Draft:
        """Follow the mouse; returns what to draw as a draft, if anything."""

    def finish(self, point: QPointF) -> None: ...


@dataclass
class AlongTime:
    """A drag that began at the time `anchor`. Past either edge of its pane the page scrolls under it."""

    vm: ViewModel
    frame: Frame
    pane: Pane
    anchor: float

    def time(self, point: QPointF) -> float:
        """Never beyond the pane's edge: nobody should place an end that they cannot see."""
        scale = time_scale(self.vm, self.frame, self.pane)
        return min(max(scale.time(point.x()), scale.start), scale.stop)


@dataclass
class NewEvent(AlongTime):
    kind: str
    channel: str
    cursor: Qt.CursorShape = Qt.CursorShape.CrossCursor

    def move(self, point: QPointF) -> Event:
        duration = self.vm.night.recording.duration
        onset, end = sorted(min(max(time, 0.0), duration) for time in (self.anchor, self.time(point)))
        return Event(onset, end - onset, self.kind, channel=self.channel)

    def finish(self, point: QPointF) -> None:
        event = self.move(point)
        if event.kind in (LIGHTS_OFF, LIGHTS_ON):
            select_event(self.vm, editing.set_lights(self.vm.night, event.kind, event.onset))
        elif event.duration >= _SHORTEST:
            select_event(self.vm, editing.add_event(self.vm.night, event))


@dataclass
class Reshape(AlongTime):
    item: Item
    part: str

    def __post_init__(self) -> None:
        self.cursor = Qt.CursorShape.OpenHandCursor if self.part == WHOLE else Qt.CursorShape.SizeHorCursor

    def move(self, point: QPointF) -> Event:
        onset, end = self._span(point)
        return replace(event_of(self.vm.night, self.item), onset=onset, duration=end - onset)

    def finish(self, point: QPointF) -> None:
        place_event(self.vm, self.item, *self._span(point))

    def _span(self, point: QPointF) -> tuple[float, float]:
        return reshaped(self.item, self.part, self.time(point) - self.anchor, self.vm.night.recording.duration)


@dataclass
class Measure(AlongTime):
    drawn: dict[int, Drawn]
    anchor_y: float
    cursor: Qt.CursorShape = Qt.CursorShape.CrossCursor

    def move(self, point: QPointF) -> None:
        """A tall wave's peak lies in its neighbour's row, so the trace is the one in the middle of the drag."""
        middle = (self.anchor_y + point.y()) / 2
        row, levels = min(self.pane.rows, key=lambda row: max(row.top - middle, middle - row.bottom)), None
        if row.index in self.drawn:
            centre, gain, _ = self.drawn[row.index].placing
            levels = (centre + (self.anchor_y - row.middle) / gain, centre + (point.y() - row.middle) / gain)
        self.vm.set_ruler(Ruler(row.index, self.anchor, self.time(point), levels))

    def finish(self, point: QPointF) -> None:
        self.move(point)


@dataclass
class MoveThreshold:
    vm: ViewModel
    gauge: Gauge
    grabbed_at: float
    cursor: Qt.CursorShape = Qt.CursorShape.SizeVerCursor

    def move(self, point: QPointF) -> None:
        review, parameter = self.vm.night, self.gauge.parameter
        if parameter and review.active:
            review.preview(
                review.active, {parameter.name: snap(parameter, self.gauge.value(point.y() - self.grabbed_at))}
            )

    def finish(self, point: QPointF) -> None:
        self.move(point)
        self.vm.night.settle()


@dataclass
class Pan:
    vm: ViewModel
    scale: TimeScale
    anchor: float
    start: float
    cursor: Qt.CursorShape = Qt.CursorShape.OpenHandCursor

    def move(self, point: QPointF) -> None:
        self.vm.go(self.vm.paging.at(self.start + self.anchor - self.scale.time(point.x()), self.vm.view.length))

    def finish(self, point: QPointF) -> None:
        self.move(point)


def drag_at(vm: ViewModel, frame: Frame, point: QPointF, drawn: dict[int, Drawn], *, measuring: bool) -> Drag | None:
    """What a drag from here would do."""
    if point.x() < frame.left:
        return row_drag_at(vm, frame, point.y())
    if frame.is_evidence(point.y()):
        gauge = gauge_of(vm, frame)
        y = threshold_y(vm, gauge)
        return MoveThreshold(vm, gauge, point.y() - y) if gauge and y and abs(point.y() - y) <= 2 * GRIP else None
    pane, lane, row = frame.pane_at(point.y()), frame.lane_at(point.y()), frame.row_at(point.y())
    scale = time_scale(vm, frame, pane)
    start = (vm, frame, pane, time := scale.time(point.x()))
    if row and measuring:
        return Measure(*start, drawn, point.y())
    if not row and not (lane and lane.role != DETECTOR and lane.name == vm.night.editing.name):
        return Pan(vm, scale, time, vm.view.start)
    if row and (item := _selected_across(vm, frame)) and (part := _edge(item, scale, point)):
        return Reshape(*start, item, part)
    marks = scoring_marks(vm.night, vm.night.editing.name)
    if item := _pick(vm, marks, scale, time, [row.index] if row else None):
        return Reshape(*start, item, _edge(item, scale, point) or WHOLE)
    return NewEvent(*start, *vm.hosts.dragged(vm.event_kind, row.index if row else None))


def item_at(vm: ViewModel, frame: Frame, point: QPointF) -> Item | None:
    """The event under the mouse: in a lane that lane's, and on the traces the edited scoring's."""
    lane, row = frame.lane_at(point.y()), frame.row_at(point.y())
    if point.x() < frame.left or not (lane or row):
        return None
    scale = time_scale(vm, frame, frame.pane_at(point.y()))
    time = scale.time(point.x())
    marks = lane_marks(vm, lane) if lane else scoring_marks(vm.night, vm.night.editing.name)
    if marks and marks.kind == SLEEP_WAKE:
        disputed = (item for item in vm.queue() if item.subject == STAGES and item.source == marks.source)
        return next((item for item in disputed if item.onset <= time < item.end), None)
    if marks and row:
        return _pick(vm, marks, scale, time, [row.index]) or _pick(vm, marks, scale, time, [None])
    return _pick(vm, marks, scale, time) if marks else None


def select_event(vm: ViewModel, event_id: str) -> None:
    marks = scoring_marks(vm.night, vm.night.editing.name)
    item = marks.item(marks.ids.index(event_id))
    # A drag that scrolled, or one in the slow pane, can leave it where it is not seen.
    start, stop = vm.span_showing(item)
    if item.end < start or item.onset > stop:
        vm.show_span(item.onset, item.end)
    vm.select(item)


def reshaped(item: Item, part: str, shift: float, duration: float) -> tuple[float, float]:
    if part == ONSET:
        return min(max(item.onset + shift, 0.0), item.end - _SHORTEST), item.end
    if part == END:
        return item.onset, max(min(item.end + shift, duration), item.onset + _SHORTEST)
    shift = min(max(shift, -item.onset), duration - item.end)
    return item.onset + shift, item.end + shift


def place_event(vm: ViewModel, item: Item, onset: float, end: float) -> None:
    if event := vm.night.editing.event(item.event_id):
        editing.change_event(vm.night, item.event_id, replace(event, onset=onset, duration=end - onset))
        select_event(vm, item.event_id)


def _selected_across(vm: ViewModel, frame: Frame) -> Item | None:
    """The selected event, if it can be edited and is drawn across all the traces."""
    if not (item := vm.selection) or not item.event_id:
        return None
    return None if frame.row_of(vm.host_of(item)) else item


def _edge(item: Item, scale: TimeScale, point: QPointF) -> str | None:
    distances = {ONSET: abs(scale.x(item.onset) - point.x()), END: abs(scale.x(item.end) - point.x())}
    part = min(distances, key=distances.__getitem__)
    return part if distances[part] <= GRIP and (item.end - item.onset) * scale.per_second > 2 * GRIP else None


def _pick(
    vm: ViewModel, marks: Marks, scale: TimeScale, time: float, hosts: list[int | None] | None = None
) -> Item | None:
    """The shortest, since it is drawn on top. With `hosts`, only an event on one of those traces; None is across."""
    slack = GRIP / scale.per_second
    near = shown_indices(vm, marks, time - slack, time + slack)
    if hosts is not None:
        host_of, events = vm.hosts.of, marks.events
        near = near[np.array([host_of(events[i].kind, events[i].channel) in hosts for i in near.tolist()], bool)]
    return marks.item(int(near[np.argmin((marks.spans.end - marks.spans.onset)[near])])) if len(near) else None
