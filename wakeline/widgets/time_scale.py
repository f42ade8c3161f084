"""Turns times into pixels and back, for the page and the whole-night strip."""

from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QRectF


@dataclass(frozen=True)
class TimeScale:
    """Seconds `start` to `stop` across `width` pixels from `left`."""

    start: float
    stop: float
    left: float
    width: float

    @property
    def per_second(self) -> float:
        return self.width / (self.stop - self.start)

    def x(self, time: Any) -> Any:
        return self.left + (time - self.start) * self.per_second

    def time(self, x: float) -> float:
        return self.start + (x - self.left) / self.per_second

    def box(self, onset: float, end: float, top: float, height: float, least: float = 2.0) -> QRectF:
        """A span's rectangle, cut a little outside the plot, and wide enough to see."""
        left, right = max(self.x(onset), self.left - 4), min(self.x(end), self.left + self.width + 4)
        return QRectF(left, top, max(right - left, least), height)
