"""A table of samples as a recording."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.notes import about, gap_warnings
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.layout import Cells, Column, Layout
from wakeline.io.recordings.text.regular import Grid, regularise
from wakeline.io.recordings.text.roles import Roles
from wakeline.io.recordings.text.rows import TimedRows
from wakeline.io.recordings.text.series import Series
from wakeline.io.recordings.text.stamps import Origin
from wakeline.io.recordings.text.store import ColumnStore
from wakeline.io.tables.text import is_nothing
from wakeline.model import AmbiguousFile, Bools, Channel, FileError, Floats, Progress, Recording


class _Group:
    """Columns that are filled in the same rows, and so share a rate. `places` are their places among the signals."""

    def __init__(self, places: list[int]) -> None:
        self.places = places
        self.store = ColumnStore(len(places))
        self.ever_filled = np.zeros(len(places), bool)
        self._rows: list[Bools] = []

    def add(self, numbers: Floats) -> None:
        values = numbers[:, self.places]
        filled = np.isfinite(values)
        self.ever_filled |= filled.any(axis=0)
        self._rows.append(filled.sum(axis=1) > 0)
        self.store.append(values[self._rows[-1]])

    @property
    def rows(self) -> Bools:
        return np.concatenate(self._rows)


def read_signals(layout: Layout, roles: Roles, options: Options, progress: Progress) -> Recording:
    path = layout.path
    limits.check_channels(path, len(roles.signals))
    rows = TimedRows(layout, roles, roles.signals, options, progress)
    if not roles.time and rows.rate is None:
        raise AmbiguousFile(path, "The file has no time column. How many samples are there in a second?", "rate")
    groups = _filled_groups(roles, rows)
    if not groups:
        raise FileError(path, "has no column with two or more numbers, so it holds no signal.")
    times, origin = rows.times() if roles.time else (np.arange(len(groups[0].rows)) / (rows.rate or 1), Origin())
    limits.check_duration(path, float(times[-1] - times[0]))
    zero = min(float(times[np.argmax(group.rows)]) for group in groups) if roles.time else 0.0
    times -= zero
    channels: dict[int, Channel] = {}
    grids = []
    for group in groups:
        own_times = times if len(group.store) == len(times) else times[group.rows]
        if (grid := _grid(layout, own_times, rows.rate)) is not None:
            channels |= _channels(roles.signals, group, grid)
            grids.append((grid.gaps, grid.note, grid.length / grid.rate))
    if not channels:
        raise FileError(path, "gives every row the same time. Remove the time column, and state the rate with --rate.")
    ordered = tuple(channel for _, channel in sorted(channels.items()))
    gaps = grids[0][0]
    warnings = [
        *origin.warnings,
        *rows.warnings,
        *dict.fromkeys(note for _, note, _ in grids if note),
        *gap_warnings(gaps),
    ]
    warnings += _doubts(layout, roles, channels, rows.rate, 0.0 if origin.is_clock or origin.warnings else zero)
    start, clock = origin.at(zero)
    duration = max(end for _, _, end in grids)
    return Recording(ordered, duration, start, gaps, tuple(warnings), path, (path,), roles.format, clock)


def _filled_groups(roles: Roles, rows: TimedRows) -> list[_Group]:
    """Read the table."""
    groups = [_Group(places) for places in _filled_alike(roles.signals)]
    axes = [place for place, column in enumerate(roles.signals) if roles.format == "OpenBCI" and column.unit == "g"]
    for numbers, _ in rows:
        if axes:
            _hold_acceleration(numbers, axes)
        for group in groups:
            group.add(numbers)
    return [group for group in groups if len(group.store) > 1]


def _filled_alike(signals: Sequence[Column]) -> list[list[int]]:
    """The full columns, then the slower signals, which are mostly empty, by the rows that they fill."""
    fullest = max(len(column.filled) for column in signals)
    groups: dict[object, list[int]] = {"full": []}
    for place, column in enumerate(signals):
        pattern = tuple(map(is_nothing, column.sample)) if len(column.filled) > 2 else place
        groups.setdefault("full" if len(column.filled) >= 0.6 * fullest else pattern, []).append(place)
    return list(groups.values())


def _hold_acceleration(numbers: Floats, axes: list[int]) -> None:
    """Some OpenBCI files write three zeros between the accelerometer's readings, which would look like shaking."""
    read = np.count_nonzero(numbers[:, axes], axis=1) > 0
    if read.any():
        latest = np.maximum.accumulate(np.where(read, np.arange(len(read)), np.argmax(read)))
        numbers[:, axes] = numbers[latest][:, axes]


def _grid(layout: Layout, times: Floats, rate: float | None) -> Grid | None:
    if times[-1] - times[0] < 1 / limits.MAX_RATE:
        return None
    grid = regularise(times, rate)
    limits.check_rate(layout.path, grid.rate)
    return grid


def _channels(signals: Sequence[Column], group: _Group, grid: Grid) -> dict[int, Channel]:
    series = Series(group.store, grid)
    channels = {}
    for column in np.flatnonzero(group.ever_filled).tolist():
        signal = signals[group.places[column]]
        kind, source = recognise_kind(signal.label, signal.unit), partial(series.read, column)
        channels[group.places[column]] = Channel(signal.label, kind, grid.rate, signal.unit, grid.length, source)
    return channels


def _doubts(layout: Layout, roles: Roles, channels: dict[int, Channel], rate: float | None, zero: float) -> list[str]:
    unused = [column.label for column in layout.holding(Cells.TEXT)]
    unused += [c.label for place, c in enumerate(roles.signals) if place not in channels]
    doubts = about([label for label in unused if label != "Elements"], "no signal in this column; left out.")
    fastest = max(channel.rate for channel in channels.values())
    if rate and abs(rate / fastest - 1) > 0.02:
        doubts.append(f"The stated rate is {rate:g} Hz, but the times give {fastest:g} Hz, which was used.")
    if abs(zero) * fastest > 1.5:
        doubts.append(f"The time column begins at {zero:.10g} s; Wakeline counts from the first sample.")
    return doubts
