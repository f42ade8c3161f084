"""The strip's SpO2 and body position."""

import math

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QColor, QPainter

from wakeline.model import Channel, Floats, Kind
from wakeline.review.derived import derived
from wakeline.review.display.trends import Trend, trend_channels
from wakeline.review.review import Review
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.overview.band import Band, clip_to_plot, name_box
from wakeline.widgets.page.lines import column_ranges
from wakeline.widgets.strokes import RIGHT, write
from wakeline.widgets.time_scale import TimeScale

_LOW_SATURATION = 90.0
_PAD = 2


def shown_trends(vm: ViewModel) -> list[Channel]:
    wanted = {Kind.SPO2: vm.display.night_spo2, Kind.POSITION: vm.display.night_position}
    return [channel for channel in _channels(vm.night) if wanted[channel.kind]]


@derived(lambda review: review.signals)
def _channels(review: Review) -> list[Channel]:
    return trend_channels(review.signals)


def trend_bands(vm: ViewModel, line: int, *, roomy: bool) -> list[Band]:
    heights = {Kind.SPO2: 2 * line + (12 if roomy else -2), Kind.POSITION: line + (8 if roomy else 2)}
    return [_band(vm, channel, heights[channel.kind], line) for channel in shown_trends(vm)]


def _band(vm: ViewModel, channel: Channel, height: int, line: int) -> Band:
    trend, is_spo2, theme = vm.trends.get(channel), channel.kind == Kind.SPO2, vm.theme
    title = "SpO2" if is_spo2 else "Position"

    def paint(painter: QPainter, scale: TimeScale) -> None:
        write(painter, name_box(scale, 0, height), title, theme.ink)
        if trend is None or np.isnan(trend.values).all():
            return
        low, high = _limits(trend, is_spo2=is_spo2)
        if is_spo2:
            write(painter, name_box(scale, 0, line), f"{high:.0f} %", theme.faint, RIGHT)
            write(painter, name_box(scale, height - line, line), f"{low:.0f} %", theme.faint, RIGHT)
        else:
            write(painter, name_box(scale, 0, height), f"{low:g} to {high:g}", theme.faint, RIGHT)
        clip_to_plot(painter, scale, height)
        gain = (height - 2 * _PAD - 1) / (high - low)
        if is_spo2:
            y = _PAD + (high - _LOW_SATURATION) * gain
            painter.setPen(QColor(theme.grid))
            painter.drawLine(QLineF(scale.left, y, scale.left + scale.width, y))
        bottoms, tops = (_PAD + (high - np.clip(values, low, high)) * gain for values in _columns(trend, scale))
        runs = zip(range(int(scale.left), int(scale.left + scale.width)), tops.tolist(), bottoms.tolist(), strict=True)
        painter.setPen(QColor(theme.trace(channel.kind)))
        thickness = 0.5 if is_spo2 else 1.5
        painter.drawLines([QLineF(x, top, x, bottom + thickness) for x, top, bottom in runs if not math.isnan(top)])

    def says(time: float) -> str:
        # Each maker numbers the positions in its own way, and the file does not say how.
        value = trend.at(time) if trend else math.nan
        return "" if math.isnan(value) else f"SpO2: {value:.0f} %" if is_spo2 else f"Position, as recorded: {value:.3g}"

    return Band("night_spo2" if is_spo2 else "night_position", height, (channel, trend), paint, says)


def _limits(trend: Trend, *, is_spo2: bool) -> tuple[float, float]:
    low, high = float(np.nanmin(trend.values)), float(np.nanmax(trend.values))
    if is_spo2:
        return min(low // 5 * 5, 85.0), 100.0
    # Codes are stored with a little rounding error.
    bottom = math.floor(low + 0.05)
    return bottom, max(math.ceil(high - 0.05), bottom + 1)


def _columns(trend: Trend, scale: TimeScale) -> tuple[Floats, Floats]:
    first_x = scale.x(trend.step / 2) - scale.left
    return column_ranges(trend.values, trend.values, first_x, trend.step * scale.per_second, int(scale.width))
