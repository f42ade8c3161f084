"""The clock above a pane, and the readout that takes its place over a selection."""

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.viewport import Viewport
from wakeline.widgets.page.frame import Frame, Pane, time_scale
from wakeline.widgets.strokes import baseline, write
from wakeline.widgets.time_scale import TimeScale, tick_step, tick_times

_WARNING = "⚠"


def paint_axis(painter: QPainter, vm: ViewModel, frame: Frame, pane: Pane, view: Viewport) -> None:
    """The slow pane's also marks the page's place."""
    scale, bottom, width = time_scale(vm, frame, pane, view), pane.axis + frame.axis_height, _label_width(frame)
    painter.fillRect(frame.band(pane.axis, bottom), QColor(vm.theme.panel))
    painter.setPen(QColor(vm.theme.faint))
    y = baseline(painter.fontMetrics(), pane.axis + frame.axis_height / 2)
    for time in _ticks(vm, frame, pane, scale):
        x = scale.x(time)
        painter.drawLine(QLineF(x, bottom - 5, x, bottom - 1))
        if x + width < frame.width:
            painter.drawText(QPointF(round(x) + 3, y), vm.clock(time + 1e-4))
    if pane.slow:
        painter.fillRect(frame.band(pane.axis, pane.axis + 1), QColor(vm.theme.rule))
        painter.fillRect(scale.box(view.start, view.stop, bottom - 2, 2), QColor(vm.theme.accent))


def paint_readout(
    painter: QPainter, vm: ViewModel, frame: Frame, pane: Pane, scale: TimeScale, x: float, text: str
) -> None:
    """Words about what is selected or measured at `x`. The clock's labels give way, so none lie over signal."""
    theme, width = vm.theme, min(painter.fontMetrics().horizontalAdvance(text) + 12, frame.plot_width)
    box = QRectF(round(max(min(x, frame.width - width), frame.left)), pane.axis + 1, width, frame.axis_height - 2)
    for left in map(scale.x, _ticks(vm, frame, pane, scale)):
        if (label := QRectF(left + 2, box.top(), _label_width(frame), box.height())).intersects(box):
            painter.fillRect(label, QColor(theme.panel))
    warns = _WARNING in text
    painter.fillRect(box, QColor(theme.notice if warns else theme.accent))
    write(painter, box.adjusted(5, 0, 0, 0), text, theme.ink if warns else theme.paper)


def warning_text(hint: str) -> str:
    return f"{_WARNING} {hint}"


def _label_width(frame: Frame) -> float:
    return frame.left * 0.44


def _ticks(vm: ViewModel, frame: Frame, pane: Pane, scale: TimeScale) -> list[float]:
    """On whole seconds of the clock, counted from the epoch's edge while epochs can be told apart."""
    step, grid = tick_step(scale, frame.left * (1.3 if pane.slow else 0.8), 1.0), vm.night.corrected.hypnogram
    clock = vm.night.recording.clock_seconds or 0.0
    return tick_times(scale, step, round(grid.onset + clock) - clock if step <= grid.epoch_length else -clock)
