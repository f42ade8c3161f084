"""The lane of a wrist night's activity counts."""

import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from wakeline.review.display.trends import Trend, wrist_axis
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.page.frame import Lane
from wakeline.widgets.strokes import CENTRE, fill_bars, write, write_fitting
from wakeline.widgets.time_scale import TimeScale

FULL_BAR = 1000
"""Counts. Bars grow with the square root, since sleep and wake part at a few dozen."""
_NARROWEST_NUMBERED = 30


def counts_of(vm: ViewModel) -> Trend | None:
    axis = wrist_axis(vm.night)
    return vm.trends.get(axis) if axis else None


def paint_counts(painter: QPainter, vm: ViewModel, lane: Lane, scale: TimeScale) -> None:
    """A pixel column shows the highest count that it touches. Where there is room, each bar has its number."""
    if (counts := counts_of(vm)) is None:
        write(painter, QRectF(scale.left + 5, lane.top, scale.width, lane.height), "Counting…", vm.theme.faint)
        return
    line, values = painter.fontMetrics().height(), np.concatenate(([np.nan], counts.values, [np.nan]))
    borders = (scale.start + np.arange(int(scale.width) + 1) / scale.per_second - counts.onset) // counts.step
    places = np.clip(borders + 1, 0, len(values) - 1).astype(np.intp)
    highest = np.fmax.reduceat(values, places)[:-1]
    shares = np.sqrt(np.clip(highest / FULL_BAR, 0, 1))
    is_numbered = counts.step * scale.per_second >= _NARROWEST_NUMBERED
    fill_bars(painter, shares, scale, lane.bottom - 1, lane.height - 3 - (line if is_numbered else 0), vm.theme.motion)
    for index in range(int(borders[0]), int(borders[-1]) + 1) if is_numbered else ():
        onset = counts.onset + index * counts.step
        if not math.isnan(count := counts.at(onset + counts.step / 2)):
            box = scale.box(onset, onset + counts.step, lane.top, line)
            write_fitting(painter, box, [f"{count:.0f}"], vm.theme.ink, CENTRE)
