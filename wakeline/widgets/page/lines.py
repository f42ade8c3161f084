"""Drawing a signal straight into an image's pixels.

A line through evenly spaced values is, in each pixel column, one upright run from its least to its greatest value
there. Setting those pixels with numpy takes a quarter of the time that Qt takes for the same polyline.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor, QImage, qRgb

from wakeline.model import Floats, Ints

# Up to this many values a column, looking them up beats `reduceat`, which pays for each column.
_MOST_GATHERED = 24
_DENSE = 1.75
_HALF = 0.62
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


class Pen(NamedTuple):
    """The colours of a pixel that the line covers whole, and half."""

    full: int
    half: int


@lru_cache(maxsize=64)
def pen_of(ink: str, paper: str) -> Pen:
    pairs = zip(bytes.fromhex(QColor(ink).name()[1:]), bytes.fromhex(paper[1:]), strict=True)
    return Pen(QColor(ink).rgb(), qRgb(*(round(_HALF * one + (1 - _HALF) * other) for one, other in pairs)))


class Pixels:
    """The pixels of a 32-bit image, which must outlive this. A painter may be at work on it at the same time."""

    def __init__(self, image: QImage) -> None:
        self._flat = np.frombuffer(image.bits(), np.uint32)
        self.width, self.ratio = image.width(), image.devicePixelRatio()
        self._height, self._columns = image.height(), np.arange(self.width)
        self.detail = 1 if self.ratio >= _DENSE else 2
        """Values to a column for a fine pen. With one of a whole pixel, fast EEG is a black band."""

    def rule(self, xs: list[float], colour: str, top: float, bottom: float) -> None:
        """Upright hairlines at these logical pixels from the image's left."""
        columns = [column for x in xs if 0 <= (column := int(x * self.ratio)) < self.width]
        rows = slice(round(top * self.ratio), round(bottom * self.ratio))
        self._flat.reshape(-1, self.width)[rows, columns] = QColor(colour).rgb()

    def draw(self, one: Floats, other: Floats, pen: Pen, top: float, bottom: float, *, pinned: bool = True) -> None:
        """In each column, fill from `one` y to the `other`, within `top` to `bottom`; all in logical pixels.

        Beyond those the line runs along the edge if it is `pinned`. A wave is not, or it would seem to be clipped.
        With two values to a column the pen is half a pixel wide, and what only one half covers is paler.
        """
        upper, lower = np.minimum(one, other), np.maximum(one, other)
        if self.ratio != 1:
            # A level line of a single pixel is too faint on a dense screen.
            upper, lower = upper * self.ratio, lower * self.ratio + (self.ratio >= _DENSE)
        least, most = math.floor(max(top * self.ratio, 0)), math.floor(min(bottom * self.ratio, self._height)) - 1
        # What is missing or out of reach gets a run that ends before it begins.
        if pinned:
            upper, lower = np.minimum(upper, most), np.maximum(lower, least)
        first = np.fmin(np.maximum(upper, least), most + 1).astype(np.intp)
        last = np.fmax(np.minimum(lower, most), least - 1).astype(np.intp)
        if len(first) == self.width:
            self._fill(first, last, pen.full)
        else:
            self._fill(np.minimum(first[::2], first[1::2]), np.maximum(last[::2], last[1::2]), pen.half)
            self._fill(np.maximum(first[::2], first[1::2]), np.minimum(last[::2], last[1::2]), pen.full)

    def _fill(self, first: Ints, last: Ints, colour: int) -> None:
        lengths = np.maximum(last - first + 1, 0)
        ends = lengths.cumsum()
        places = ((first - ends + lengths) * self.width + self._columns).repeat(lengths)
        places += np.arange(0, ends[-1] * self.width, self.width)
        self._flat[places] = colour
