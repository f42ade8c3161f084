"""Times as pixels of a picture, which may be of a page that is not in view yet; and round times for its grid."""

import math
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QRectF

_STEPS = (0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800)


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


def tick_step(scale: TimeScale, least_pixels: float, least_seconds: float = 0.0) -> float:
    wide_enough = (step for step in _STEPS if step * scale.per_second >= least_pixels and step >= least_seconds)
    return next(wide_enough, _STEPS[-1])


def tick_times(scale: TimeScale, step: float, origin: float = 0.0) -> list[float]:
    """The times on the scale that are whole `step`s from `origin`."""
    first, last = math.ceil((scale.start - origin) / step), math.floor((scale.stop - origin) / step)
    return [origin + index * step for index in range(first, last + 1)]
