"""A list of heartbeats as a recording with one channel of RR intervals."""

import math
from functools import partial
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.notes import gap_warnings
from wakeline.model import Channel, FileError, Floats, Kind, Recording

RATE = 4.0
LONGEST_INTERVAL = 10.0
"""Seconds. A longer pause between beats is a gap in the list."""


def beat_recording(path: Path, beats: Floats) -> Recording:
    if len(beats) < 3 or beats[0] < 0 or (np.diff(beats) < 0).any():
        raise FileError(path, "is no usable list of beats, which needs three or more, in order, from 0 s on.")
    limits.check_duration(path, float(beats[-1]))
    beats = np.unique(np.round(beats, 6))
    edges = np.concatenate([[0.0], beats])
    pauses = np.flatnonzero(np.diff(edges) > LONGEST_INTERVAL)
    gaps = tuple(zip(edges[pauses].tolist(), edges[pauses + 1].tolist(), strict=True))
    length = math.floor(beats[-1] * RATE) + 1
    channel = Channel("RR", Kind.RR, RATE, "s", length, partial(_intervals, beats))
    warnings = tuple(gap_warnings(gaps))
    return Recording((channel,), length / RATE, None, gaps, warnings, path, (path,), "Beat list", beats=beats)


def _intervals(beats: Floats, first: int, last: int) -> Floats:
    """Each interval's length at the beat that ends it, with straight lines between."""
    times = np.arange(first, last) / RATE
    low, high = np.searchsorted(beats, (times[0], times[-1]))
    near = beats[max(low - 2, 0) : high + 2]
    lengths = np.diff(near)
    real = lengths <= LONGEST_INTERVAL
    if not real.any():
        return np.full(len(times), np.nan)
    within = np.clip(np.searchsorted(near, times, side="right") - 1, 0, len(lengths) - 1)
    after = np.where(real, lengths, np.nan)
    before = np.concatenate([after[:1], after[:-1]])
    before = np.where(np.isnan(before), after, before)
    share = np.clip((times - near[within]) / lengths[within], 0, 1)
    values = before[within] + share * (after[within] - before[within])
    return np.where((times < beats[0]) & (beats[0] > LONGEST_INTERVAL), np.nan, values)
