"""The names and scale bars to the left of the page."""

import math
import re
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from wakeline.review.display.montage import Trace
from wakeline.widgets.desk import Desk
from wakeline.widgets.page.frame import DETECTOR, SCORING, Frame, Lane, Row
from wakeline.widgets.page.traces import as_drawn, signal_of
from wakeline.widgets.strokes import RIGHT, write
from wakeline.widgets.theme import tint


def paint_gutter(painter: QPainter, desk: Desk, frame: Frame) -> None:
    theme = desk.theme
    painter.fillRect(QRectF(0, 0, frame.left, frame.traces_bottom), QColor(theme.panel))
    painter.fillRect(QRectF(frame.left - 1, 0, 1, frame.traces_bottom), QColor(theme.rule))
    known = desk.night.recording.clock_seconds is not None
    write(painter, QRectF(6, 0, frame.left, frame.axis_height), "clock" if known else "elapsed", theme.faint)
    if desk.night.recording.simulated:
        # On the page itself, so that a saved picture says so too.
        write(painter, QRectF(0, 0, frame.left - 5, frame.axis_height), "simulated", theme.faint, RIGHT)
    for lane in frame.lanes:
        _name_lane(painter, desk, lane, QRectF(6, lane.top, frame.left - 11, lane.height))
    painter.fillRect(QRectF(0, frame.traces_top - 1, frame.left, 1), QColor(theme.rule))
    for row in frame.rows:
        _name_row(painter, desk, frame, row)


def _name_lane(painter: QPainter, desk: Desk, lane: Lane, box: QRectF) -> None:
    review = desk.night
    if lane.role == DETECTOR:
        name, bold, tag = Path(lane.name).name, lane.name == review.active, "detector"
    elif lane.role == SCORING:
        name, bold = lane.name, lane.name == review.editing.name
        tag = "ref." if lane.name == review.reference.name and not review.blind else ""
    else:
        name, bold, tag = "Stage", False, ""
    room = box.width() - painter.fontMetrics().horizontalAdvance(name) * 1.15
    if room > painter.fontMetrics().horizontalAdvance(tag):
        write(painter, box, tag, desk.theme.faint, RIGHT)
    write(painter, box, name, desk.theme.ink, bold=bold)


def _name_row(painter: QPainter, desk: Desk, frame: Frame, row: Row) -> None:
    trace, theme, line = as_drawn(desk, row.index), desk.theme, painter.fontMetrics().height()
    colour = trace.colour or theme.trace(signal_of(desk, trace).kind)
    if row.index == desk.trace:
        painter.fillRect(QRectF(0, row.top, frame.left - 1, row.height), tint(theme.accent, 50))
    size = _bar_size(trace.scale)
    bar = size / trace.scale * row.height
    x = frame.left - 7
    for box in (QRectF(x, -bar / 2, 1, bar), QRectF(x - 2, -bar / 2, 5, 1), QRectF(x - 2, bar / 2 - 1, 5, 1)):
        painter.fillRect(box.translated(0, row.middle), QColor(colour))
    text = f"{size:g} {trace.unit.strip('-')}".strip()
    half = min(line, row.height / 2 + 0.5)
    write(painter, QRectF(6, row.middle - half, frame.left - 16, half), _short_title(trace), colour, bold=True)
    lower = QRectF(6, row.middle, frame.left - 19, half)
    write(painter, lower, text, theme.faint, RIGHT)
    if trace.negative_up:
        write(painter, lower, "neg ↑", theme.faint)


def _short_title(trace: Trace) -> str:
    """Two names fit only without the word for their kind, which the colour and the tooltip tell."""
    names = (re.sub(r"^(EEG|EOG|EMG|ECG) +(?=\S)", "", name) for name in (trace.channel, trace.reference))
    return " − ".join(names) if trace.reference else trace.channel


def _bar_size(scale: float) -> float:
    """A round amount, 1, 2 or 5 times a power of ten, that takes at most three quarters of the row."""
    power = 10.0 ** math.floor(math.log10(scale * 0.75))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= scale * 0.75)
