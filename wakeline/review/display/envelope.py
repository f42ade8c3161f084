"""The least and greatest value in each short stretch of a signal, for wide views that keep every spike."""

import math
from dataclasses import dataclass

import numpy as np

from wakeline.model import Channel, Floats, Progress
from wakeline.review.display.filtering import Band, read_filtered

_FINEST = 0.2
# Caps a trace at 2 MB however long the night is.
_MOST_BINS = 2**18
_PIECE = 2**16


@dataclass(frozen=True, eq=False)
class Envelope:
    """Bin `i` covers `i / rate` to `(i + 1) / rate` seconds."""

    low: Floats
    high: Floats
    rate: float


def build_envelope(channel: Channel, band: Band, progress: Progress) -> Envelope:
    size = max(round(_FINEST * channel.rate), math.ceil(channel.length / _MOST_BINS), 1)
    count = math.ceil(channel.length / size)
    low, high = np.empty(count, np.float32), np.empty(count, np.float32)
    per_piece = max(_PIECE // size, 1)
    for first in range(0, count, per_piece):
        progress(first / count)
        last = min(first + per_piece, count)
        values = read_filtered(channel, band, first * size, last * size)
        edges = np.arange(0, len(values), size)
        low[first:last], high[first:last] = np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)
    return Envelope(low, high, channel.rate / size)
