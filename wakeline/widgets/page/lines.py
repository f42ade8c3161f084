"""Drawing a signal straight into an image's pixels.

A line through evenly spaced values is, in each pixel column, one upright run from its least to its greatest value
there. Setting those pixels with numpy takes a quarter of the time that Qt takes for the same polyline.
"""

import math
from functools import lru_cache

import numpy as np
from PySide6.QtGui import QColor, QImage

from wakeline.model import Floats, Ints

# Up to this many values a column, looking them up beats `reduceat`, which pays for each column.
_MOST_GATHERED = 24
_NONE = np.array([np.nan], np.float32)


def column_ranges(low: Floats, high: Floats, first_x: float, step_x: float, width: int) -> tuple[Floats, Floats]:
    """The line's least and greatest value in each of `width` columns; NaN where it has none.

    Value `i` lies at `first_x + i * step_x`. `low is high` for plain samples, and they differ for an envelope.
    """
    before, share, inside, beyond = _layout(len(low), round(first_x, 3), step_x, width)
    ranges: list[Floats] = []
    for values, extreme in ((low, np.fmin), (high, np.fmax)):
        if not ranges or low is not high:
            padded = np.concatenate((values, _NONE))
            # Neighbouring columns share the line's value at their border, which is what joins them.
            left = padded.take(before)
            borders = left + (padded.take(before + 1, mode="clip") - left) * share
            gathered = padded.take(inside) if inside.ndim == 2 else None
        within = extreme.reduceat(padded, inside)[:-1] if gathered is None else extreme.reduce(gathered)
        ranges.append(extreme(extreme(borders[:-1], borders[1:]), within) + beyond)
    return ranges[0], ranges[1]


@lru_cache(maxsize=16)
def _layout(count: int, first_x: float, step_x: float, width: int) -> tuple[Ints, Floats, Ints, Floats]:
    """Which values belong to which column, with `count` standing for none. It is the same from page to page.

    Returns the value before each border and the way from it to the next; the values inside each column, or for
    dense ones the first of them; and NaN for the columns that the line does not reach.
    """
    places = (np.arange(width + 1) - first_x) / step_x
    before = np.floor(places)
    share = (places - before).astype(np.float32)
    before = np.where((before < 0) | (before >= count), count, before).astype(np.intp)
    firsts = np.clip(np.ceil(places), 0, count).astype(np.intp)
    beyond = np.where((places[1:] <= 0) | (places[:-1] > count - 1), np.nan, 0).astype(np.float32)
    if (most := math.ceil(1 / step_x)) > _MOST_GATHERED:
        return before, share, firsts, beyond
    inside = firsts[:-1] + np.arange(most)[:, None]
    return before, share, np.where(inside < firsts[1:], inside, count), beyond


class Pixels:
    """The pixels of a 32-bit image, which must outlive this. A painter may be at work on it at the same time."""

    def __init__(self, image: QImage) -> None:
        self._flat = np.frombuffer(image.bits(), np.uint32)
        self.width, self.ratio = image.width(), image.devicePixelRatio()
        self._height = image.height()

    def rule(self, xs: list[float], colour: str, top: float, bottom: float) -> None:
        """Upright hairlines at these logical pixels from the image's left."""
        columns = [column for x in xs if 0 <= (column := int(x * self.ratio)) < self.width]
        rows = slice(round(top * self.ratio), round(bottom * self.ratio))
        self._flat.reshape(-1, self.width)[rows, columns] = QColor(colour).rgb()

    def draw(self, one: Floats, other: Floats, colour: str, top: float, bottom: float, *, pinned: bool = True) -> None:
        """In each column, fill from `one` y to the `other`, within `top` to `bottom`; all in logical pixels.

        Beyond those the line runs along the edge if it is `pinned`. A wave is not, or it would seem to be clipped.
        """
        upper, lower = np.minimum(one, other) * self.ratio, np.maximum(one, other) * self.ratio
        if self.ratio >= 1.75:
            # A single pixel of a dense screen is too faint.
            upper[1:], lower[1:] = np.fmin(upper[1:], upper[:-1]), np.fmax(lower[1:], lower[:-1]) + 1
        least, most = max(top * self.ratio, 0), min(bottom * self.ratio, self._height) - 1
        columns = (upper == upper if pinned else (lower >= least) & (upper <= most + 1)).nonzero()[0]
        if not len(columns) or most < least:
            return
        first, last = (np.minimum(np.maximum(y[columns], least), most).astype(np.intp) for y in (upper, lower))
        lengths = last - first + 1
        ends = lengths.cumsum()
        places = ((first - ends + lengths) * self.width + columns).repeat(lengths)
        places += np.arange(0, ends[-1] * self.width, self.width)
        self._flat[places] = QColor(colour).rgb()
