"""The names and scales to the left of the page."""

import re
from collections.abc import Sequence

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from wakeline.model import Kind
from wakeline.model.clock import length_text
from wakeline.review.display.defaults import is_negative_up
from wakeline.review.display.montage import LEVEL_KINDS, Trace, amount_text, scale_unit
from wakeline.viewmodel.marks import source_title
from wakeline.viewmodel.model import Task, ViewModel
from wakeline.widgets.page.columns import signal_of
from wakeline.widgets.page.counts import FULL_BAR
from wakeline.widgets.page.frame import COUNTS, DETECTOR, SCORING, Frame, Lane, Pane, Row
from wakeline.widgets.page.placing import pixels_per_unit, round_amount
from wakeline.widgets.page.traces import Drawn
from wakeline.widgets.strokes import LEFT, RIGHT, tint, write, write_name

_INDENT = 8
_BAR_ROOM = 13


def gutter_inputs(vm: ViewModel, frame: Frame) -> object:
    """All that `paint_gutter` takes from the review."""
    review = vm.night
    titles = [source_title(review, lane.name) for lane in frame.lanes if lane.role == DETECTOR]
    return review.recording, review.active, review.editing.name, review.shown_pair, review.task, titles


def paint_gutter(painter: QPainter, vm: ViewModel, frame: Frame) -> None:
    theme, recording = vm.theme, vm.night.recording
    painter.fillRect(QRectF(0, 0, frame.left, frame.height), QColor(theme.panel))
    axis = _across(frame, 0, frame.axis_height)
    write(painter, axis, "Elapsed" if recording.clock_seconds is None else "Clock", theme.faint)
    if recording.simulated:
        # On the page itself, so that a saved picture says so too.
        write(painter, axis, "simulated", theme.faint, RIGHT)
    for lane in frame.lanes:
        _name_lane(painter, vm, lane, _across(frame, lane.top, lane.height))
    for row in frame.rows:
        _name_row(painter, vm, frame, row)
    if frame.slow:
        _name_slow_pane(painter, vm, frame, frame.slow)
    for y in (frame.main.top - 1, frame.main.bottom, frame.evidence.bottom()):
        painter.fillRect(QRectF(0, y, frame.left, 1), QColor(theme.rule))
    painter.fillRect(QRectF(frame.left - 1, 0, 1, frame.height), QColor(theme.rule))


def range_texts(vm: ViewModel, drawn: dict[int, Drawn]) -> dict[int, tuple[str, str]]:
    """For the rows whose range is set by the page: the range, and its size in case that does not fit."""
    limits = ((index, one.placing.limits) for index, one in drawn.items())
    return {index: _range_text(*ends, vm.montage[index].unit) for index, ends in limits if ends}


def paint_ranges(painter: QPainter, vm: ViewModel, frame: Frame, texts: dict[int, tuple[str, str]]) -> None:
    for row in frame.rows:
        if text := texts.get(row.index):
            _write_scale(painter, vm, frame, row, text, "")


def short_title(trace: Trace) -> str:
    """Without the word for the kind where an electrode's name tells it, as do the colour and the tooltip."""
    names = (trace.channel, *trace.references)
    if not trace.references:
        return re.sub(r"^(EEG|EOG) +(?=[A-Za-z]+[0-9z]|[LR]OC)", "", trace.channel)
    main, *others = (re.sub(r"(?i)^(EEG|EOG|EMG|ECG) +(?=\S)|[-: _]+ref$", "", name) for name in names)
    return f"{main}−{others[0]}" if len(others) == 1 else f"{main}−({'+'.join(others)})/2"


def _range_text(low: float, high: float, unit: str) -> tuple[str, str]:
    text = f"{round(low, 12) + 0.0:g}{'–' if low >= 0 else ' to '}{amount_text(round(high, 12) + 0.0, unit)}"
    return re.sub(r"(?<![e\w])-", "−", text), f"Δ {amount_text(round(high - low, 12), unit)}"


def _across(frame: Frame, top: float, height: float) -> QRectF:
    return QRectF(_INDENT, top, frame.left - _INDENT - 6, height)


def _name_lane(painter: QPainter, vm: ViewModel, lane: Lane, box: QRectF) -> None:
    review, tags = vm.night, list[str]()
    if lane.role == DETECTOR:
        name, bold, tags = source_title(review, lane.name), lane.name == review.active, ["detector"]
    elif lane.role == SCORING:
        name, bold = lane.name, lane.name == review.editing.name
        tags = ["reference", "ref."] if lane.name == review.reference.name and review.task == Task.TUNE else []
    elif lane.role == COUNTS:
        _name_counts(painter, vm, box)
        return
    else:
        name, bold = "Gate" if vm.live else "Stage", False
    metrics = painter.fontMetrics()
    room = box.width() - metrics.horizontalAdvance(name) * 1.15 - 4
    write(painter, box, next((t for t in tags if metrics.horizontalAdvance(t) < room), ""), vm.theme.faint, RIGHT)
    write_name(painter, box, name, vm.theme.ink if bold else vm.theme.faint, bold=bold)


def _name_counts(painter: QPainter, vm: ViewModel, box: QRectF) -> None:
    line = painter.fontMetrics().height()
    first = QRectF(box.left(), box.center().y() - line, box.width(), line)
    write_name(painter, first, "Activity counts", vm.theme.motion, bold=True)
    write_name(painter, first.translated(0, line), f"0–{FULL_BAR}, √ scale", vm.theme.faint)


def _name_slow_pane(painter: QPainter, vm: ViewModel, frame: Frame, pane: Pane) -> None:
    length = vm.paging.around(vm.view, vm.display.split_length)[1]
    write(painter, _across(frame, pane.axis, frame.axis_height), f"{length_text(length)} ▾", vm.theme.accent)
    if (top := pane.axis + frame.axis_height) < pane.top:
        write(painter, _across(frame, top, pane.top - top), "Events", vm.theme.faint)


def _name_row(painter: QPainter, vm: ViewModel, frame: Frame, row: Row) -> None:
    trace, theme = vm.montage[row.index], vm.theme
    kind = signal_of(vm, trace).kind
    colour = trace.colour or theme.trace(kind)
    if row.index == vm.trace:
        painter.fillRect(QRectF(0, row.top, frame.left - 1, row.height), tint(theme.accent, 40))
    painter.fillRect(QRectF(0, row.bottom - 1, frame.left, 1), tint(theme.rule, 90))
    write_name(painter, _text_boxes(frame, row)[0], _row_name(trace, kind), colour, bold=True)
    if kind in LEVEL_KINDS and not trace.per_mm:
        return
    gain = pixels_per_unit(trace, row, frame.screen)
    size = round_amount(max(min(row.height - 4, 60), 1) / gain)
    x, top, bar = frame.left - 7, round(row.middle - size * gain / 2), round(size * gain)
    for box in (QRectF(x, top, 1, bar), QRectF(x - 2, top, 5, 1), QRectF(x - 2, top + bar - 1, 5, 1)):
        painter.fillRect(box, tint(colour, 170))
    sensitivity = amount_text(trace.scale, scale_unit(trace)) if trace.per_mm else ""
    _write_scale(painter, vm, frame, row, [sensitivity], amount_text(size, trace.unit))


def _row_name(trace: Trace, kind: Kind) -> str:
    """A trace that is the other way up from its kind's convention says so."""
    polarity = "" if trace.negative_up == is_negative_up(kind) else " (− up)" if trace.negative_up else " (+ up)"
    return short_title(trace) + polarity


def _text_boxes(frame: Frame, row: Row) -> tuple[QRectF, QRectF]:
    """For the name and for the scale, which share a line in a low row."""
    line, width = frame.screen.line, frame.left - _INDENT - _BAR_ROOM
    if row.height < 2 * line - 1:
        return (QRectF(_INDENT, row.top, width, row.height - 1),) * 2
    half = min(line, (row.height - 1) / 2)
    return QRectF(_INDENT, row.middle - half - 0.5, width, half), QRectF(_INDENT, row.middle - 0.5, width, half)


def _write_scale(painter: QPainter, vm: ViewModel, frame: Frame, row: Row, scales: Sequence[str], bar: str) -> None:
    """The sensitivity or range, then the bar's size beside the bar; each only where it fits whole."""
    trace, metrics = vm.montage[row.index], painter.fontMetrics()
    name, box = _text_boxes(frame, row)
    if one_line := name == box:
        taken = metrics.horizontalAdvance(_row_name(trace, signal_of(vm, trace).kind)) * 1.16 + 4
        box = box.adjusted(taken, 0, 0 if bar else _BAR_ROOM - 4, 0)
    room = box.width()
    if scale := next((text for text in scales if metrics.horizontalAdvance(text) < room), ""):
        write(painter, box, scale, vm.theme.faint, RIGHT if one_line else LEFT)
        room = 0 if one_line else room - metrics.horizontalAdvance(scale) - 6
    if bar and metrics.horizontalAdvance(bar) < room:
        write(painter, box, bar, vm.theme.faint, RIGHT)
