"""One row of the whole-night strip."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from wakeline.widgets.time_scale import TimeScale


@dataclass(frozen=True)
class Band:
    """`paint` draws the names and the plot from y = 0. Its picture is kept for as long as `inputs` are equal.

    `says` is what the tooltip tells of a time, and `legend` what it tells over the names.
    """

    name: str
    height: int
    inputs: object
    paint: Callable[[QPainter, TimeScale], None]
    says: Callable[[float], str] = lambda _: ""
    legend: str = ""


def name_box(scale: TimeScale, top: float, height: float) -> QRectF:
    return QRectF(8, top, scale.left - 14, height)


def clip_to_plot(painter: QPainter, scale: TimeScale, height: float) -> None:
    painter.setClipRect(QRectF(scale.left, 0, scale.width, height))
