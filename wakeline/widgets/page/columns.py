"""A trace's least and greatest value in each pixel column, from its samples or from its envelope."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wakeline.model import Channel, Floats
from wakeline.review.display.filtering import Band, read_filtered
from wakeline.review.display.montage import Trace, derive
from wakeline.widgets.desk import Desk
from wakeline.widgets.page.lines import column_ranges

# Above this many samples a page is drawn from the envelope, or waits for it.
_MOST_SAMPLES = 80_000
_MOST_SAMPLES_WAITING = 400_000
_TILE = 1024
_TILES_KEPT = 8


class Columns(NamedTuple):
    low: Floats
    high: Floats


def as_drawn(desk: Desk, index: int) -> Trace:
    trace = desk.montage[index]
    return trace if desk.display.filters else replace(trace, band=Band())


def signal_of(desk: Desk, trace: Trace) -> Channel:
    recording = desk.night.signals
    return desk.night.memo.get(("signal", trace.signal_key[:3]), recording, lambda: derive(recording, trace))


def needs_envelope(channel: Channel) -> bool:
    return channel.length > _MOST_SAMPLES * 0.9


def read_columns(
    desk: Desk, trace: Trace, start: float, column: float, count: int, *, sharp: bool = False
) -> Columns | None:
    """`count` columns of `column` seconds from `start`. None while a wide view waits for its envelope.

    If `sharp`, an envelope that is much coarser than the columns, as that of several days is, is a last resort.
    """
    channel, stop = signal_of(desk, trace), start + count * column
    first, last = channel.index(start) - 1, channel.index(stop) + 1
    envelope = desk.envelopes.get(trace.signal_key)
    if envelope and last - first > (_MOST_SAMPLES_WAITING if sharp and envelope.rate * column < 0.5 else _MOST_SAMPLES):
        rate = envelope.rate
        first = min(max(int(start * rate) - 1, 0), len(envelope.low) - 1)
        part = slice(first, max(int(stop * rate) + 2, first + 1))
        low, high, onset = envelope.low[part], envelope.high[part], (first + 0.5) / rate
    elif last - first <= _MOST_SAMPLES_WAITING:
        low = read_filtered(channel, trace.band, first, last)
        high, rate, onset = low, channel.rate, first / channel.rate
    else:
        return None
    ranges = column_ranges(low, high, (onset - start) / column, 1 / (rate * column), count)
    return Columns(*ranges)


def tiled_columns(desk: Desk, trace: Trace, start: float, column: float, count: int) -> Columns | None:
    """The same, where `start` is a whole number of columns. Neighbouring pages overlap, so tiles are kept."""
    # The column's length is worked out from the page's ends, which leaves noise in its last digits.
    inputs = (signal_of(desk, trace), float(f"{column:.9g}"), desk.envelopes.get(trace.signal_key))
    tiles: dict[int, Columns] = desk.night.memo.get(("tiles", trace.signal_key), inputs, dict)
    first, parts = round(start / column), []
    for number in range(first // _TILE, (first + count - 1) // _TILE + 1):
        onset = number * _TILE * column
        if not (tile := tiles.pop(number, None) or read_columns(desk, trace, onset, column, _TILE, sharp=True)):
            return None
        tiles[number] = tile
        parts.append(tile)
    for number in list(tiles)[:-_TILES_KEPT]:
        del tiles[number]
    seen = slice(first % _TILE, first % _TILE + count)
    low, high = np.concatenate([part.low for part in parts]), np.concatenate([part.high for part in parts])
    return Columns(low[seen], high[seen])
