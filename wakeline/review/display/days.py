"""A recording of several days as rows from noon to noon, so that each night lies whole in one."""

import math
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from wakeline.model import ACC_AXES, Channel, Floats, Hypnogram, Kind, Progress, Recording, Stage
from wakeline.model.clock import DAY
from wakeline.model.hypnogram import is_sleep

SEVERAL_DAYS = 30 * 3600.0
"""Seconds. A longer recording is shown a day to a row."""
STEP = 60.0
"""The seconds that one value of activity stands for."""

_HOUR = 3600.0
_SAMPLES_AT_ONCE = 2**17


@dataclass(frozen=True)
class Day:
    """24 hours from `zero`, of which the recording has `start` to `stop`."""

    title: str
    zero: float
    start: float
    stop: float

    def holds(self, time: float) -> bool:
        return self.zero <= time < self.zero + DAY


def days_of(recording: Recording) -> list[Day]:
    """None for a single night. With no clock, the rows count from the first sample."""
    if recording.duration <= SEVERAL_DAYS:
        return []
    clock, start = recording.clock_seconds, recording.start
    first = 0.0 if clock is None else -((clock - DAY / 2) % DAY)
    days = []
    for number in range(math.ceil((recording.duration - first) / DAY)):
        zero = first + number * DAY
        title = f"Day {number + 1}"
        if start:
            evening, morning = (start + timedelta(seconds=zero + hours * _HOUR) for hours in (6, 18))
            title = f"{evening:%a}–{morning:%a} {morning.day} {morning:%b}"
        days.append(Day(title, zero, max(zero, 0.0), min(zero + DAY, recording.duration)))
    return days


def night_of(day: Day, grid: Hypnogram, *, has_clock: bool) -> tuple[float, float]:
    """The day's longest sleep with an hour on either side; with none scored, 18:00 to noon."""
    onsets = _onsets(day, grid, is_sleep(grid.stages))
    if len(onsets):
        # Up to an hour awake does not end a night.
        bouts = np.split(onsets, np.flatnonzero(np.diff(onsets) > _HOUR + grid.epoch_length) + 1)
        longest = max(bouts, key=len)
        return max(float(longest[0]) - _HOUR, day.start), min(float(longest[-1]) + grid.epoch_length + _HOUR, day.stop)
    evening = day.zero + 6 * _HOUR
    return evening if has_clock and day.start < evening < day.stop - _HOUR else day.start, day.stop


def seconds_asleep(day: Day, grid: Hypnogram) -> float | None:
    """None if nothing in the day is staged."""
    if not len(_onsets(day, grid, grid.stages != Stage.UNSCORED)):
        return None
    return len(_onsets(day, grid, is_sleep(grid.stages))) * grid.epoch_length


def _onsets(day: Day, grid: Hypnogram, chosen: np.ndarray) -> Floats:
    onsets = grid.onsets[chosen]
    middles = onsets + grid.epoch_length / 2
    return onsets[(middles >= day.start) & (middles < day.stop)]


def movement_channels(recording: Recording) -> tuple[Channel, ...]:
    """Activity counts, or else the three axes of one accelerometer."""
    if counts := recording.channels_of(Kind.COUNTS):
        return counts[:1]
    axes = tuple(found[0] for kind in ACC_AXES if (found := recording.channels_of(kind)))
    return tuple(axis for axis in axes if axis.rate == axes[0].rate)


def build_activity(channels: tuple[Channel, ...], progress: Progress) -> Floats:
    """Each minute's movement from 0 to 1, for the eye only. NaN where there is no signal."""
    main = channels[0]
    count = math.ceil(main.duration / STEP)
    if main.kind is Kind.COUNTS and main.rate * STEP < 1:
        return _scaled(main.read()[np.minimum((np.arange(count) * STEP * main.rate).astype(int), main.length - 1)])
    activity, minutes = np.full(count, np.nan), max(int(_SAMPLES_AT_ONCE / (main.rate * STEP)), 1)
    for first in range(0, count, minutes):
        progress(first / count)
        edges = np.array([main.index(minute * STEP) for minute in range(first, min(first + minutes, count) + 1)])
        values = [channel.samples(edges[0], edges[-1]) for channel in channels]
        # Change from sample to sample leaves out gravity, whichever way the device lies.
        moved = values[0] if main.kind is Kind.COUNTS else sum(np.abs(np.diff(v, prepend=v[:1])) for v in values)
        minute, known = np.repeat(np.arange(len(edges) - 1), np.diff(edges)), np.isfinite(moved)
        sums, sizes = (np.bincount(minute, each, len(edges) - 1) for each in (np.where(known, moved, 0), known))
        activity[first : first + len(sums)] = np.where(sizes > 0, sums / np.maximum(sizes, 1), np.nan)
    return _scaled(activity)


def _scaled(activity: Floats) -> Floats:
    if not (known := np.isfinite(activity)).any():
        return activity
    quiet, busy = np.percentile(activity[known], [5, 99])
    return np.sqrt(np.clip((activity - quiet) / (busy - quiet or 1.0), 0, 1))
