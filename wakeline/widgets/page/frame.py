"""Where everything lies on the page, in logical pixels."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont, QFontMetrics

from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.viewport import Viewport
from wakeline.widgets.time_scale import TimeScale

STAGE, SCORING, DETECTOR, COUNTS = "stage", "scoring", "detector", "counts"


class Screen(NamedTuple):
    """The height of a line of text, the gutter's width and a millimetre; and the device's pixels to a logical one."""

    line: int
    gutter: int
    millimetre: float
    ratio: float


@dataclass(frozen=True)
class Lane:
    role: str
    name: str
    top: int
    height: int

    @property
    def bottom(self) -> int:
        return self.top + self.height


@dataclass(frozen=True)
class Row:
    """The place of `vm.montage[index]`."""

    index: int
    top: int
    height: int

    @property
    def middle(self) -> float:
        return self.top + self.height / 2

    @property
    def bottom(self) -> int:
        return self.top + self.height


@dataclass(frozen=True)
class Pane:
    """Rows from `top` to `bottom` on one time base, whose clock is at `axis`. A `slow` one has the longer time base."""

    axis: int
    top: int
    bottom: int
    rows: tuple[Row, ...]
    slow: bool = False


@dataclass(frozen=True)
class Frame:
    """From the top: the clock, the lanes, the traces, the evidence, and on a split page the slow pane.

    `hidden_rows` is how many rows can be scrolled off the top.
    """

    width: int
    height: int
    screen: Screen
    axis_height: int
    lanes: tuple[Lane, ...]
    main: Pane
    slow: Pane | None
    hidden_rows: int

    @property
    def left(self) -> int:
        return self.screen.gutter

    @property
    def plot_width(self) -> int:
        return max(self.width - self.left, 1)

    @property
    def panes(self) -> tuple[Pane, ...]:
        return (self.main, self.slow) if self.slow else (self.main,)

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(row for pane in self.panes for row in pane.rows)

    def band(self, top: float, bottom: float) -> QRectF:
        return QRectF(self.left, top, self.plot_width, bottom - top)

    def extent(self, pane: Pane) -> QRectF:
        """The pane with its clock, and the main one with the lanes and the evidence."""
        return self.band(pane.axis, self.slow.axis if self.slow and not pane.slow else self.height)

    @property
    def evidence(self) -> QRectF:
        return self.band(self.main.bottom, self.slow.axis if self.slow else self.height)

    def is_evidence(self, y: float) -> bool:
        return self.main.bottom <= y < self.evidence.bottom()

    def pane_at(self, y: float) -> Pane:
        """The lanes and the evidence go with the main pane."""
        return self.slow if self.slow and y >= self.slow.axis else self.main

    def lane_at(self, y: float) -> Lane | None:
        return next((lane for lane in self.lanes if lane.top <= y < lane.bottom), None)

    def row_at(self, y: float) -> Row | None:
        return next((row for row in self.rows if row.top <= y < row.bottom), None)

    def row_of(self, index: int | None) -> Row | None:
        return next((row for row in self.rows if row.index == index), None)


def page_font(usual: QFont) -> QFont:
    font = QFont(usual)
    font.setPointSizeF(usual.pointSizeF() * 0.92)
    return font


def gutter_width(metrics: QFontMetrics) -> int:
    """The page and the whole-night strip share it, so that their left edges line up."""
    return 19 * metrics.horizontalAdvance("0")


def time_scale(vm: ViewModel, frame: Frame, pane: Pane, view: Viewport | None = None) -> TimeScale:
    view = view or vm.view
    if not pane.slow:
        context = vm.paging.context(view) if vm.display.context else 0.0
        return TimeScale(view.start - context, view.stop + context, frame.left, frame.plot_width)
    start, length = vm.paging.around(view, vm.display.split_length)
    # Whole pixel columns from the night's start, so that what one page has worked out serves the next.
    column = length / (frame.plot_width * frame.screen.ratio)
    start = round(start / column) * column
    return TimeScale(start, start + length, frame.left, frame.plot_width)
