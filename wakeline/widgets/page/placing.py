"""Where a trace's values go in its row."""

import math
from typing import NamedTuple

import numpy as np

from wakeline.model import ACC_AXES, Channel, Floats, Kind
from wakeline.review.display.defaults import PLAUSIBLE
from wakeline.review.display.montage import LEVEL_KINDS, Trace, round_scale
from wakeline.widgets.page.columns import Columns
from wakeline.widgets.page.frame import Row, Screen

# A level at the end of its range is still drawn clear of the next row.
_MARGIN = 4
_FULL_SATURATION = 100.0


class Placing(NamedTuple):
    """`centre` is the value at the row's middle, and `gain` the pixels to a unit, signed for a y that runs downward.

    `limits` are the ends of the row's range, for a signal whose level means something.
    """

    centre: float
    gain: float
    limits: tuple[float, float] | None = None


def pixels_per_unit(trace: Trace, row: Row, screen: Screen) -> float:
    return (screen.millimetre if trace.per_mm else row.height) / trace.scale


def place(trace: Trace, channel: Channel, row: Row, screen: Screen, columns: Columns) -> Placing:
    sign = 1 if trace.negative_up else -1
    if channel.kind in LEVEL_KINDS and not trace.per_mm:
        low, high = level_range(channel.kind, trace.scale, columns.low, columns.high)
        return Placing((low + high) / 2, sign * max(row.height - _MARGIN, 1) / (high - low), (low, high))
    # With no high-pass filter a signal is drawn around its own level.
    centre = 0.0 if trace.band.within(channel.rate).high_pass else sum(_ends(columns.low, columns.high, 20) or ()) / 2
    return Placing(centre, sign * pixels_per_unit(trace, row, screen))


def level_range(kind: Kind, least: float, lows: Floats, highs: Floats) -> tuple[float, float]:
    """Round limits at least `least` apart. They widen on a page whose levels need it, as after a change of posture."""
    if kind in PLAUSIBLE and (known := (lows >= PLAUSIBLE[kind][0]) & (highs <= PLAUSIBLE[kind][1])).any():
        # The nadir is what is read, so it is never cut off; a probe that fell off is.
        low, high = float(lows[known].min()), float(highs[known].max())
    else:
        low, high = _ends(lows, highs, 50) or (0.0, 0.0)
    span = round_scale(1.12 * (high - low)) if 1.12 * (high - low) > least else least
    step = round_amount(span / 10)
    bottom = round((low + high) / 2 / step) * step - span / 2
    if kind == Kind.SPO2 and low >= _FULL_SATURATION - span and high <= PLAUSIBLE[kind][1]:
        bottom = _FULL_SATURATION - span
    elif kind not in ACC_AXES and bottom < 0 <= low:
        bottom = 0.0
    # A row that is far finer than its level would have no height left in floating point.
    return bottom, max(bottom + span, math.nextafter(bottom, math.inf))


def round_amount(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is at most `most`."""
    power = 10.0 ** math.floor(math.log10(most) + 1e-9)
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most * (1 + 1e-9))


def _ends(lows: Floats, highs: Floats, one_in: int) -> tuple[float, float] | None:
    """The lowest and highest value, leaving out one in so many at each end."""
    step = max(len(lows) // 100, 1)
    sample = np.sort(np.concatenate((lows[::step], highs[::step])))
    sample = sample[np.isfinite(sample)]
    skip = len(sample) // one_in
    return (float(sample[skip]), float(sample[-1 - skip])) if len(sample) else None
