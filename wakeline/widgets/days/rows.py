"""Drawing the days: movement as bars, with sleep as a line under them."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from wakeline.model import Floats, Gaps, Hypnogram
from wakeline.model.clock import DAY, length_text
from wakeline.model.hypnogram import is_sleep
from wakeline.model.stretches import columns
from wakeline.review.display.days import STEP, Day, seconds_asleep
from wakeline.viewmodel.theme import Theme
from wakeline.widgets.strokes import RIGHT, fill_bars, fill_spans, write
from wakeline.widgets.time_scale import TimeScale

_SLEEP_LINE = 4
_TICK = 3


@dataclass(frozen=True)
class Rows:
    """Where the days lie: under a heading of `line` pixels, between the dates and the hours of sleep."""

    days: tuple[Day, ...]
    left: float
    right: float
    width: float
    line: int
    height: int

    def scale(self, day: Day) -> TimeScale:
        return TimeScale(day.zero, day.zero + DAY, self.left, max(self.right - self.left, 1))

    def top(self, day: Day) -> int:
        return self.line + self.days.index(day) * self.height

    def day_at(self, y: float) -> Day | None:
        number = int((y - self.line) // self.height)
        return self.days[number] if 0 <= number < len(self.days) else None


def paint_heading(painter: QPainter, rows: Rows, theme: Theme, last: str, *, has_clock: bool) -> None:
    write(painter, QRectF(8, 0, rows.left - 14, rows.line), "Pick a night", theme.ink, bold=True)
    write(painter, QRectF(rows.right + 4, 0, rows.width - rows.right - 10, rows.line), last, theme.faint, RIGHT)
    scale = rows.scale(rows.days[0])
    painter.fillRect(QRectF(rows.left, rows.line, scale.width, rows.height * len(rows.days)), QColor(theme.paper))
    for hour in range(0, 24, _TICK):
        x = round(scale.x(scale.start + hour * 3600))
        text = f"{(hour + 12) % 24:02}:00" if has_clock else f"+{hour} h"
        write(painter, QRectF(x + 3, 0, scale.width * _TICK / 24 - 3, rows.line), text, theme.faint)
        colour = theme.rule if hour % 12 == 0 else theme.grid
        painter.fillRect(QRectF(x, rows.line / 2, 1, rows.line / 2 + rows.height * len(rows.days)), QColor(colour))


def paint_day(
    painter: QPainter, rows: Rows, day: Day, theme: Theme, activity: Floats | None, grid: Hypnogram, gaps: Gaps
) -> None:
    scale, top, height = rows.scale(day), rows.top(day), rows.height
    write(painter, QRectF(8, top, rows.left - 14, height), day.title, theme.ink)
    for start, stop in ((day.zero, day.start), (day.stop, day.zero + DAY)):
        if stop > start:
            painter.fillRect(
                QRectF(scale.x(start), top, (stop - start) * scale.per_second, height), QColor(theme.panel)
            )
    fill_spans(painter, *columns(gaps), scale, top, height, QBrush(QColor(theme.faint), Qt.BrushStyle.BDiagPattern))
    if activity is not None:
        _paint_bars(painter, scale, activity, top + height - _SLEEP_LINE - 1, height - _SLEEP_LINE - 2, theme)
    asleep = grid.onsets[is_sleep(grid.stages)]
    line = top + height - _SLEEP_LINE - 1
    fill_spans(painter, asleep, asleep + grid.epoch_length, scale, line, _SLEEP_LINE, QColor(theme.stages[2]))
    if (seconds := seconds_asleep(day, grid)) is not None:
        box = QRectF(rows.right + 4, top, rows.width - rows.right - 10, height)
        write(painter, box, length_text(seconds) if seconds else "none", theme.ink, RIGHT)
    painter.fillRect(QRectF(0, top + height - 1, rows.width, 1), QColor(theme.rule))


def _paint_bars(painter: QPainter, scale: TimeScale, activity: Floats, foot: int, height: int, theme: Theme) -> None:
    """Each column of pixels shows the most in the minutes that it covers."""
    times = (np.arange(len(activity)) + 0.5) * STEP
    shown = (times >= scale.start) & (times < scale.stop)
    tallest = np.zeros(int(scale.width) + 1)
    np.fmax.at(tallest, (scale.x(times[shown]) - scale.left).astype(int), activity[shown])
    under = ((scale.start + np.arange(len(tallest)) / scale.per_second) // STEP).astype(int)
    inside = (under >= 0) & (under < len(activity))
    tallest[inside] = np.fmax(tallest[inside], activity[under[inside]])
    fill_bars(painter, tallest[:-1], scale, foot, height, theme.motion)
