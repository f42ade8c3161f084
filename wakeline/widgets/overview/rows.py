"""The rows of the whole-night strip, and how each is painted."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, qRgb

from wakeline.model import AROUSAL, Detection, Floats, Kind, Spans, Stage
from wakeline.review.display.montage import Trace
from wakeline.review.display.spectra import Spectrogram
from wakeline.review.queue.items import DISPUTED, EXTRA, FOUND, MISSED
from wakeline.review.queue.verdicts import reviewed_spans
from wakeline.widgets.desk import Desk
from wakeline.widgets.page.ticks import tick_step, tick_times
from wakeline.widgets.strokes import RIGHT, fill_spans, stage_runs, write
from wakeline.widgets.theme import tint
from wakeline.widgets.time_scale import TimeScale

_LEVELS = {Stage.W: 0, Stage.R: 1, Stage.N1: 2, Stage.N2: 3, Stage.SLEEP: 2.5, Stage.N3: 4}
# From dark blue to yellow and ever lighter, so it reads without colour vision.
_RAMP = np.array([(20, 18, 60), (52, 74, 138), (35, 140, 142), (110, 200, 95), (252, 235, 70)])


@dataclass(frozen=True)
class Strip:
    """The height of a hypnogram level and of a line of text, and the top of each row after the hypnogram."""

    level: int
    line: int
    spectrogram: int
    marks: int
    axis: int

    @classmethod
    def of(cls, desk: Desk, line: int, *, roomy: bool) -> "Strip":
        level = line - (0 if roomy else 2)
        top = 5 * level + 3
        shown = desk.display.spectrogram and spectrogram_trace(desk) is not None
        marks = top + ((52 if roomy else 28) if shown else 0)
        return cls(level, line, top, marks, marks + 3 * level + 3)


def strip_height(strip: Strip) -> int:
    return strip.axis + strip.line + 4


def spectrogram_trace(desk: Desk) -> Trace | None:
    """The first EEG on the page, a central one if there is one, since spindles show best there."""
    channels = desk.night.recording.by_name
    eeg = [trace for trace in desk.montage if trace.shown and channels[trace.channel].kind == Kind.EEG]
    central = (trace for trace in eeg if any(name in trace.channel.upper() for name in ("C3", "C4", "CZ")))
    return next(central, next(iter(eeg), None))


def paint_base(painter: QPainter, desk: Desk, strip: Strip, scale: TimeScale) -> None:
    theme = desk.theme
    painter.fillRect(QRectF(scale.left, 0, scale.width, strip.axis), QColor(theme.paper))
    _paint_axis(painter, desk, strip, scale)
    for stage in (Stage.W, Stage.R, Stage.N1, Stage.N2, Stage.N3):
        box = QRectF(0, 1 + _LEVELS[stage] * strip.level, scale.left - 5, strip.level)
        write(painter, box, stage.text, theme.faint, RIGHT)
    write(
        painter,
        QRectF(6, 0, scale.left - 26, strip.line + 2),
        "Whole night" if _is_whole(desk, scale) else "Zoomed",
        theme.ink,
        bold=True,
    )
    if strip.marks > strip.spectrogram and (spectrogram := desk.spectrogram):
        box = QRectF(6, strip.spectrogram, scale.left - 11, (strip.marks - strip.spectrogram) / 2)
        write(painter, box, spectrogram.title, theme.faint)
        write(painter, box.translated(0, box.height()), f"0–{spectrogram.top:.0f} Hz", theme.faint)
    painter.setClipRect(QRectF(scale.left, 0, scale.width, strip.axis))
    _paint_hypnogram(painter, desk, strip, scale)
    if strip.marks > strip.spectrogram and (spectrogram := desk.spectrogram):
        _paint_spectrogram(painter, strip, scale, spectrogram)
    gaps = np.array(desk.night.recording.gaps).reshape(-1, 2)
    fill_spans(
        painter, gaps[:, 0], gaps[:, 1], scale, 0, strip.axis, QBrush(QColor(theme.faint), Qt.BrushStyle.BDiagPattern)
    )


def paint_marks(painter: QPainter, desk: Desk, strip: Strip, scale: TimeScale) -> None:
    """Each standing has its own named row, so colour is not what tells them apart."""
    for place, (name, spans) in enumerate(_mark_rows(desk).items()):
        top, colour = strip.marks + 2 + place * strip.level, desk.theme.status(name)
        write(painter, QRectF(0, top - 1, scale.left - 5, strip.level), name, colour, RIGHT)
        fill_spans(painter, spans.onset, spans.end, scale, top, strip.level - 2, QColor(colour))
    reviewed = reviewed_spans(desk.night)
    if len(reviewed):
        fill_spans(painter, reviewed.onset, reviewed.end, scale, strip.axis, 3, QColor(desk.theme.accent))
        write(painter, QRectF(0, strip.axis, scale.left - 5, strip.line), "reviewed", desk.theme.accent, RIGHT)


def _mark_rows(desk: Desk) -> dict[str, Spans]:
    review = desk.night
    comparison = None if review.blind else review.comparison()
    if comparison and (events := comparison.events):
        return {FOUND: events.found, MISSED: events.missed, EXTRA: events.extra}
    rows = {"arousals": review.corrected.spans(AROUSAL)}
    if comparison is None:
        return rows
    test = comparison.test
    if isinstance(test, Detection) and len(test.events):
        rows["detected"] = test.events
    if test.hypnogram.is_scored:
        rows["its wake"] = _epochs(test.hypnogram.onsets[test.hypnogram.stages == Stage.W], test.hypnogram.epoch_length)
    if agreement := comparison.stages or comparison.sleep_wake:
        grid = comparison.reference.hypnogram
        rows[DISPUTED] = _epochs(grid.onsets[agreement.differs], grid.epoch_length)
    if "its wake" in rows:
        rows = {(f"{review.compared_name} wake" if name == "its wake" else name): spans for name, spans in rows.items()}
    return {name: spans for name, spans in rows.items() if len(spans) or name == DISPUTED}


def _epochs(onsets: Floats, length: float) -> Spans:
    return Spans.of(onsets, onsets + length)


def _is_whole(desk: Desk, scale: TimeScale) -> bool:
    return scale.stop - scale.start >= desk.night.recording.duration


def _paint_axis(painter: QPainter, desk: Desk, strip: Strip, scale: TimeScale) -> None:
    step = tick_step(scale, 75, 1.0)
    for time in tick_times(scale, step, -(desk.night.recording.clock_seconds or 0.0)):
        x, text = scale.x(time), desk.clock(time + 1e-4)
        painter.fillRect(QRectF(x, 0, 1, strip.axis), QColor(desk.theme.grid))
        painter.fillRect(QRectF(x, strip.axis, 1, 7), QColor(desk.theme.rule))
        if x + 40 < scale.left + scale.width:
            write(
                painter,
                QRectF(x + 3, strip.axis + 3, 70, strip.line),
                text[:-3] if step >= 60 else text,
                desk.theme.faint,
            )
    painter.fillRect(QRectF(0, strip_height(strip) - 1, scale.left + scale.width + 1, 1), QColor(desk.theme.rule))


def _paint_hypnogram(painter: QPainter, desk: Desk, strip: Strip, scale: TimeScale) -> None:
    before: tuple[float, float] | None = None
    painter.setPen(tint(desk.theme.faint, 120))
    for stage, onset, end in stage_runs(desk.night.corrected.hypnogram, scale):
        top = 2 + _LEVELS[stage] * strip.level
        middle = top + strip.level / 2 - 1
        if before and abs(before[0] - onset) < 1e-3:
            painter.drawLine(QLineF(scale.x(onset), before[1], scale.x(onset), middle))
        painter.fillRect(scale.box(onset, end, top, strip.level - 2, 1), QColor(desk.theme.stage(stage)))
        before = (end, middle)


def _paint_spectrogram(painter: QPainter, strip: Strip, scale: TimeScale, spectrogram: Spectrogram) -> None:
    levels = np.ascontiguousarray(spectrogram.levels[::-1])
    rows, columns = levels.shape
    image = QImage(levels.data, columns, rows, columns, QImage.Format.Format_Indexed8)
    image.setColorTable(_colours())
    first, last = int(scale.start / spectrogram.step), min(int(scale.stop / spectrogram.step) + 1, columns)
    left, right = scale.x(first * spectrogram.step), scale.x(last * spectrogram.step)
    target = QRectF(left, strip.spectrogram, right - left, strip.marks - strip.spectrogram)
    size = (target.size() * painter.device().devicePixelRatioF()).toSize()
    smooth = Qt.TransformationMode.SmoothTransformation
    part = image.copy(first, 0, last - first, rows).scaled(size, Qt.AspectRatioMode.IgnoreAspectRatio, smooth)
    painter.drawImage(target, part)


@cache
def _colours() -> list[int]:
    """For each level; no signal is transparent."""
    places = np.linspace(1, 255, len(_RAMP))
    parts = (np.interp(np.arange(1, 256), places, _RAMP[:, part]).astype(int).tolist() for part in range(3))
    return [0, *(qRgb(*colour) for colour in zip(*parts, strict=True))]
