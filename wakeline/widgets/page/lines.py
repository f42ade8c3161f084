"""Turning samples into a line on the screen, quickly."""

import math

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtGui import QPainter

from wakeline.model import Floats, runs


def points(low: Floats, high: Floats, first_x: float, step_x: float) -> tuple[Floats, Floats]:
    """The points of a line through evenly spaced values; `low is high` for plain samples.

    Where several values fall in one pixel column, only their least and greatest are kept, which looks the same.
    """
    count = len(low)
    if low is high and step_x >= 0.5:
        return first_x + step_x * np.arange(count), low
    if step_x >= 1:
        columns, edges, least, most = first_x + step_x * np.arange(count), np.arange(count), low, high
    else:
        columns = np.arange(math.floor(first_x), math.floor(first_x + step_x * (count - 1)) + 1)
        edges = np.minimum(np.maximum(np.ceil((columns - first_x) / step_x), 0).astype(np.intp), count - 1)
        least, most = np.fmin.reduceat(low, edges), np.fmax.reduceat(high, edges)
    # Going through a column in the signal's own direction keeps a slope one pixel thick.
    begins = low[edges]
    rising = begins - least <= most - begins
    values = np.empty((len(columns), 2), low.dtype)
    values[:, 0], values[:, 1] = np.where(rising, least, most), np.where(rising, most, least)
    return np.repeat(columns, 2), values.ravel()


def draw_line(painter: QPainter, x: Floats, y: Floats, thickness: int = 1) -> None:
    """Draw with a hairline pen, breaking at NaN. Qt's wider pens are many times slower, so thick is drawn twice."""
    missing = np.isnan(y)
    pieces = zip(*runs(~missing), strict=True) if missing.any() else [(0, len(y))]
    for first, last in pieces:
        polygon = create_qpolygonf(int(last - first))
        corners = ndarray_from_qpolygonf(polygon)
        corners[:, 0], corners[:, 1] = x[first:last], y[first:last]
        for _ in range(thickness):
            painter.drawPolyline(polygon)
            if thickness > 1:
                corners += 1
