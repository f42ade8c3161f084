"""A few numbers for each second of a signal, which are all that its quality is judged by."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wakeline.detectors.base import Features
from wakeline.model import Channel, Floats, Progress

SLOW_UP_TO = 15.0
"""Hz. Nearly all of a sleeper's EEG lies below this, and most of muscle and white noise above."""
_MAINS = (50.0, 60.0)
_HARMONICS = (100.0, 120.0, 150.0, 180.0)
_PIECE = 2**17


def count_seconds(channel: Channel) -> int:
    return math.ceil(channel.duration - 1e-6)


def rows_of(channel: Channel, first: int, last: int) -> Floats:
    """A row of samples for each of these seconds. A channel slower than 1 Hz repeats its samples."""
    size = max(math.floor(channel.rate + 1e-6), 1)
    if size == channel.rate and last * size <= channel.length:
        return channel.samples(first * size, last * size).reshape(-1, size)
    # A last, partial second is judged with the samples before it.
    starts = np.floor(np.arange(first, last) * channel.rate + 1e-6).astype(np.int64)
    starts = starts.clip(0, max(channel.length - size, 0))
    return sliding_window_view(channel.samples(int(starts[0]), int(starts[-1]) + size), size)[starts - starts[0]]


def rows_in_pieces(channel: Channel, progress: Progress) -> Iterator[Floats]:
    count, step = count_seconds(channel), max(int(_PIECE / max(channel.rate, 1)), 1)
    for first in range(0, count, step):
        progress(first / count)
        yield rows_of(channel, first, min(first + step, count))


def levels(rows: Floats, channel: Channel) -> tuple[Features, Floats]:
    """Each row's `low`, `high`, share `at_limit` and whether it is `missing`; and the rows with their holes filled."""
    low, high = rows.min(axis=1), rows.max(axis=1)
    missing = ~(np.isfinite(low) & np.isfinite(high))
    if missing.any():
        rows, holed = rows.copy(), np.flatnonzero(missing)
        known = np.isfinite(rows[holed])
        count = known.sum(axis=1, keepdims=True)
        mean = np.where(known, rows[holed], 0.0).sum(axis=1, keepdims=True) / np.maximum(count, 1)
        rows[holed] = np.where(known, rows[holed], mean)
        missing[holed] = 2 * count[:, 0] < rows.shape[1]
        low, high = rows.min(axis=1), rows.max(axis=1)
    at_limit = np.zeros(len(rows), np.float32)
    if channel.limits:
        bottom, top = sorted(channel.limits)
        near = 0.75 * abs(channel.step or (top - bottom) * 1e-6)
        reach = np.flatnonzero((low <= bottom + near) | (high >= top - near))
        at_limit[reach] = ((np.abs(rows[reach] - bottom) <= near) | (np.abs(rows[reach] - top) <= near)).mean(axis=1)
    return {"low": low, "high": high, "missing": missing, "at_limit": at_limit}, rows


def sizes(rows: Floats, channel: Channel) -> Features:
    """`levels`, the share of samples `at_extreme` of their own second, and the RMS of `hum`, `slow` and `fast`."""
    found, rows = levels(rows, channel)
    size, low, high = rows.shape[1], found["low"][:, None], found["high"][:, None]
    basis, hum_from, slow_from = _basis(size, channel.rate)
    # Single precision is twice as fast, and is enough once the level is gone and the size is about 1.
    span = np.where(high > low, high - low, 1.0)
    scaled = (rows - low).astype(np.float32)
    scaled /= span.astype(np.float32)
    parts = np.square(scaled @ basis)
    powers = {
        "hum": parts[:, hum_from:slow_from].sum(axis=1),
        "slow": parts[:, slow_from:].sum(axis=1),
        "fast": np.maximum(np.einsum("ij,ij->i", scaled, scaled) - parts.sum(axis=1), 0.0),
    }
    at_extreme = ((scaled == 0) | (scaled == 1)).view(np.uint8).sum(axis=1, dtype=np.int32) / size
    rms = {name: np.sqrt(power / size) * span[:, 0] for name, power in powers.items()}
    return {**found, **rms, "at_extreme": at_extreme}


@lru_cache(maxsize=16)
def _basis(size: int, rate: float) -> tuple[Floats, int, int]:
    """Orthonormal columns for level and drift, then for hum, then for slow waves; and where the last two begin."""
    times = (np.arange(size) + 0.5) / rate
    ramp = times - times.mean()

    def waves(hertz: float) -> list[Floats]:
        return [np.sin(2 * np.pi * hertz * times), np.cos(2 * np.pi * hertz * times)]

    def is_told_apart(hertz: float) -> bool:
        return abs(hertz - rate * round(hertz / rate)) > SLOW_UP_TO + 2

    # With the ramps, mains that is a few tenths of a hertz off still counts as hum.
    hum = [wave * ramp**n for hertz in filter(is_told_apart, _MAINS) for wave in waves(hertz) for n in range(3)]
    hum += [wave for hertz in _HARMONICS if hertz < rate / 2 for wave in waves(hertz)]
    slow = [np.cos(np.pi * k * times * rate / size) for k in range(2, min(round(2 * SLOW_UP_TO), size))]
    kept, edges = np.zeros((size, 0)), []
    for group in ([np.ones(size), ramp], hum, slow):
        edges.append(kept.shape[1])
        for column in group:
            rest = column - kept @ (kept.T @ column)
            if (norm := np.linalg.norm(rest)) > 1e-6:
                kept = np.column_stack([kept, rest / norm])
    return kept.astype(np.float32), edges[1], edges[2]
