"""The page as a graphics view. It is Qt's own, since loading pyqtgraph would take a quarter of the start.

A scene in pixel coordinates holds the names, the values beside them, and the plot. The plot is an image, and the
page that the reader will most likely want next is drawn while the program is idle, so a turn is mostly a copy.
"""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QElapsedTimer, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QGraphicsItem, QGraphicsScene, QGraphicsView

from wakeline.review.queue.disagreements import neighbour, saved_filter
from wakeline.review.queue.items import DISPUTED, EXTRA, MISSED
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.viewport import Viewport
from wakeline.widgets.guard import guarded
from wakeline.widgets.page import evidence
from wakeline.widgets.page.frame import Frame, Screen, gutter_width, page_font, time_scale
from wakeline.widgets.page.gutter import gutter_inputs, paint_gutter, paint_ranges, range_texts
from wakeline.widgets.page.layout import lay_out
from wakeline.widgets.page.overlay import Draft, beat_lanes, paint_overlay
from wakeline.widgets.page.picture import Picture
from wakeline.widgets.time_scale import TimeScale

_PICTURES_KEPT = 3
_LONGEST_AHEAD = 60.0
_SHOWN_WITHIN_MS = 10
_HURRIED_MS = 100


@guarded
class Panel(QGraphicsItem):
    """A rectangle of the scene that a function paints."""

    def __init__(self, paint: Callable[[QPainter], None]) -> None:
        super().__init__()
        self._paint = paint
        self._box = QRectF()

    def place(self, box: QRectF) -> None:
        if box != self._box:
            self.prepareGeometryChange()
            self._box = box

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setClipRect(self._box)
        self._paint(painter)


@guarded
class PageView(QGraphicsView):
    laid_out = Signal()
    painted = Signal()

    def __init__(self, vm: ViewModel) -> None:
        super().__init__()
        self.vm = vm
        self.frame: Frame | None = None
        self.first_row = 0
        self.draft: Draft = None
        self._ranges: dict[int, str] = {}
        self._pictures: list[Picture] = []
        self._revision = 0
        self._names: object = None
        self._grid: tuple[float, float] | None = None
        self._last, self._direction = vm.view, 1
        self._gutter, self._plot = Panel(self._paint_gutter), Panel(self._paint_plot)
        self._values = Panel(self._paint_values)
        self.setScene(QGraphicsScene(self))
        for panel in (self._gutter, self._values, self._plot):
            self.scene().addItem(panel)
        self.ahead = QTimer(self, singleShot=True, interval=0)
        self.ahead.timeout.connect(self._draw_ahead)
        self._since_move = QElapsedTimer()
        self._since_move.start()
        self._configure()
        vm.opened.connect(self._opened)
        vm.restyled.connect(self.redraw)
        for signal in vm.changes:
            signal.connect(self._lay_out)
        vm.arrived.connect(self._arrived)
        vm.moved.connect(self._moved)
        vm.cursor_moved.connect(self.repaint_plot)
        vm.measured.connect(self.repaint_plot)

    def _configure(self) -> None:
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        self.setMouseTracking(True)
        self.viewport().setMouseTracking(True)
        # The two panels cover every pixel, so clearing the window first would only cost time.
        self.setOptimizationFlag(QGraphicsView.OptimizationFlag.DontAdjustForAntialiasing)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.viewport().setAutoFillBackground(False)
        self.setAcceptDrops(False)
        self.setAccessibleName("Traces")
        self._gutter.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.text_font = page_font(self.font())

    @property
    def time_scale(self) -> TimeScale:
        return self.scale_at(0)

    def scale_at(self, y: float) -> TimeScale:
        assert self.frame is not None
        return time_scale(self.vm, self.frame, self.frame.pane_at(y))

    def picture(self, view: Viewport | None = None) -> Picture:
        """The oldest picture is drawn over when there are enough: fresh memory of this size is slow to touch."""
        assert self.frame is not None
        view, kept = view or self.vm.view, self._pictures
        picture = next((each for each in kept if each.holds(view)), kept[0] if len(kept) == _PICTURES_KEPT else None)
        picture = picture or Picture(self.vm, self.frame, self.text_font)
        self._pictures = [*(each for each in kept if each is not picture), picture]
        picture.draw(view, self._revision)
        return picture

    def scroll_rows(self, first_row: int) -> None:
        self.first_row = first_row
        self.redraw()

    def redraw(self) -> None:
        self._pictures.clear()
        self._gutter.update()
        self._plot.update()
        self._lay_out()

    def repaint_plot(self) -> None:
        self._plot.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.setSceneRect(QRectF(self.rect()))
        self._lay_out()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.frame is not None:
            # The window may have been moved to another screen.
            if (self._millimetre(), self.devicePixelRatioF()) != self.frame.screen[2:]:
                self._lay_out()
            super().paintEvent(event)
            self.ahead.start()
            self.painted.emit()

    def _opened(self) -> None:
        self.first_row, self.draft, self._last = 0, None, self.vm.view
        self.redraw()

    def _arrived(self) -> None:
        """Only wide pages are drawn from envelopes, and one that is kept may have been waiting for this one."""
        kept = [picture for picture in self._pictures if picture.length <= _LONGEST_AHEAD and picture.is_whole]
        if len(kept) < len(self._pictures):
            self._pictures = kept
            self._plot.update()

    def _moved(self) -> None:
        view, before = self.vm.view, self._last
        if view.start != before.start:
            self._direction = 1 if view.start > before.start else -1
        self._last = view
        if view.length != before.length:
            # A page as long as the slow pane is not split.
            self._lay_out()
        self.ahead.stop()
        # Drawing ahead at once keeps the display server from showing this page, so only a reader in a hurry gets that.
        self.ahead.setInterval(0 if self._since_move.restart() < _HURRIED_MS else _SHOWN_WITHIN_MS)
        self._plot.update()

    def _lay_out(self) -> None:
        if self.vm.review is None:
            self.frame = None
            return
        self._revision += 1
        metrics, grid = QFontMetrics(self.text_font), self.vm.night.corrected.hypnogram
        screen = Screen(metrics.height(), gutter_width(metrics), self._millimetre(), self.devicePixelRatioF())
        frame = lay_out(self.vm, self.width(), self.height(), screen, self.first_row)
        epochs = (grid.epoch_length, grid.onset % grid.epoch_length)
        if (frame, epochs) != (self.frame, self._grid):
            self.frame, self._grid = frame, epochs
            self._pictures.clear()
            self._gutter.place(QRectF(0, 0, frame.left, frame.height))
            # Short of the plot, whose repaints reach two pixels beyond it.
            self._values.place(QRectF(0, 0, frame.left - 3, frame.height))
            self._gutter.update()
            self._plot.place(frame.band(0, frame.height))
            self.laid_out.emit()
            self._plot.update()
        self._mark_stale(frame)

    def _mark_stale(self, frame: Frame) -> None:
        """Few edits change the names, and a slider changes only the lanes, the evidence and marks of beats."""
        vm, previews = self.vm, self.vm.night.tuning.previews
        if (names := (gutter_inputs(vm, frame), evidence.names(vm, frame))) != self._names:
            self._names = names
            self._gutter.update()
        self._values.update(QRectF(0, frame.evidence.top(), frame.left, frame.evidence.height()))
        if previews and not previews.keys() & beat_lanes(vm):
            # An item would join the two into one rectangle, with the traces between them.
            for box in (frame.band(frame.axis_height, frame.main.top), frame.evidence):
                self.viewport().update(box.toAlignedRect())
        else:
            self._plot.update()

    def _millimetre(self) -> float:
        """In logical pixels. Projectors and remote desktops report sizes that no screen has."""
        reported = self.screen().physicalDotsPerInch()
        return (reported if 60 <= reported <= 220 else 96) / 25.4

    def _draw_ahead(self) -> None:
        # While a slider or the replay runs, the page ahead would be stale before it was wanted.
        busy = self.frame is None or self.vm.night.tuning.previews or self.vm.replay_time is not None
        if not busy and self.vm.view.length <= _LONGEST_AHEAD:
            self.picture(self._likely_next())

    def _likely_next(self) -> Viewport:
        """The next disagreement while the queue is being walked; otherwise the next page in the reader's direction."""
        vm, item = self.vm, self.vm.selection
        if item and item.category in (MISSED, EXTRA, DISPUTED):
            following = neighbour(vm.queue(), saved_filter(vm.night), item, vm.view.start, 1)
            if following:
                return vm.paging.to_span(vm.view, following.onset, following.end)
        return vm.paging.turn(vm.view, self._direction)

    def _paint_gutter(self, painter: QPainter) -> None:
        if self.frame is not None:
            painter.setFont(self.text_font)
            paint_gutter(painter, self.vm, self.frame)
            evidence.paint_evidence_name(painter, self.vm, self.frame)

    def _paint_values(self, painter: QPainter) -> None:
        if self.frame is not None:
            ranges = range_texts(self.vm, self.picture().drawn)
            painter.setFont(self.text_font)
            paint_ranges(painter, self.vm, self.frame, ranges)
            evidence.paint_threshold_value(painter, self.vm, self.frame)

    def _paint_plot(self, painter: QPainter) -> None:
        if (frame := self.frame) is None:
            return
        picture = self.picture()
        painter.drawImage(QPointF(frame.left, 0), picture.image)
        painter.setFont(self.text_font)
        paint_overlay(painter, self.vm, frame, picture.drawn, self.draft)
        # Most turns leave the ranges as they were, and then repaint one rectangle only.
        if (ranges := range_texts(self.vm, picture.drawn)) != self._ranges:
            self._ranges = ranges
            self._values.update()
