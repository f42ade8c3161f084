"""What lies over the traces: events, the selection, beats, the ruler and the replay's edge."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from wakeline.detectors import chosen_names
from wakeline.model import AROUSAL, ARTEFACT, BEAT, Kind
from wakeline.review.display.spectra import Measurement, measure
from wakeline.review.edits.hints import arousal_hints
from wakeline.review.queue.items import STAGES, Item
from wakeline.widgets.desk import Desk, Ruler
from wakeline.widgets.marks import detector_marks
from wakeline.widgets.page.frame import Frame
from wakeline.widgets.page.lanes import shown_indices
from wakeline.widgets.page.traces import as_drawn, pixels_per_unit, signal_of
from wakeline.widgets.strokes import fill_spans, write
from wakeline.widgets.theme import tint
from wakeline.widgets.time_scale import TimeScale

LONGEST_MEASURED = 600.0
_MOST_BEATS = 400


def paint_overlay(
    painter: QPainter,
    desk: Desk,
    frame: Frame,
    scale: TimeScale,
    centres: dict[int, float],
    draft: tuple[float, float] | None,
) -> None:
    """`draft` is the span of an event that is being dragged out, moved or resized."""
    top, height, theme = frame.traces_top, frame.traces.height(), desk.theme
    if scale.per_second >= 1:
        hatch = QBrush(tint(theme.other, 150), Qt.BrushStyle.Dense6Pattern)
        for kind, brush in ((AROUSAL, QBrush(tint(theme.label, 20))), (ARTEFACT, hatch)):
            spans = desk.night.corrected.spans(kind)
            fill_spans(painter, spans.onset, spans.end, scale, top, height, brush)
    _paint_beats(painter, desk, frame, scale)
    if desk.replay_time is not None:
        painter.fillRect(scale.box(desk.replay_time, scale.stop + 1, top, height), tint(theme.paper, 235))
        painter.fillRect(QRectF(scale.x(desk.replay_time), top, 2, height), QColor(theme.accent))
    if draft:
        _paint_span(
            painter, desk, frame, scale.box(*draft, top, height), theme.accent, [f"{draft[1] - draft[0]:.1f} s"]
        )
    elif item := desk.selection:
        words = [f"{item.end - item.onset:.1f} s" if item.subject != STAGES else stages_text(desk, item)]
        words = words if item.end > item.onset else [item.kind.replace("_", " ")]
        words += [f"⚠ {hint}" for hint in selection_hints(desk)]
        _paint_span(
            painter, desk, frame, scale.box(item.onset, item.end, top, height), theme.status(item.category), words
        )
    if desk.ruler:
        _paint_ruler(painter, desk, frame, scale, desk.ruler, centres)


def stages_text(desk: Desk, item: Item) -> str:
    """With the count, since most of a long dispute lies off the page."""
    count = round((item.end - item.onset) / desk.paging.grid.epoch_length)
    epochs = "this epoch" if count == 1 else f"{count} epochs, to {desk.clock(item.end)}"
    return f"{item.source} says {item.stage} for {epochs}" if item.category else "This epoch is marked unsure"


def selection_hints(desk: Desk) -> list[str]:
    item, review = desk.selection, desk.night
    if item is None or item.kind != AROUSAL or item.subject == STAGES or not desk.display.hints:
        return []
    night, scoring = review.recording, review.corrected
    inputs = (item.onset, item.end, night, scoring)
    return review.memo.get("hints", inputs, lambda: arousal_hints(night, scoring, item.onset, item.end))


def measurement(desk: Desk, ruler: Ruler) -> Measurement | None:
    trace, (start, stop) = as_drawn(desk, ruler.trace), sorted((ruler.start, ruler.stop))
    if stop - start > LONGEST_MEASURED:
        return None
    channel = signal_of(desk, trace)
    inputs = (channel, trace.band, start, stop)
    return desk.night.memo.get("measurement", inputs, lambda: measure(channel, trace.band, start, stop))


def ruler_text(desk: Desk, ruler: Ruler) -> str:
    unit, duration = desk.montage[ruler.trace].unit, abs(ruler.stop - ruler.start)
    words = [desk.montage[ruler.trace].title, f"{duration:.2f} s"]
    if ruler.levels:
        words.append(f"Δ {abs(ruler.levels[1] - ruler.levels[0]):.3g} {unit}")
    if found := measurement(desk, ruler):
        words.append(f"peak to peak {found.peak_to_peak:.4g} {unit}")
        words += [f"strongest {found.peak_frequency:.1f} Hz"] if found.peak_frequency else []
    return " · ".join(words)


def _paint_span(painter: QPainter, desk: Desk, frame: Frame, box: QRectF, colour: str, words: list[str]) -> None:
    painter.fillRect(box, tint(colour, 34))
    for x in (box.left(), box.right() - 1):
        painter.fillRect(QRectF(x, box.top(), 1, box.height()), QColor(colour))
    _tag(painter, desk, frame, QPointF(box.left() + 1, box.top() + 1), "   ".join(words))


def _tag(painter: QPainter, desk: Desk, frame: Frame, corner: QPointF, text: str) -> None:
    metrics = painter.fontMetrics()
    box = QRectF(corner.x(), corner.y(), metrics.horizontalAdvance(text) + 10, metrics.height() + 2)
    box.moveLeft(max(min(box.left(), frame.width - box.width()), frame.left))
    box.moveTop(max(min(box.top(), frame.traces_bottom - box.height()), frame.traces_top))
    painter.fillRect(box, QColor(desk.theme.notice if "⚠" in text else desk.theme.panel))
    write(painter, box.adjusted(4, 0, 0, 0), text, desk.theme.ink)


def _paint_ruler(
    painter: QPainter, desk: Desk, frame: Frame, scale: TimeScale, ruler: Ruler, centres: dict[int, float]
) -> None:
    row = next((row for row in frame.rows if row.index == ruler.trace), None)
    start, stop = sorted((ruler.start, ruler.stop))
    if row is None or stop < scale.start or start > scale.stop:
        return
    box = scale.box(start, stop, row.top, row.height)
    if ruler.levels:
        gain = pixels_per_unit(desk.montage[ruler.trace], row)
        upper, lower = sorted(row.middle + (level - centres.get(row.index, 0.0)) * gain for level in ruler.levels)
        box = scale.box(start, stop, upper, lower - upper)
    painter.setPen(QPen(QColor(desk.theme.accent), 1))
    painter.setBrush(tint(desk.theme.accent, 28))
    painter.drawRect(box)
    _tag(painter, desk, frame, QPointF(box.left(), max(box.bottom(), row.middle + 8) + 3), ruler_text(desk, ruler))


def _paint_beats(painter: QPainter, desk: Desk, frame: Frame, scale: TimeScale) -> None:
    review = desk.night
    for detector_id in desk.lanes[1]:
        marks = detector_marks(review, detector_id)
        if marks is None or marks.kind != BEAT:
            continue
        beats = marks.spans.onset[shown_indices(desk, marks, scale.start, scale.stop)]
        used = chosen_names(review.tuning.detector(detector_id), review.recording, review.tuning.chosen(detector_id))
        painter.setPen(QPen(QColor(desk.theme.accent), 2))
        for row in frame.rows if 0 < len(beats) <= _MOST_BEATS else ():
            trace = desk.montage[row.index]
            if trace.channel in used.values() and signal_of(desk, trace).kind == Kind.ECG:
                bottom = row.top + row.height
                painter.drawLines([QLineF(x, bottom - 7, x, bottom - 1) for x in np.rint(scale.x(beats)).tolist()])
