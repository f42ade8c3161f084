"""A night's signals and their clock."""

from dataclasses import dataclass
from datetime import datetime, time
from functools import cached_property
from pathlib import Path

from wakeline.model.arrays import Floats
from wakeline.model.channel import Channel, Kind
from wakeline.model.scoring import Scoring
from wakeline.model.stretches import Gaps


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels on one time line, which begins at the first sample.

    `start` is the local clock time of that sample, or None if the file gives no valid one; `time_of_day` is
    set when only the date is missing. `gaps` are (start, stop) seconds with no signal. `scoring` is the one
    stored in the same file, and `beats` are beat times where the file lists them. `path` is what was opened,
    a file or a folder, and `files` is every file that holds part of the recording. `overruled` has the
    reviewer's word on signal quality as (start, stop, usable), for all channels; the later one holds. `origin` tells
    the state of the files and the answers that they were read with, for the keys of caches.
    """

    channels: tuple[Channel, ...]
    duration: float
    start: datetime | None = None
    gaps: Gaps = ()
    warnings: tuple[str, ...] = ()
    path: Path | None = None
    files: tuple[Path, ...] = ()
    format: str = ""
    time_of_day: time | None = None
    scoring: Scoring | None = None
    beats: Floats | None = None
    simulated: bool = False
    overruled: tuple[tuple[float, float, bool], ...] = ()
    origin: tuple[object, ...] = ()

    @property
    def clock_seconds(self) -> float | None:
        """Seconds from midnight to the first sample, where known."""
        clock = self.start.time() if self.start else self.time_of_day
        if clock is None:
            return None
        return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6

    @cached_property
    def names(self) -> tuple[str, ...]:
        """A name per channel that no other has: its label, and for repeats of a label "EMG #2" and so on."""
        names: dict[str, None] = {}
        for channel in self.channels:
            name, count = channel.label, 1
            while name in names:
                count += 1
                name = f"{channel.label} #{count}"
            names[name] = None
        return tuple(names)

    @property
    def by_name(self) -> dict[str, Channel]:
        return dict(zip(self.names, self.channels, strict=True))

    def channels_of(self, *kinds: Kind) -> tuple[Channel, ...]:
        return tuple(channel for channel in self.channels if channel.kind in kinds)
