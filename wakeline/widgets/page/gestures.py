"""What the mouse does on the page. Each drag is a small object with `move` and `finish`."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from PySide6.QtCore import QPointF, Qt

from wakeline.model import SLEEP_WAKE, Event
from wakeline.review.edits import editing
from wakeline.review.queue.items import STAGES, Item
from wakeline.widgets.controls.sliders import snap
from wakeline.widgets.desk import Desk, Ruler
from wakeline.widgets.marks import Marks, scoring_marks
from wakeline.widgets.page.evidence import Gauge, gauge_of, threshold_y
from wakeline.widgets.page.frame import DETECTOR, Frame
from wakeline.widgets.page.lanes import lane_marks, shown_indices
from wakeline.widgets.page.traces import pixels_per_unit
from wakeline.widgets.time_scale import TimeScale

GRIP = 5
ONSET, END, WHOLE = "onset", "end", "whole"
_SHORTEST = 0.05


class Drag(Protocol):
    cursor: Qt.CursorShape

    def move(self, point: QPointF) -> tuple[float, float] | None:
        """Follow the mouse; returns the span to draw as a draft, if any."""

    def finish(self, point: QPointF) -> None: ...


@dataclass
class NewEvent:
    desk: Desk
    scale: TimeScale
    anchor: float
    cursor: Qt.CursorShape = Qt.CursorShape.CrossCursor

    def move(self, point: QPointF) -> tuple[float, float]:
        duration = self.desk.night.recording.duration
        onset, end = sorted(min(max(time, 0.0), duration) for time in (self.anchor, _time(self.scale, point)))
        return onset, end

    def finish(self, point: QPointF) -> None:
        onset, end = self.move(point)
        if end - onset >= _SHORTEST:
            select_event(self.desk, editing.add_event(self.desk.night, Event(onset, end - onset, self.desk.event_kind)))


@dataclass
class Reshape:
    desk: Desk
    scale: TimeScale
    anchor: float
    item: Item
    part: str

    def __post_init__(self) -> None:
        self.cursor = Qt.CursorShape.OpenHandCursor if self.part == WHOLE else Qt.CursorShape.SizeHorCursor

    def move(self, point: QPointF) -> tuple[float, float]:
        shift = _time(self.scale, point) - self.anchor
        return reshaped(self.item, self.part, shift, self.desk.night.recording.duration)

    def finish(self, point: QPointF) -> None:
        place_event(self.desk, self.item, *self.move(point))


@dataclass
class MoveThreshold:
    desk: Desk
    gauge: Gauge
    grabbed_at: float
    cursor: Qt.CursorShape = Qt.CursorShape.SizeVerCursor

    def move(self, point: QPointF) -> None:
        review, parameter = self.desk.night, self.gauge.parameter
        if parameter and review.active:
            review.preview(
                review.active, {parameter.name: snap(parameter, self.gauge.value(point.y() - self.grabbed_at))}
            )

    def finish(self, point: QPointF) -> None:
        self.move(point)
        self.desk.night.settle()


@dataclass
class Measure:
    desk: Desk
    scale: TimeScale
    frame: Frame
    centres: dict[int, float]
    anchor: QPointF
    cursor: Qt.CursorShape = Qt.CursorShape.CrossCursor

    def move(self, point: QPointF) -> None:
        """A tall wave's peak lies in its neighbour's row, so the trace is the one in the middle of the drag."""
        middle = (self.anchor.y() + point.y()) / 2
        row = min(self.frame.rows, key=lambda row: abs(row.middle - middle))
        gain, centre = pixels_per_unit(self.desk.montage[row.index], row), self.centres.get(row.index, 0.0)
        first, last = (centre + (place.y() - row.middle) / gain for place in (self.anchor, point))
        times = (_time(self.scale, self.anchor), _time(self.scale, point))
        self.desk.set_ruler(Ruler(row.index, *times, (first, last)))

    def finish(self, point: QPointF) -> None:
        self.move(point)


@dataclass
class Pan:
    desk: Desk
    scale: TimeScale
    anchor: float
    start: float
    cursor: Qt.CursorShape = Qt.CursorShape.OpenHandCursor

    def move(self, point: QPointF) -> None:
        self.desk.go(self.desk.paging.at(self.start + self.anchor - self.scale.time(point.x()), self.desk.view.length))

    def finish(self, point: QPointF) -> None:
        self.move(point)


def drag_at(
    desk: Desk, frame: Frame, scale: TimeScale, point: QPointF, centres: dict[int, float], *, measuring: bool
) -> Drag | None:
    """What a drag from here would do."""
    time, lane, row = scale.time(point.x()), frame.lane_at(point.y()), frame.row_at(point.y())
    if point.x() < frame.left:
        return None
    if point.y() >= frame.traces_bottom:
        gauge = gauge_of(desk, frame)
        y = threshold_y(desk, gauge)
        return MoveThreshold(desk, gauge, point.y() - y) if gauge and y and abs(point.y() - y) <= 2 * GRIP else None
    if row and measuring:
        return Measure(desk, scale, frame, centres, point)
    if row:
        item = desk.selection
        part = _edge(item, scale, point) if item and item.event_id else None
        return Reshape(desk, scale, time, item, part) if item and part else NewEvent(desk, scale, time)
    if lane and lane.role != DETECTOR and lane.name == desk.night.editing.name:
        item = _pick(desk, scoring_marks(desk.night, lane.name), scale, time)
        return (
            Reshape(desk, scale, time, item, _edge(item, scale, point) or WHOLE)
            if item
            else NewEvent(desk, scale, time)
        )
    return Pan(desk, scale, time, desk.view.start)


def item_at(desk: Desk, frame: Frame, scale: TimeScale, point: QPointF) -> Item | None:
    """The event under the mouse: in a lane that lane's, and on the traces the corrected scoring's."""
    time, lane = scale.time(point.x()), frame.lane_at(point.y())
    if point.x() < frame.left or point.y() >= frame.traces_bottom or point.y() < frame.axis_height:
        return None
    marks = lane_marks(desk, lane) if lane else scoring_marks(desk.night, desk.night.editing.name)
    if marks and marks.kind == SLEEP_WAKE:
        disputed = (item for item in desk.queue() if item.subject == STAGES and item.source == marks.source)
        return next((item for item in disputed if item.onset <= time < item.end), None)
    return _pick(desk, marks, scale, time) if marks else None


def select_event(desk: Desk, event_id: str) -> None:
    marks = scoring_marks(desk.night, desk.night.editing.name)
    desk.select(marks.item(marks.ids.index(event_id)))


def reshaped(item: Item, part: str, shift: float, duration: float) -> tuple[float, float]:
    if part == ONSET:
        return min(max(item.onset + shift, 0.0), item.end - _SHORTEST), item.end
    if part == END:
        return item.onset, max(min(item.end + shift, duration), item.onset + _SHORTEST)
    shift = min(max(shift, -item.onset), duration - item.end)
    return item.onset + shift, item.end + shift


def place_event(desk: Desk, item: Item, onset: float, end: float) -> None:
    if event := desk.night.editing.event(item.event_id):
        editing.change_event(desk.night, item.event_id, replace(event, onset=onset, duration=end - onset))
        select_event(desk, item.event_id)


def _time(scale: TimeScale, point: QPointF) -> float:
    """A drag stops at the page's edge: nobody should place an end that they cannot see."""
    return min(max(scale.time(point.x()), scale.start), scale.stop)


def _edge(item: Item, scale: TimeScale, point: QPointF) -> str | None:
    distances = {ONSET: abs(scale.x(item.onset) - point.x()), END: abs(scale.x(item.end) - point.x())}
    part = min(distances, key=distances.__getitem__)
    return part if distances[part] <= GRIP and (item.end - item.onset) * scale.per_second > 2 * GRIP else None


def _pick(desk: Desk, marks: Marks, scale: TimeScale, time: float) -> Item | None:
    """The shortest, since it is drawn on top."""
    slack = GRIP / scale.per_second
    near = shown_indices(desk, marks, time - slack, time + slack)
    return marks.item(int(near[np.argmin((marks.spans.end - marks.spans.onset)[near])])) if len(near) else None
