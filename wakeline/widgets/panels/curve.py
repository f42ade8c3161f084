"""Agreement against the detector's main threshold, with the present setting marked. A click sets it."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QWidget

from wakeline.model import Progress
from wakeline.review.derived import derived
from wakeline.review.threshold_curve import ThresholdCurve, curve_work, main_threshold
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.sliders import snap
from wakeline.widgets.guard import guarded
from wakeline.widgets.strokes import RIGHT, write

_STYLES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine)
_LEAST_HEIGHT = 44
_PAUSE = 0.08


def _after_a_pause(work: Callable[[Progress], ThresholdCurve], progress: Progress) -> ThresholdCurve:
    """The edit that made the curve stale is still being drawn, and that should not have to share the interpreter."""
    time.sleep(_PAUSE)
    return work(progress)


@guarded
class Curve(QWidget):
    def __init__(self, vm: ViewModel) -> None:
        super().__init__()
        self.vm = vm
        self.curve: ThresholdCurve | None = None
        self._inputs: object = None
        self.setToolTip("Agreement over the whole night as the threshold changes. Click to set it.")

    def sizeHint(self) -> QSize:
        return QSize(200, 84)

    def refresh(self, wanted: bool = True) -> None:
        review = self.vm.night
        self.update()
        if review.tuning.previews:
            return
        inputs, work = (curve_work(review) if wanted else None) or (None, None)
        self.setVisible(work is not None)
        if inputs != self._inputs:
            self._inputs = inputs
            if self.curve and (self.curve.parameter is not main_threshold(review) or work is None):
                self.curve = None
            if work:
                self.vm.jobs.start("curve", "", partial(_after_a_pause, work), self._arrived, lane="curve")
            else:
                self.vm.jobs.drop("curve")

    def paintEvent(self, event: QPaintEvent) -> None:
        review, curve, theme = self.vm.review, self.curve, self.vm.theme
        if review is None or curve is None or not review.active or self.height() < _LEAST_HEIGHT:
            return
        box = self._box()
        now = review.tuning.settings(review.active).get(curve.parameter.name, curve.parameter.low)
        mark = QRectF(box.left() + curve.scale.share(now) * box.width() - 1, box.top(), 2, box.height())
        # A slider moves only the mark.
        picture = self._picture()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, picture)
            painter.fillRect(mark, QColor(theme.accent))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        review, box = self.vm.review, self._box()
        if review and review.active and self.curve and self.height() >= _LEAST_HEIGHT:
            value = self.curve.scale.value((event.position().x() - box.left()) / box.width())
            review.preview(review.active, {self.curve.parameter.name: snap(self.curve.parameter, value)})

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.vm.review:
            self.vm.review.settle()

    def _box(self) -> QRectF:
        line = self.fontMetrics().height() - 2
        return QRectF(12, line, self.width() - 14, self.height() - 2 * line)

    @derived(lambda self: (self.curve, self.vm.theme, self._box(), self.devicePixelRatioF()))
    def _picture(self) -> QPixmap:
        curve = self.curve
        assert curve is not None
        picture, font = QPixmap(self.size() * self.devicePixelRatioF()), self.font()
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(QColor(self.vm.theme.panel))
        font.setPointSizeF(font.pointSizeF() * 0.8)
        with QPainter(picture) as painter:
            painter.setFont(font)
            painter.fillRect(self._box(), QColor(self.vm.theme.paper))
            self._paint_axes(painter, curve)
            self._paint_lines(painter, curve)
        return picture

    def _paint_lines(self, painter: QPainter, curve: ThresholdCurve) -> None:
        box, theme = self._box(), self.vm.theme
        left, xs = box.left(), [box.left() + curve.scale.share(value) * box.width() for value in curve.values]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for (name, values), style in zip(curve.figures.items(), _STYLES, strict=False):
            painter.setPen(pen := QPen(QColor(theme.ink if style == _STYLES[0] else theme.faint), 1.3, style))
            pairs = zip(xs, np.clip(values, 0, 1), strict=True)
            painter.drawPolyline([QPointF(x, box.bottom() - y * box.height()) for x, y in pairs if y == y])
            painter.drawLine(QPointF(left, box.top() / 2), QPointF(left + 16, box.top() / 2))
            write(painter, QRectF(left + 19, 0, 90, box.top()), name, pen.color().name())
            left += painter.fontMetrics().horizontalAdvance(name) + 30

    def _paint_axes(self, painter: QPainter, curve: ThresholdCurve) -> None:
        box, parameter, faint = self._box(), curve.parameter, self.vm.theme.faint
        under = QRectF(box.left(), box.bottom(), box.width(), self.height() - box.bottom())
        write(painter, under, f"{parameter.low:g}", faint)
        write(painter, under, parameter.title, faint, Qt.AlignmentFlag.AlignCenter)
        write(painter, under, f"{parameter.high:g} {parameter.unit}".strip(), faint, RIGHT)
        for text, y in (("1", box.top()), ("0", box.bottom() - 10)):
            write(painter, QRectF(0, y, 10, 10), text, faint)

    def _arrived(self, curve: ThresholdCurve) -> None:
        self.curve = curve
        self.update()
