"""SpO2 and body position through the whole night."""

import math
from dataclasses import dataclass

import numpy as np

from wakeline.model import Channel, Floats, Kind, Progress, Recording
from wakeline.review.display.defaults import PLAUSIBLE, is_plausible

_FINEST = 1.0
_MOST_BINS = 2**15
_PIECE = 2**16


@dataclass(frozen=True, eq=False)
class Trend:
    """The lowest value in each `step` seconds; NaN where there is none, or none that a body can have."""

    values: Floats
    step: float

    def at(self, time: float) -> float:
        index = math.floor(time / self.step)
        return float(self.values[index]) if 0 <= index < len(self.values) else math.nan


def trend_channels(recording: Recording) -> list[Channel]:
    firsts = (next(filter(is_plausible, recording.channels_of(kind)), None) for kind in (Kind.SPO2, Kind.POSITION))
    return list(filter(None, firsts))


def build_trend(channel: Channel, progress: Progress) -> Trend:
    size = max(round(_FINEST * channel.rate), math.ceil(channel.length / _MOST_BINS), 1)
    count, per_piece = math.ceil(channel.length / size), max(_PIECE // size, 1)
    low, high = PLAUSIBLE.get(channel.kind, (-np.inf, np.inf))
    values = np.empty(count, np.float32)
    for first in range(0, count, per_piece):
        progress(first / count)
        last = min(first + per_piece, count)
        piece = channel.samples(first * size, last * size).reshape(-1, size)
        values[first:last] = np.fmin.reduce(np.where((piece >= low) & (piece <= high), piece, np.nan), axis=1)
    return Trend(values, size / channel.rate)
