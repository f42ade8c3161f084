"""The strip's ticks for found, missed and extra arousals, and its clock with what has been reviewed."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from wakeline.model import AROUSAL, Detection, Spans
from wakeline.review.queue.items import DISPUTED, EXTRA, FOUND, MISSED
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.theme import SIGNS
from wakeline.widgets.overview.band import Band, name_box
from wakeline.widgets.strokes import RIGHT, fill_spans, write
from wakeline.widgets.time_scale import TimeScale, tick_step, tick_times

CLOCK, REVIEWED = "clock", "reviewed"
_LABELLED = "arousals"
_BAR = 3


def marks_band(vm: ViewModel, line: int, *, roomy: bool) -> Band:
    """Each category has its own named row, so colour is not what tells them apart."""
    review, rows, step = vm.night, _mark_rows(vm), line - (0 if roomy else 2)
    # Room is kept for what a detector will bring, so that the page does not jump when it is done.
    expected = 1 if review.blind else 3 if len(review.reference.scoring.spans(AROUSAL)) else 2

    def paint(painter: QPainter, scale: TimeScale) -> None:
        for place, (name, spans) in enumerate(rows.items()):
            top, colour = 2 + place * step, vm.theme.status(name)
            box = name_box(scale, top - 1, step)
            write(painter, box, name.capitalize(), colour)
            write(painter, box, SIGNS.get(name, ""), colour, RIGHT)
            fill_spans(painter, spans.onset, spans.end, scale, top, step - 2, QColor(colour))

    inputs = [(name, spans.onset.tobytes(), spans.end.tobytes()) for name, spans in rows.items()]
    return Band("marks", max(expected, len(rows)) * step + 1, inputs, paint)


def reviewed_band(vm: ViewModel) -> Band:
    """The top of the clock, as a band of its own since every verdict changes it."""
    reviewed, theme = vm.seen, vm.theme

    def paint(painter: QPainter, scale: TimeScale) -> None:
        painter.fillRect(QRectF(scale.left, 0, scale.width + 1, _BAR), QColor(theme.panel))
        for time in clock_ticks(vm, scale)[1]:
            painter.fillRect(QRectF(scale.x(time), 0, 1, _BAR), QColor(theme.rule))
        fill_spans(painter, reviewed.onset, reviewed.end, scale, 0, _BAR, QColor(theme.accent))

    return Band(REVIEWED, _BAR, (reviewed.onset.tobytes(), reviewed.end.tobytes()), paint)


def clock_band(vm: ViewModel, line: int) -> Band:
    is_begun, theme = bool(len(vm.seen)), vm.theme

    def paint(painter: QPainter, scale: TimeScale) -> None:
        painter.fillRect(QRectF(scale.left, 0, scale.width + 1, line), QColor(theme.panel))
        is_whole = scale.stop - scale.start >= vm.night.recording.duration
        title = "Zoomed in" if not is_whole else "Reviewed" if is_begun else "Whole night"
        write(painter, name_box(scale, -1, line), title, theme.accent if title == "Reviewed" else theme.faint)
        step, times = clock_ticks(vm, scale)
        for time in times:
            x, text = scale.x(time), vm.clock(time + 1e-4)
            painter.fillRect(QRectF(x, 0, 1, 4), QColor(theme.rule))
            if x + 3 * line < scale.left + scale.width:
                write(painter, QRectF(x + 3, -1, 6 * line, line), text[:-3] if step >= 60 else text, theme.faint)
        painter.fillRect(QRectF(0, line - 1, scale.left + scale.width + 1, 1), QColor(theme.rule))

    return Band(CLOCK, line, is_begun, paint)


def clock_ticks(vm: ViewModel, scale: TimeScale) -> tuple[float, list[float]]:
    step = tick_step(scale, 0.6 * scale.left, 1.0)
    return step, tick_times(scale, step, -(vm.night.recording.clock_seconds or 0.0))


def _mark_rows(vm: ViewModel) -> dict[str, Spans]:
    review = vm.night
    comparison = review.comparison(review.shown_pair)
    if comparison and (events := comparison.events):
        return {FOUND: events.found, MISSED: events.missed, EXTRA: events.extra}
    rows = {_LABELLED: review.corrected.spans(AROUSAL)}
    if comparison is None:
        return rows
    if isinstance(comparison.test, Detection) and len(comparison.test.events):
        rows["detected"] = comparison.test.events
    if agreement := comparison.stages or comparison.sleep_wake:
        grid = comparison.reference.hypnogram
        onsets = grid.onsets[agreement.differs]
        rows[DISPUTED] = Spans.of(onsets, onsets + grid.epoch_length)
    return {name: spans for name, spans in rows.items() if len(spans) or name != _LABELLED} or rows
