"""What lies over the traces: events, the selection, beats, the ruler and the replay's edge."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from wakeline.model import AROUSAL, ARTEFACT, BEAT, Event, Kind, WakelineError
from wakeline.review.queue.items import STAGES
from wakeline.viewmodel.marks import detector_marks, event_of
from wakeline.viewmodel.model import Ruler, ViewModel
from wakeline.widgets.page.axis import paint_readout, warning_text
from wakeline.widgets.page.columns import signal_of
from wakeline.widgets.page.frame import Frame, Pane, Row, time_scale
from wakeline.widgets.page.lanes import shown_indices
from wakeline.widgets.page.readouts import event_text, ruler_text, selection_hints, stages_text
from wakeline.widgets.page.traces import Drawn
from wakeline.widgets.strokes import fill_spans, tint
from wakeline.widgets.time_scale import TimeScale

_MOST_BEATS = 400
_LONGEST_WITH_EVENTS = 4 * 3600


class DropLine(NamedTuple):
    """Where a row that is being dragged would land."""

    y: int


Draft = Event | DropLine | None
"""What a drag would leave if it ended now."""


class Highlight(NamedTuple):
    """A span that stands out, on its `row` or with None across the page."""

    onset: float
    end: float
    row: Row | None
    colour: str
    text: str


def paint_overlay(painter: QPainter, vm: ViewModel, frame: Frame, drawn: dict[int, Drawn], draft: Draft) -> None:
    highlight = _highlight(vm, frame, draft)
    ruled = frame.row_of(vm.ruler.trace) if vm.ruler and not isinstance(draft, Event) else None
    for pane in frame.panes:
        scale, readout = time_scale(vm, frame, pane), None
        painter.setClipRect(frame.band(pane.top, pane.bottom))
        _paint_events(painter, vm, pane, scale)
        if not pane.slow:
            _paint_beats(painter, vm, pane, scale)
        if vm.replay_time is not None:
            _paint_replay(painter, vm, pane, scale, vm.replay_time)
        if highlight and (highlight.row is None or highlight.row in pane.rows):
            _paint_highlight(painter, pane, scale, highlight)
            readout = (highlight.onset, highlight.text) if highlight.row or not pane.slow else None
        if vm.ruler and ruled and ruled in pane.rows and _paint_ruler(painter, vm, ruled, scale, vm.ruler, drawn):
            readout = (min(vm.ruler.start, vm.ruler.stop), ruler_text(vm, vm.ruler))
        painter.setClipRect(frame.band(0, frame.height))
        if readout:
            paint_readout(painter, vm, frame, pane, scale, scale.x(readout[0]), readout[1])
    if isinstance(draft, DropLine):
        painter.fillRect(frame.band(draft.y - 1, draft.y + 1), QColor(vm.theme.accent))


def _highlight(vm: ViewModel, frame: Frame, draft: Draft) -> Highlight | None:
    item, theme, hints = vm.selection, vm.theme, list[str]()
    if isinstance(draft, Event):
        event, colour = draft, theme.accent
    elif item is None:
        return None
    elif item.subject == STAGES:
        return Highlight(item.onset, item.end, None, theme.status(item.category), stages_text(vm, item))
    else:
        event, hints = event_of(vm.night, item), selection_hints(vm)
        colour = theme.status(item.category) if item.kind == AROUSAL else theme.event(item.kind)
    host = vm.hosts.of(event.kind, event.channel)
    text = "   ".join([event_text(vm, event, host), *map(warning_text, hints)])
    return Highlight(event.onset, event.end, frame.row_of(host), colour, text)


def _paint_events(painter: QPainter, vm: ViewModel, pane: Pane, scale: TimeScale) -> None:
    theme = vm.theme
    if scale.per_second >= 1:
        hatch = QBrush(tint(theme.other, 110), Qt.BrushStyle.Dense7Pattern)
        for kind, brush in ((AROUSAL, QBrush(tint(theme.label, 16))), (ARTEFACT, hatch)):
            spans = vm.night.corrected.spans(kind)
            fill_spans(painter, spans.onset, spans.end, scale, pane.top, pane.bottom - pane.top, brush)
    if scale.stop - scale.start > _LONGEST_WITH_EVENTS:
        return
    rows, boxes = {row.index: row for row in pane.rows}, defaultdict[str, list[QRectF]](list)
    for host, event in vm.hosts.events(vm.night.corrected, scale.start, scale.stop):
        if row := rows.get(host):
            boxes[theme.event(event.kind)].append(scale.box(event.onset, event.end, row.top + 1, row.height - 3, 1))
    for colour, alike in boxes.items():
        painter.setPen(QPen(tint(colour, 150), 0))
        painter.setBrush(tint(colour, 44))
        painter.drawRects(alike)


def _paint_highlight(painter: QPainter, pane: Pane, scale: TimeScale, highlight: Highlight) -> None:
    top, bottom = (row.top, row.bottom) if (row := highlight.row) else (pane.top, pane.bottom)
    box = scale.box(highlight.onset, highlight.end, top, bottom - top)
    painter.fillRect(box, tint(highlight.colour, 30 if row else 14))
    edge = 2 if row else 1
    for x in (box.left(), box.right() - edge):
        painter.fillRect(QRectF(x, top, edge, bottom - top), tint(highlight.colour, 255 if row else 170))


def _paint_replay(painter: QPainter, vm: ViewModel, pane: Pane, scale: TimeScale, now: float) -> None:
    height = pane.bottom - pane.top
    painter.fillRect(scale.box(now, scale.stop + 1, pane.top, height), tint(vm.theme.paper, 235))
    painter.fillRect(QRectF(scale.x(now), pane.top, 2, height), QColor(vm.theme.accent))


def _paint_ruler(
    painter: QPainter, vm: ViewModel, row: Row, scale: TimeScale, ruler: Ruler, drawn: dict[int, Drawn]
) -> bool:
    """Returns whether it is on the page."""
    start, stop = sorted((ruler.start, ruler.stop))
    if stop < scale.start or start > scale.stop:
        return False
    box = scale.box(start, stop, row.top, row.height)
    if ruler.levels and row.index in drawn:
        centre, gain, _ = drawn[row.index].placing
        upper, lower = sorted(row.middle + (level - centre) * gain for level in ruler.levels)
        box = scale.box(start, stop, upper, lower - upper)
    painter.setPen(QPen(QColor(vm.theme.accent), 1))
    painter.setBrush(tint(vm.theme.accent, 28))
    painter.drawRect(box)
    return True


def _paint_beats(painter: QPainter, vm: ViewModel, pane: Pane, scale: TimeScale) -> None:
    review = vm.night
    for detector_id in beat_lanes(vm):
        if not (marks := detector_marks(review, detector_id)):
            continue
        beats = marks.spans.onset[shown_indices(vm, marks, scale.start, scale.stop)]
        used = review.tuning.channels(detector_id)
        painter.setPen(QPen(QColor(vm.theme.accent), 2))
        for row in pane.rows if 0 < len(beats) <= _MOST_BEATS else ():
            trace = vm.montage[row.index]
            if trace.channel in used.values() and signal_of(vm, trace).kind == Kind.ECG:
                xs = np.rint(scale.x(beats)).tolist()
                painter.drawLines([QLineF(x, row.bottom - 7, x, row.bottom - 1) for x in xs])


def beat_lanes(vm: ViewModel) -> list[str]:
    """The detectors whose events are also marked on the ECG."""
    shown = vm.lanes[1]
    return vm.night.memo.get("beat lanes", shown, lambda: [id for id in shown if _finds_beats(vm, id)])


def _finds_beats(vm: ViewModel, detector_id: str) -> bool:
    try:
        return vm.night.tuning.detector(detector_id).target == BEAT
    except WakelineError:
        return False
