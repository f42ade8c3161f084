"""Causal steps that take a signal in chunks. Each gives the same values however the signal is cut up."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wakeline.detectors.base import Features
from wakeline.model import Floats, Progress, runs

PIECE = 2**15
"""Samples worked on at once: few enough for the processor's cache, and to keep the window responsive."""
SLACK = 1e-6
"""Keeps a product such as 0.07 * 100 from being rounded to the wrong sample."""
DROPOUT = 0.1
"""Seconds of missing samples that are bridged. Radio links lose packets about this long."""
STUCK = 0.5
"""Seconds of one value after which a biosignal counts as flat or clipped."""


def pieces(length: int, progress: Progress, size: int = PIECE) -> Iterator[tuple[int, int]]:
    """The first and last sample of each piece, reporting progress. An empty signal is one empty piece."""
    for first in range(0, max(length, 1), size):
        progress(first / max(length, 1))
        yield first, min(first + size, length)
    progress(1.0)


def joined(parts: Iterable[Features]) -> dict[str, NDArray[Any]]:
    """Each series' parts end to end. They grow in place, so a long night is never held twice."""
    buffers: dict[str, bytearray] = {}
    last: Mapping[str, NDArray[Any]] = {}
    for last in parts:
        for name, values in last.items():
            buffers.setdefault(name, bytearray()).extend(values.tobytes())
    return {name: np.frombuffer(buffer, last[name].dtype) for name, buffer in buffers.items()}


class Bridge:
    """Holds the last value through the first `DROPOUT` seconds of missing samples. Infinities count as missing."""

    def __init__(self, rate: float) -> None:
        self._longest = math.floor(DROPOUT * rate + SLACK)
        self._value = math.nan
        self._age = 0

    def push(self, values: Floats) -> Floats:
        known = np.isfinite(values)
        if known.all():
            if len(values):
                self._value, self._age = float(values[-1]), 0
            return values
        index = np.arange(len(values))
        source = np.maximum.accumulate(np.where(known, index, -1 - self._age))
        held = np.where(source >= 0, values[np.maximum(source, 0)], self._value)
        self._value, self._age = float(held[-1]), int(index[-1] - source[-1])
        return np.where(index - source <= self._longest, held, np.nan)


class Unstick:
    """Turns a signal to NaN once it has kept one value for `STUCK` seconds: a lost lead, or a clipped amplifier."""

    def __init__(self, rate: float) -> None:
        self._longest = max(math.ceil(STUCK * rate), 4)
        self._value = math.nan
        self._repeats = 0

    def push(self, values: Floats) -> Floats:
        if not len(values):
            return values
        first, last = runs(values == np.concatenate([[self._value], values[:-1]]))
        if len(first) and first[0] == 0:
            first[0] -= self._repeats
        self._value = float(values[-1])
        self._repeats = int(last[-1] - first[-1]) if len(last) and last[-1] == len(values) else 0
        stuck = last - first >= self._longest
        if stuck.any():
            values = values.copy()
            for start, stop in zip(first[stuck] + self._longest - 1, last[stuck], strict=True):
                values[max(start, 0) : stop] = np.nan
        return values


class Filter:
    """A recursive filter that starts afresh after each gap, as if the first value had always been there."""

    def __init__(self, sections: Floats) -> None:
        self._sections = sections
        self._gain = float(np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1)))
        self._state: Floats | None = None
        self._level = 0.0

    def push(self, values: Floats) -> Floats:
        from scipy.signal import sosfilt

        filtered = np.full(len(values), np.nan)
        for first, last in zip(*runs(np.isfinite(values)), strict=True):
            if first or self._state is None:
                self._state, self._level = np.zeros((len(self._sections), 2)), float(values[first])
            # Without this, a constant input lets the state decay into subnormal numbers, which are very slow.
            swing = values[first:last] - self._level + 1e-30
            filtered[first:last], self._state = sosfilt(self._sections, swing, zi=self._state)
            filtered[first:last] += self._level * self._gain
        if len(values) and np.isnan(filtered[-1]):
            self._state = None
        return filtered


class Thin:
    """Keeps samples 0, `factor`, 2 × `factor` and so on."""

    def __init__(self, factor: int) -> None:
        self._factor = factor
        self._skip = 0

    def push(self, values: Floats) -> Floats:
        kept = values[self._skip :: self._factor]
        self._skip = (self._skip - len(values)) % self._factor
        return kept


class MovingMean:
    """The mean of the last `size` samples. Missing samples, and those before the first, count as 0."""

    def __init__(self, size: int) -> None:
        self._tail: Floats = np.zeros(size)

    def push(self, values: Floats) -> Floats:
        size = len(self._tail)
        both = np.concatenate([self._tail, np.where(np.isnan(values), 0.0, values)])
        self._tail = both[-size:].copy()
        sums = np.cumsum(both)
        return (sums[size:] - sums[:-size]) / size


class Windows:
    """Cuts a signal into rows. Row `j` holds the samples just before `j * step + length` seconds.

    The rows keep to that grid at any rate, so they do not drift when a step is not a whole number of samples.
    """

    def __init__(self, rate: float, length: float, step: float) -> None:
        self.size = max(math.floor(length * rate + SLACK), 2)
        self._rate, self._length, self._step = rate, length, step
        self._held: Floats = np.full(self.size, np.nan, np.float32)
        self._seen = 0
        self._rows = 0

    def push(self, values: Floats) -> Floats:
        both = np.concatenate([self._held, values])
        before, self._seen = self._seen, self._seen + len(values)
        rows = np.arange(self._rows, math.floor((self._seen / self._rate - self._length) / self._step) + 2)
        stops = np.ceil((rows * self._step + self._length) * self._rate - SLACK).astype(np.int64)
        stops = stops[stops <= self._seen]
        self._rows += len(stops)
        self._held = both[-self.size :].copy()
        return sliding_window_view(both, self.size)[stops - before]
