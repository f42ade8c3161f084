"""The lanes of the scorings and detectors, and the head of the slow pane."""

from itertools import zip_longest

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from wakeline.agreement import Status
from wakeline.model import AROUSAL, BEAT, SLEEP_WAKE, Hypnogram, Ints, Stage
from wakeline.review.derived import derived
from wakeline.review.edits.kinds import event_kind
from wakeline.review.queue.items import NEAR, REJECTED, Item
from wakeline.review.queue.so_far import pending
from wakeline.review.review import Review
from wakeline.viewmodel.hosts import TOLD_BY_ROW
from wakeline.viewmodel.marks import NEAR_STATUS, Marks, detector_marks, near_marks, scoring_marks
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.theme import Theme
from wakeline.viewmodel.viewport import Viewport
from wakeline.viewmodel.wording import standing
from wakeline.widgets.page.counts import paint_counts
from wakeline.widgets.page.frame import COUNTS, DETECTOR, SCORING, STAGE, Frame, Lane, Pane, time_scale
from wakeline.widgets.page.stages import name_runs, names_own_stages, paint_stages
from wakeline.widgets.strokes import CENTRE, fill_spans, fill_stages, tint, write, write_fitting
from wakeline.widgets.time_scale import TimeScale

# With more events than this on a page, each is a plain bar: there would be no room for more anyway.
_MOST_BOXES = 60
_STAGE_STRIP = 3

Caption = tuple[QRectF, list[str]]
"""A place, and the words for it from the fullest to the shortest."""


def lane_marks(vm: ViewModel, lane: Lane) -> tuple[Marks, ...]:
    return _marks_of(vm.night, vm, lane.role, lane.name)


@derived(lambda review, vm, role, name: vm.revision)
def _marks_of(review: Review, vm: ViewModel, role: str, name: str) -> tuple[Marks, ...]:
    if role == SCORING:
        return (scoring_marks(review, name),)
    return tuple(filter(None, [detector_marks(review, name), near_marks(review, name)])) if role == DETECTOR else ()


def colour_of(theme: Theme, item: Item) -> str:
    return theme.status(item.category) if item.kind == AROUSAL or item.category else theme.event(item.kind)


def shown_indices(vm: ViewModel, marks: Marks, start: float, stop: float) -> Ints:
    """During a replay a detection appears only when it would have fired."""
    indices = marks.spans.within(start, stop)
    if marks.kind and vm.replay_time is not None:
        spans = marks.spans.select(indices)
        return indices[np.where(np.isnan(spans.trigger), spans.end, spans.trigger) <= vm.replay_time]
    return indices


def paint_lanes(painter: QPainter, vm: ViewModel, frame: Frame, scale: TimeScale) -> None:
    theme = vm.theme
    painter.fillRect(frame.band(frame.axis_height, frame.main.top), QColor(theme.paper))
    painters = {STAGE: paint_stages, SCORING: _paint_scoring, DETECTOR: _paint_detector, COUNTS: paint_counts}
    for lane in frame.lanes:
        painters[lane.role](painter, vm, lane, scale)
        is_last = lane is frame.lanes[-1]
        painter.fillRect(frame.band(lane.bottom - 1, lane.bottom), QColor(theme.rule if is_last else theme.grid))


def paint_slow_header(painter: QPainter, vm: ViewModel, frame: Frame, pane: Pane, view: Viewport) -> None:
    """The names of the events on the slow pane's traces."""
    theme, scale, top = vm.theme, time_scale(vm, frame, pane, view), pane.axis + frame.axis_height
    if top == pane.top:
        return
    painter.fillRect(frame.band(top, pane.top), QColor(theme.paper))
    own, hosted = {row.index for row in pane.rows}, vm.hosts.events(vm.night.corrected, scale.start, scale.stop)
    named = [event for host, event in hosted if host in own and event.kind not in TOLD_BY_ROW][:_MOST_BOXES]
    for event, following in zip_longest(named, named[1:]):
        left = max(scale.x(event.onset), scale.left)
        box = QRectF(left, top, (scale.x(following.onset) if following else frame.width) - left, pane.top - top)
        painter.fillRect(QRectF(left, top + 2, 2, box.height() - 2), QColor(theme.event(event.kind)))
        title = event_kind(event.kind).title
        texts = [f"{event.label or title} · {event.duration:.0f} s", event.label or title, title, title[0]]
        write_fitting(painter, box.adjusted(5, 0, -4, 0), texts, theme.ink)


def _paint_scoring(painter: QPainter, vm: ViewModel, lane: Lane, scale: TimeScale) -> None:
    review = vm.night
    if lane.name != review.editing.name:
        theirs = review.layers[lane.name].scoring
        if names_own_stages(theirs):
            _paint_named_stages(painter, vm, lane, scale, theirs.hypnogram)
        else:
            top = lane.top + lane.height - 1 - _STAGE_STRIP
            fill_stages(painter, vm.theme, theirs.hypnogram, scale, top, _STAGE_STRIP)
    for marks in lane_marks(vm, lane):
        _paint_marks(painter, vm, lane, scale, marks)


def _paint_named_stages(painter: QPainter, vm: ViewModel, lane: Lane, scale: TimeScale, grid: Hypnogram) -> None:
    named = grid.epoch_length * scale.per_second >= 40
    fill_stages(painter, vm.theme, grid, scale, lane.top + 1, lane.height - 3, 60 if named else 255)
    if not named:
        name_runs(painter, vm, grid, scale, lane)
    for index in range(grid.index_at(scale.start), grid.index_at(scale.stop) + 1) if named else ():
        onset, end = max(grid.epoch_onset(index), scale.start), min(grid.epoch_onset(index + 1), scale.stop)
        if grid.stage(index) != Stage.UNSCORED:
            box = scale.box(onset, end, lane.top, lane.height - 2)
            write_fitting(painter, box, [grid.stage(index).text], vm.theme.ink, CENTRE)


def _paint_detector(painter: QPainter, vm: ViewModel, lane: Lane, scale: TimeScale) -> None:
    review, every = vm.night, lane_marks(vm, lane)
    if every and every[0].kind != SLEEP_WAKE:
        for marks in every:
            _paint_marks(painter, vm, lane, scale, marks)
        for start, stop in pending(review, review.shown_pair._replace(other=lane.name)):
            _paint_waiting(painter, vm, lane, scale, max(start, scale.start), min(stop, scale.stop))
    elif (detection := review.tuning.detection(lane.name)) is None:
        _paint_waiting(painter, vm, lane, scale, scale.start, scale.stop)
    else:
        _paint_named_stages(painter, vm, lane, scale, detection.hypnogram)
        comparison = review.comparison(review.shown_pair._replace(other=lane.name))
        if comparison and (agreement := comparison.stages or comparison.sleep_wake):
            grid = comparison.reference.hypnogram
            onsets, bottom = grid.onsets[agreement.differs], lane.top + lane.height - 4
            fill_spans(painter, onsets, onsets + grid.epoch_length, scale, bottom, 3, QColor(vm.theme.missed))


def _paint_waiting(painter: QPainter, vm: ViewModel, lane: Lane, scale: TimeScale, start: float, stop: float) -> None:
    if start < stop:
        text = vm.night.tuning.problem(lane.name) or vm.stopped.get(lane.name) or "Computing…"
        write(painter, scale.box(start, stop, lane.top, lane.height).adjusted(5, 0, -5, 0), text, vm.theme.faint)


def _paint_marks(painter: QPainter, vm: ViewModel, lane: Lane, scale: TimeScale, marks: Marks) -> None:
    if not len(indices := shown_indices(vm, marks, scale.start, scale.stop)):
        return
    if len(indices) <= _MOST_BOXES and marks.kind != BEAT and scale.per_second >= 2:
        boxed = _boxed(vm, marks, indices)
        # Long events first, so that short ones inside them stay visible.
        order = indices[np.argsort(marks.spans.onset[indices] - marks.spans.end[indices])].tolist()
        for event in (marks.events[index] for index in order if index not in boxed):
            line = scale.box(event.onset, event.end, lane.top + lane.height // 2 - 2, 3)
            painter.fillRect(line, tint(vm.theme.event(event.kind), 90))
        captions = [_paint_mark(painter, vm, lane, scale, marks, index) for index in order if index in boxed]
        _write_captions(painter, vm, captions, [scale.x(marks.spans.onset[index]) for index in boxed])
        return
    # Height tells them apart as well as colour: found low, missed and extra full.
    theme, full = vm.theme, lane.height - 5
    looks = {
        NEAR_STATUS: (theme.status(NEAR), 0.2),
        Status.IGNORED: (theme.label, 0.7),
        Status.FOUND: (theme.found, 0.45),
    }
    for status, (colour, share) in (looks | {Status.MISSED: (theme.missed, 1), Status.EXTRA: (theme.extra, 1)}).items():
        spans = marks.spans.select(indices[marks.status[indices] == status])
        top = lane.top + 2 + full * (1 - share) / 2
        fill_spans(painter, spans.onset, spans.end, scale, top, full * share, QColor(colour))


def _boxed(vm: ViewModel, marks: Marks, indices: Ints) -> set[int]:
    """The events that get a box and a name; the others get a line. Names in boxes that overlap would be misread.

    Arousals and the selection always have one. Events on the slow pane are shown there.
    """
    if not marks.events or all(marks.events[index].kind == AROUSAL for index in indices.tolist()):
        return set(indices.tolist())
    events, slow = {index: marks.events[index] for index in indices.tolist()}, vm.panes[1]
    boxed = {i for i, event in events.items() if event.kind == AROUSAL or marks.item(i).is_same(vm.cursor)}
    for index, event in sorted(events.items(), key=lambda pair: pair[1].duration):
        overlaps = any(events[other].onset < event.end and event.onset < events[other].end for other in boxed)
        if event.duration == 0 or not (overlaps or vm.hosts.of(event.kind, event.channel) in slow):
            boxed.add(index)
    return boxed


def _paint_mark(painter: QPainter, vm: ViewModel, lane: Lane, scale: TimeScale, marks: Marks, index: int) -> Caption:
    item, theme = marks.item(index), vm.theme
    colour = colour_of(theme, item)
    box = scale.box(item.onset, item.end, lane.top + 1, lane.height - 4, 3)
    if marks.kind and vm.replay_time is not None:
        box.setRight(min(box.right(), scale.x(vm.replay_time)))
    name = standing(vm, item)
    selected = item.is_same(vm.cursor)
    style = Qt.PenStyle.DashLine if item.category == NEAR else Qt.PenStyle.SolidLine
    painter.fillRect(box, QColor(theme.paper))
    painter.setPen(QPen(QColor(colour), 2) if selected else QPen(QColor(colour), 1, style))
    painter.setBrush(tint(colour, 14 if name.endswith(REJECTED) else 80 if selected else 42))
    painter.drawRect(box)
    trigger = None if item.trigger is None else scale.x(item.trigger)
    if trigger is not None:
        _paint_trigger(painter, vm, box, trigger, colour)
    event, kind = marks.events[index] if marks.events else None, event_kind(item.kind).title
    label = event.label if event and event.label.casefold() != kind.casefold() else ""
    words = list(filter(None, [name, label or ("" if name else kind), event.note if event else ""]))
    texts = [" · ".join(words[:count]) for count in range(len(words), 0, -1)]
    least = painter.fontMetrics().horizontalAdvance(texts[-1])
    return _caption_place(box, scale, trigger, least), [*texts, name[:1] if name else kind]


def _paint_trigger(painter: QPainter, vm: ViewModel, box: QRectF, x: float, colour: str) -> None:
    painter.setPen(QPen(QColor(colour), 1.5))
    painter.setBrush(QColor(vm.theme.paper))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.drawLine(QLineF(min(box.right(), x), box.center().y(), x, box.center().y()))
    painter.drawEllipse(QPointF(x, box.center().y()), 4, 4)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def _caption_place(box: QRectF, scale: TimeScale, trigger: float | None, least: int) -> QRectF:
    """In the box, clear of the trigger's circle; or after it, if it has less room than `least`."""
    edge = scale.left + scale.width
    left, right = max(box.left(), scale.left) + 4, min(box.right(), edge) - 2
    if trigger is not None:
        left, right = max((left, min(right, trigger - 6)), (max(left, trigger + 8), right), key=lambda s: s[1] - s[0])
    if right - left < least and (after := max(box.right(), (trigger or 0) + 4) + 4) + least < edge:
        left, right = after, edge
    return QRectF(left, box.top() - 1, right - left, box.height() + 2)


def _write_captions(painter: QPainter, vm: ViewModel, captions: list[Caption], starts: list[float]) -> None:
    """From left to right. Words give way to the events that begin at `starts`, and to the words before them."""
    free = -np.inf
    for box, texts in sorted(captions, key=lambda caption: caption[0].left()):
        box.setRight(min([box.right(), *(x - 3 for x in starts if x > box.left())]))
        box.setLeft(max(box.left(), free))
        if text := write_fitting(painter, box, texts, vm.theme.ink):
            free = box.left() + painter.fontMetrics().horizontalAdvance(text) + 12
