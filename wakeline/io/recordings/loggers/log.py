"""A logger's blocks, gathered on disk piece by piece, as a recording.

The rate is the measured one: an AX3 set to 100 Hz may record at 98.9 Hz. Each sample goes to the nearest place at the
mean rate, so a rate that wanders skips or repeats single samples, and no value is smoothed. A damaged block becomes a
gap, and blocks whose time goes back are left out.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.blocks import Timeline, find_runs
from wakeline.io.recordings.notes import gap_warnings
from wakeline.io.recordings.text.store import ColumnStore
from wakeline.model import ACC_AXES, Channel, FileError, Floats, Ints, Kind, Recording

_UNIX_ZERO = datetime(1970, 1, 1)
_CLOCK_SET_SINCE = 2001


class Sensor(NamedTuple):
    label: str
    kind: Kind
    unit: str
    step: float | None = None
    limits: tuple[float, float] | None = None


def axes(step: float | None = None, reach: float | None = None) -> list[Sensor]:
    return [Sensor(kind.value, kind, "g", step, (-reach, reach) if reach else None) for kind in ACC_AXES]


class Log:
    """`fast` columns have a value for each sample, and `slow` ones for each block."""

    def __init__(self, path: Path, nominal: float, fast: Sequence[Sensor], slow: Sequence[Sensor] = ()) -> None:
        limits.check_rate(path, nominal)
        self._path, self._nominal, self._fast, self._slow = path, nominal, fast, slow
        self._store = ColumnStore(len(fast))
        self._blocks: list[Floats] = []

    def add(self, times: Floats, counts: Ints, samples: Floats, slow: Iterable[Floats] = ()) -> None:
        """`times` are each block's first, in seconds since 1970 on the device's own clock."""
        self._store.append(samples)
        self._blocks.append(np.column_stack([times, counts, *slow]))
        limits.check_duration(self._path, 0.9 * len(self._store) / self._nominal)

    def recording(self, format: str, warnings: Iterable[str] = ()) -> Recording:
        if not len(self._store):
            raise no_samples(self._path)
        times, counts, *slow = np.concatenate(self._blocks).T
        runs, lost = find_runs(times, counts.astype(np.int64), self._nominal)
        line = Timeline(runs, self._nominal, float(runs[0].times[0]))
        limits.check_duration(self._path, line.duration)
        channels = [
            Channel(c.label, c.kind, line.rate, c.unit, line.length, line.source(partial(self._store.read, at)), *c[3:])
            for at, c in enumerate(self._fast)
        ]
        channels += [_slow_channel(c, values, counts, line) for c, values in zip(self._slow, slow, strict=True)]
        start = _UNIX_ZERO + timedelta(seconds=round(line.zero, 3))
        told = [*warnings, *lost, *gap_warnings(line.gaps)]
        if start.year < _CLOCK_SET_SINCE:
            told.append(f"The start is {start:%Y-%m-%d}, so the device's clock was probably never set.")
        return Recording(
            tuple(channels), line.duration, start, line.gaps, tuple(told), self._path, (self._path,), format
        )


def no_samples(path: Path) -> FileError:
    return FileError(
        path, "holds no raw acceleration. Check that the device was set to record it, and download it again."
    )


def _slow_channel(column: Sensor, values: Floats, counts: Floats, line: Timeline) -> Channel:
    """At 1 Hz, each second with the value of the block that it lies in."""
    firsts = np.cumsum(counts) - counts
    length = max(int(line.duration), 1)

    def samples(first: int, last: int) -> Floats:
        numbers = line.numbers_at(np.arange(first, last, dtype=float))
        return np.where(numbers < 0, np.nan, values[np.searchsorted(firsts, numbers, side="right") - 1])

    return Channel(column.label, column.kind, 1.0, column.unit, length, samples)
