"""What lies over the traces: events, the selection, beats, the ruler and the replay's edge."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from wakeline.model import AROUSAL, ARTEFACT, BEAT, Event, Kind, WakelineError
from wakeline.review.queue.items import STAGES
from wakeline.widgets.desk import Desk, Ruler
from wakeline.widgets.marks import detector_marks, event_of
from wakeline.widgets.page.axis import paint_readout, warning_text
from wakeline.widgets.page.columns import signal_of
from wakeline.widgets.page.frame import Frame, Pane, Row, time_scale
from wakeline.widgets.page.lanes import shown_indices
from wakeline.widgets.page.readouts import event_text, ruler_text, selection_hints, stages_text
from wakeline.widgets.page.traces import Drawn
from wakeline.widgets.strokes import fill_spans
from wakeline.widgets.theme import tint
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


def paint_overlay(painter: QPainter, desk: Desk, frame: Frame, drawn: dict[int, Drawn], draft: Draft) -> None:
    highlight = _highlight(desk, frame, draft)
    ruled = frame.row_of(desk.ruler.trace) if desk.ruler and not isinstance(draft, Event) else None
    for pane in frame.panes:
        scale, readout = time_scale(desk, frame, pane), None
        painter.setClipRect(frame.band(pane.top, pane.bottom))
        _paint_events(painter, desk, pane, scale)
        if not pane.slow:
            _paint_beats(painter, desk, pane, scale)
        if desk.replay_time is not None:
            _paint_replay(painter, desk, pane, scale, desk.replay_time)
        if highlight and (highlight.row is None or highlight.row in pane.rows):
            _paint_highlight(painter, pane, scale, highlight)
            readout = (highlight.onset, highlight.text) if highlight.row or not pane.slow else None
        if desk.ruler and ruled and ruled in pane.rows and _paint_ruler(painter, desk, ruled, scale, desk.ruler, drawn):
            readout = (min(desk.ruler.start, desk.ruler.stop), ruler_text(desk, desk.ruler))
        painter.setClipRect(frame.band(0, frame.height))
        if readout:
            paint_readout(painter, desk, frame, pane, scale, scale.x(readout[0]), readout[1])
    if isinstance(draft, DropLine):
        painter.fillRect(frame.band(draft.y - 1, draft.y + 1), QColor(desk.theme.accent))


def _highlight(desk: Desk, frame: Frame, draft: Draft) -> Highlight | None:
    item, theme, hints = desk.selection, desk.theme, list[str]()
    if isinstance(draft, Event):
        event, colour = draft, theme.accent
    elif item is None:
        return None
    elif item.subject == STAGES:
        return Highlight(item.onset, item.end, None, theme.status(item.category), stages_text(desk, item))
    else:
        event, hints = event_of(desk.night, item), selection_hints(desk)
        colour = theme.status(item.category) if item.kind == AROUSAL else theme.event(item.kind)
    host = desk.hosts.of(event.kind, event.channel)
    text = "   ".join([event_text(desk, event, host), *map(warning_text, hints)])
    return Highlight(event.onset, event.end, frame.row_of(host), colour, text)


def _paint_events(painter: QPainter, desk: Desk, pane: Pane, scale: TimeScale) -> None:
    theme = desk.theme
    if scale.per_second >= 1:
        hatch = QBrush(tint(theme.other, 110), Qt.BrushStyle.Dense7Pattern)
        for kind, brush in ((AROUSAL, QBrush(tint(theme.label, 16))), (ARTEFACT, hatch)):
            spans = desk.night.corrected.spans(kind)
            fill_spans(painter, spans.onset, spans.end, scale, pane.top, pane.bottom - pane.top, brush)
    if scale.stop - scale.start > _LONGEST_WITH_EVENTS:
        return
    rows, boxes = {row.index: row for row in pane.rows}, defaultdict[str, list[QRectF]](list)
    for host, event in desk.hosts.events(desk.night.corrected, scale.start, scale.stop):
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


def _paint_replay(painter: QPainter, desk: Desk, pane: Pane, scale: TimeScale, now: float) -> None:
    height = pane.bottom - pane.top
    painter.fillRect(scale.box(now, scale.stop + 1, pane.top, height), tint(desk.theme.paper, 235))
    painter.fillRect(QRectF(scale.x(now), pane.top, 2, height), QColor(desk.theme.accent))


def _paint_ruler(
    painter: QPainter, desk: Desk, row: Row, scale: TimeScale, ruler: Ruler, drawn: dict[int, Drawn]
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
    painter.setPen(QPen(QColor(desk.theme.accent), 1))
    painter.setBrush(tint(desk.theme.accent, 28))
    painter.drawRect(box)
    return True


def _paint_beats(painter: QPainter, desk: Desk, pane: Pane, scale: TimeScale) -> None:
    review = desk.night
    for detector_id in beat_lanes(desk):
        if not (marks := detector_marks(review, detector_id)):
            continue
        beats = marks.spans.onset[shown_indices(desk, marks, scale.start, scale.stop)]
        used = review.tuning.channels(detector_id)
        painter.setPen(QPen(QColor(desk.theme.accent), 2))
        for row in pane.rows if 0 < len(beats) <= _MOST_BEATS else ():
            trace = desk.montage[row.index]
            if trace.channel in used.values() and signal_of(desk, trace).kind == Kind.ECG:
                xs = np.rint(scale.x(beats)).tolist()
                painter.drawLines([QLineF(x, row.bottom - 7, x, row.bottom - 1) for x in xs])


def beat_lanes(desk: Desk) -> list[str]:
    """The detectors whose events are also marked on the ECG."""
    shown = desk.lanes[1]
    return desk.night.memo.get("beat lanes", shown, lambda: [id for id in shown if _finds_beats(desk, id)])


def _finds_beats(desk: Desk, detector_id: str) -> bool:
    try:
        return desk.night.tuning.detector(detector_id).target == BEAT
    except WakelineError:
        return False
