"""The whole-night strip: hypnogram, spectrogram, found, missed and extra, and the page's place."""

import numpy as np
from PySide6.QtCore import QRect, QRectF, Qt, QTimer
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetrics,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from wakeline.widgets.desk import Desk
from wakeline.widgets.guard import guarded
from wakeline.widgets.overview.rows import Strip, paint_base, paint_marks, strip_height
from wakeline.widgets.theme import tint
from wakeline.widgets.time_scale import TimeScale

_SHORTEST = 300.0


@guarded
class Overview(QWidget):
    """`span` is the part of the night shown, or None for all of it."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.span: tuple[float, float] | None = None
        self._base: tuple[object, QPixmap] | None = None
        self._picture: QPixmap | None = None
        self._cursor = QRect()
        self._spectrogram = desk.spectrogram
        self._font = QFont(self.font())
        self._font.setPointSizeF(self.font().pointSizeF() * 0.92)
        self._line = QFontMetrics(self._font).height()
        self._font.setPointSizeF(self.font().pointSizeF() * 0.78)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Whole night")
        self.setToolTip(
            "The whole night. Click or drag to go there. The wheel zooms; a double click shows it all again."
        )
        # The marker follows a moment after the page, so that a turn repaints one rectangle only.
        self._later = QTimer(self, singleShot=True, interval=30)
        self._later.timeout.connect(self._follow_page)
        desk.opened.connect(self.zoom_out)
        desk.changed.connect(self._redraw)
        desk.restyled.connect(self._redraw)
        desk.arrived.connect(self._arrived)
        desk.moved.connect(self._moved)

    @property
    def time_scale(self) -> TimeScale:
        start, stop = self.span or (0.0, max(self.desk.night.recording.duration, 1.0))
        return TimeScale(start, stop, 9 * self._line, max(self.width() - 9 * self._line - 1, 1))

    def zoom(self, factor: float, anchor: float) -> None:
        scale, duration = self.time_scale, self.desk.night.recording.duration
        length = max((scale.stop - scale.start) * factor, _SHORTEST)
        start = anchor - (anchor - scale.start) * length / (scale.stop - scale.start)
        start = float(np.clip(start, 0, max(duration - length, 0)))
        self.span = (start, start + length) if length < duration else None
        self._redraw()

    def zoom_out(self) -> None:
        self.span = None
        self._redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.desk.review is None:
            return
        if self._picture is None or self._picture.devicePixelRatio() != self.devicePixelRatioF():
            self._picture = self._draw()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            self._cursor = self._cursor_box()
            painter.setClipRect(QRectF(self.time_scale.left - 2, 0, self.width(), self.height()))
            painter.setPen(QColor(self.desk.theme.ink))
            painter.setBrush(tint(self.desk.theme.accent, 70 if self._cursor.width() < 200 else 0))
            painter.drawRect(self._cursor.adjusted(0, 0, -1, -1))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.desk.review and event.position().x() >= self.time_scale.left:
            self.desk.go(self.desk.paging.to_time(self.desk.view, self.time_scale.time(event.position().x())))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.zoom_out()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.desk.review:
            self.zoom(0.7 ** (event.angleDelta().y() / 120), self.time_scale.time(event.position().x()))

    def _strip(self) -> Strip:
        return Strip.of(self.desk, QFontMetrics(self._font).height(), roomy=self.window().height() > 850)

    def _redraw(self) -> None:
        self._picture = None
        if self.desk.review is None:
            self._base = None
            return
        self.setFixedHeight(strip_height(self._strip()))
        self.update()

    def _draw(self) -> QPixmap:
        """A slider changes only the marks, so what lies under them is kept."""
        desk, scale, strip, ratio = self.desk, self.time_scale, self._strip(), self.devicePixelRatioF()
        inputs = (
            desk.night.corrected.hypnogram,
            desk.night.recording,
            desk.spectrogram,
            desk.theme,
            scale,
            strip,
            ratio,
        )
        if self._base is None or self._base[0] != inputs:
            base = QPixmap(self.size() * ratio)
            base.setDevicePixelRatio(ratio)
            base.fill(QColor(desk.theme.panel))
            with QPainter(base) as painter:
                painter.setFont(self._font)
                paint_base(painter, desk, strip, scale)
            self._base = (inputs, base)
        picture = self._base[1].copy()
        with QPainter(picture) as painter:
            painter.setFont(self._font)
            paint_marks(painter, desk, strip, scale)
        return picture

    def _cursor_box(self) -> QRect:
        view = self.desk.view
        return self.time_scale.box(view.start, view.stop, 0, self._strip().axis, 4).toRect()

    def _arrived(self) -> None:
        if self.desk.spectrogram is not self._spectrogram:
            self._spectrogram = self.desk.spectrogram
            self._redraw()

    def _moved(self) -> None:
        if not self._later.isActive():
            self._later.start()

    def _follow_page(self) -> None:
        if self.desk.review is None:
            return
        middle = self.desk.view.middle
        if self.span and not self.span[0] <= middle <= self.span[1]:
            half = (self.span[1] - self.span[0]) / 2
            self.span = (middle - half, middle + half)
            self.zoom(1.0, middle)
        if (box := self._cursor_box()) != self._cursor:
            self.update(box.united(self._cursor))
