"""The rows of the whole-night strip, from the top, and what lies under and over each."""

from collections.abc import Collection

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from wakeline.detectors.signals.quality import Fault
from wakeline.model import stretches
from wakeline.review.display.quality import left_out
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.overview.band import Band, name_box
from wakeline.widgets.overview.hypnograms import hypnogram_band
from wakeline.widgets.overview.marks import CLOCK, SEEN, clock_band, clock_ticks, marks_bands, seen_band
from wakeline.widgets.overview.spectrogram import spectrogram_bands
from wakeline.widgets.overview.trends import trend_bands
from wakeline.widgets.page.gate import paint_gate
from wakeline.widgets.page.layout import ROOMY
from wakeline.widgets.strokes import fill_spans, tint, write
from wakeline.widgets.time_scale import TimeScale

_MOST_NAMED = 6
# Whether the bands are roomy, and whether the rows of ticks have names; from the most height to the least.
_SIZES = ((True, True), (False, True), (False, False))


def bands_of(vm: ViewModel, line: int, window: int, room: int, asked_for: Collection[str]) -> list[Band]:
    """From the top; the clock is the last. `line` is the height of a line of text, and `window` that of the window.

    The traces come first. To stay within `room` the bands get lower, and then the position, the SpO2 and the
    spectrogram give way in turn, except for those that the user has just `asked_for`.
    """
    foot = foot_bands(vm, line)
    if vm.live:
        return [_gate_band(vm, line), *marks_bands(vm, line, named=True), *foot]
    for roomy, named in _SIZES if window > ROOMY else _SIZES[1:]:
        first, marks = hypnogram_band(vm, line, roomy=roomy), marks_bands(vm, line, named=named)
        more = [*spectrogram_bands(vm, line, roomy=roomy), *trend_bands(vm, line, roomy=roomy)]
        if (spare := room - sum(band.height for band in (first, *more, *marks, *foot))) >= 0:
            break
    for band in more[::-1]:
        if spare < 0 and band.name not in asked_for:
            more.remove(band)
            spare += band.height
    return [first, *more, *marks, *foot]


def _gate_band(vm: ViewModel, line: int) -> Band:
    def paint(painter: QPainter, scale: TimeScale) -> None:
        write(painter, name_box(scale, 0, line + 4), "Gate", vm.theme.ink)
        paint_gate(painter, vm, scale, 2, line + 1)

    return Band("gate", line + 4, None, paint)


def foot_bands(vm: ViewModel, line: int) -> list[Band]:
    """The only ones that a page turn can change."""
    return [seen_band(vm), clock_band(vm, line)]


def paint_band(painter: QPainter, vm: ViewModel, band: Band, scale: TimeScale) -> None:
    theme, right = vm.theme, scale.left + scale.width + 1
    painter.fillRect(QRectF(0, 0, scale.left, band.height), QColor(theme.panel))
    painter.fillRect(QRectF(scale.left, 0, right, band.height), QColor(theme.paper))
    painter.fillRect(QRectF(scale.left - 1, 0, 1, band.height), QColor(theme.rule))
    if band.name in (SEEN, CLOCK):
        band.paint(painter, scale)
        return
    for time in clock_ticks(vm, scale)[1]:
        painter.fillRect(QRectF(scale.x(time), 0, 1, band.height), QColor(theme.grid))
    painter.fillRect(QRectF(0, 0, right, 1), QColor(theme.grid))
    band.paint(painter, scale)
    _paint_unusable(painter, vm, scale, band.height)
    gaps, hatch = np.array(vm.night.recording.gaps).reshape(-1, 2), Qt.BrushStyle.BDiagPattern
    fill_spans(painter, gaps[:, 0], gaps[:, 1], scale, 0, band.height, QBrush(QColor(theme.faint), hatch))


def _paint_unusable(painter: QPainter, vm: ViewModel, scale: TimeScale, height: float) -> None:
    if unusable := left_out(vm.night):
        onset, end = stretches.columns(unusable)
        fill_spans(painter, onset, end, scale, 0, height, tint(vm.theme.panel, 150))
        dots = QBrush(tint(vm.theme.faint, 150), Qt.BrushStyle.Dense7Pattern)
        fill_spans(painter, onset, end, scale, 0, height, dots)


def unusable_says(vm: ViewModel, time: float) -> str:
    """Whether this time is analysed, and which traces are unusable in it."""
    lines = []
    if any(start <= time < stop for start, stop in left_out(vm.night)):
        lines.append("Not analysed: the signal is unusable.")
    causes: dict[Fault, list[str]] = {}
    for trace in vm.montage:
        quality = vm.quality_of(trace) if trace.shown else None
        if quality and 0 <= time < len(quality.codes) and (fault := Fault(quality.codes[int(time)])).is_unusable:
            causes.setdefault(fault, []).append(trace.title)
    for fault, titles in causes.items():
        more = ", …" if len(titles) > _MOST_NAMED else ""
        lines.append(f"{fault.text.capitalize()}: {', '.join(titles[:_MOST_NAMED])}{more}")
    return "\n".join(lines)
