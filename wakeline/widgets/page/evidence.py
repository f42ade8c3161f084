"""The active detector's evidence, with its threshold as a line that can be dragged."""

import math
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from wakeline.detectors import Parameter
from wakeline.detectors.scale import Scale
from wakeline.model import Evidence
from wakeline.review.derived import derived
from wakeline.review.review import Review
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.page.frame import Frame
from wakeline.widgets.page.lines import Pixels, column_ranges, pen_of
from wakeline.widgets.strokes import write
from wakeline.widgets.time_scale import TimeScale

_PAD = 4


@dataclass(frozen=True, eq=False)
class Gauge:
    """Evidence on a vertical axis. The axis follows the parameter's range, so it holds still while the line moves."""

    evidence: Evidence
    parameter: Parameter | None
    scale: Scale
    box: QRectF

    def y(self, values: np.ndarray | float) -> np.ndarray:
        return self.box.bottom() - _PAD - self.scale.share(values) * (self.box.height() - 2 * _PAD)

    def value(self, y: float) -> float:
        return self.scale.value(min(max((self.box.bottom() - _PAD - y) / (self.box.height() - 2 * _PAD), 0.0), 1.0))


def gauge_of(vm: ViewModel, frame: Frame) -> Gauge | None:
    found = _evidence_and_axis(vm.night, vm) if frame.evidence.height() > 2 * _PAD else None
    return Gauge(*found, frame.evidence) if found else None


def _every(vm: ViewModel, detector_id: str) -> tuple[Evidence, ...]:
    return vm.night.tuning.evidence(detector_id) or vm.night.tuning.early_evidence(detector_id)


@derived(lambda review, vm: (vm.revision, vm.evidence_index))
def _evidence_and_axis(review: Review, vm: ViewModel) -> tuple[Evidence, Parameter | None, Scale] | None:
    every = _every(vm, review.active) if review.active else ()
    if not every or not review.active:
        return None
    evidence = every[vm.evidence_index % len(every)]
    if evidence.threshold:
        parameter = review.tuning.detector(review.active).parameter(evidence.threshold)
        scale = Scale.of(parameter)
        low = scale.low / 2 if scale.log else min(scale.low, 0.0)
        return evidence, parameter, replace(scale, low=low)
    return evidence, None, Scale(*_range(evidence))


def threshold_y(vm: ViewModel, gauge: Gauge | None) -> float | None:
    if gauge is None or gauge.parameter is None or not vm.night.active:
        return None
    return float(gauge.y(vm.night.tuning.settings(vm.night.active)[gauge.parameter.name]))


def names(vm: ViewModel, frame: Frame) -> tuple[str, ...]:
    """The gutter's lines beside the evidence. The empty one is for the threshold."""
    if (gauge := gauge_of(vm, frame)) is None or not vm.night.active:
        return ()
    count, scale = len(_every(vm, vm.night.active)), gauge.scale
    ends = f"{scale.low:.3g} to {scale.high:.3g} {gauge.evidence.unit}".strip()
    title, ends = gauge.evidence.title + (" ▸" if count > 1 else ""), ends + (", log" if scale.log else "")
    return (title, "", ends) if gauge.parameter else (title, ends)


def paint_evidence_name(painter: QPainter, vm: ViewModel, frame: Frame) -> None:
    for number, text in enumerate(names(vm, frame)):
        write(painter, _text_line(frame, number), text, vm.theme.faint if number else vm.theme.ink, bold=not number)


def paint_threshold_value(painter: QPainter, vm: ViewModel, frame: Frame) -> None:
    """In the gutter, where it hides no evidence. It follows a slider, which the names do not."""
    gauge = gauge_of(vm, frame)
    if gauge and (parameter := gauge.parameter) and vm.night.active:
        value = f"{vm.night.tuning.settings(vm.night.active)[parameter.name]:g} {parameter.unit}".strip()
        box = _text_line(frame, 1)
        texts = (f"{parameter.title} {value}", f"Line at {value}")
        fitting = (text for text in texts if painter.fontMetrics().horizontalAdvance(text) < box.width())
        write(painter, box, next(fitting, value), vm.theme.accent)


def _text_line(frame: Frame, number: int) -> QRectF:
    line = frame.screen.line
    return QRectF(8, frame.evidence.center().y() + (number - 1.5) * line, frame.left - 10, line)


def evidence_inputs(vm: ViewModel, frame: Frame) -> object:
    """Equal for as long as `paint_evidence` draws the same on one page. An edit of the scoring seldom changes it."""
    gauge = gauge_of(vm, frame)
    return gauge and (gauge.evidence, gauge.scale, threshold_y(vm, gauge), vm.replay_time)


def paint_evidence(painter: QPainter, pixels: Pixels, vm: ViewModel, frame: Frame, scale: TimeScale) -> None:
    theme, box = vm.theme, frame.evidence
    painter.fillRect(box, QColor(theme.paper))
    painter.fillRect(QRectF(box.left(), box.top(), box.width(), 1), QColor(theme.rule))
    if (gauge := gauge_of(vm, frame)) is None or not vm.night.active:
        return
    evidence, y = gauge.evidence, threshold_y(vm, gauge)
    if y is not None:
        counts = frame.band(y, box.bottom()) if evidence.below else frame.band(box.top() + 1, y)
        painter.fillRect(counts, QColor(theme.panel))
    stop = scale.stop if vm.replay_time is None else min(scale.stop, vm.replay_time)
    first = max(math.floor((scale.start - evidence.onset) * evidence.rate), 0)
    values = evidence.values[first : max(math.ceil((stop - evidence.onset) * evidence.rate) + 1, 0)]
    if len(values):
        first_x = (scale.x(evidence.onset + first / evidence.rate) - frame.left) * pixels.ratio
        step_x = scale.per_second / evidence.rate * pixels.ratio
        low, high = column_ranges(values, values, first_x, step_x, pixels.width)
        pixels.draw(gauge.y(low), gauge.y(high), pen_of(theme.faint, theme.paper), box.top(), box.bottom())


def _range(evidence: Evidence) -> tuple[float, float]:
    values = evidence.values[:: max(len(evidence.values) // 5000, 1)]
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [0.2, 99.8]).tolist() if len(values) else (0.0, 1.0)
    return (low, high) if high > low else (low - 1, low + 1)
