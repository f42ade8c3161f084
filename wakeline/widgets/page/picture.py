"""One page as an image: the lanes, the traces and the evidence, without what lies over the traces."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont, QImage, QPainter

from wakeline.widgets.desk import Desk
from wakeline.widgets.page.evidence import paint_evidence
from wakeline.widgets.page.frame import Frame, time_scale
from wakeline.widgets.page.lanes import paint_lanes
from wakeline.widgets.page.lines import Pixels
from wakeline.widgets.page.traces import paint_traces
from wakeline.widgets.viewport import Viewport


class Picture:
    """The traces are the slow part, and an edit or a slider leaves them alone; so each part is drawn when stale.

    `centres` is the value at the middle of each trace's row, by its place in the montage.
    """

    def __init__(self, desk: Desk, frame: Frame, ratio: float, font: QFont) -> None:
        self._desk, self._frame, self._font = desk, frame, font
        self.image = QImage((frame.band(0, frame.height).size() * ratio).toSize(), QImage.Format.Format_RGB32)
        self.image.setDevicePixelRatio(ratio)
        self._pixels = Pixels(self.image)
        self.centres: dict[int, float] = {}
        self._page: tuple[float, float] | None = None
        self._marks: object = None

    @property
    def length(self) -> float:
        return self._page[1] if self._page else 0.0

    def holds(self, view: Viewport) -> bool:
        return self._page == (view.start, view.length)

    def draw(self, view: Viewport, revision: int) -> None:
        """`revision` differs whenever the review does."""
        desk, frame = self._desk, self._frame
        scale, item = time_scale(desk, frame, view), desk.selection
        if not self.holds(view):
            self._page = None
            with self._painting(frame.traces) as painter:
                self.centres = paint_traces(painter, self._pixels, desk, frame, view)
            self._page = (view.start, view.length)
        selected = item if item and item.onset <= scale.stop and item.end >= scale.start else None
        if self._marks != (marks := (view, revision, selected, desk.replay_time)):
            with self._painting(frame.band(0, frame.traces_top)) as painter:
                paint_lanes(painter, desk, frame, view)
            with self._painting(frame.evidence) as painter:
                paint_evidence(painter, self._pixels, desk, frame, scale)
            self._marks = marks

    @contextmanager
    def _painting(self, box: QRectF) -> Iterator[QPainter]:
        with QPainter(self.image) as painter:
            painter.setFont(self._font)
            painter.translate(-self._frame.left, 0)
            painter.setClipRect(box)
            yield painter
