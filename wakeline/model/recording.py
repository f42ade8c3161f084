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

    Parameters
    ----------
    channels : tuple of Channel
        The signals, each at its own rate.
    duration : float
        In seconds, gaps included.
    start : datetime, optional
        The local clock time of the first sample, if the file gives a valid one.
    gaps : pairs of float
        The start and stop seconds with no signal.
    warnings : tuple of str
        What is odd about the file.
    path, files, format
        The file or folder that was opened, every file that holds part of the recording, and their format's name.
    time_of_day : time, optional
        Stands in for `start` when only the date is missing.
    scoring : Scoring, optional
        The one stored in the same file.
    beats : array, optional
        Beat times in seconds, where the file lists them.
    simulated : bool
        Whether Wakeline made the signals up.
    overruled : tuple
        The reviewer's word on signal quality as (start, stop, usable), for all channels. The later one holds.
    origin : tuple
        The state of the files and the options that they were read with, for the keys of caches.
    first_time, mne_lag : float
        Of a recording from MNE, to place its annotations by: the seconds of acquisition before the first sample, and
        those by which MNE's clock is behind `start`.

    Examples
    --------
    >>> night = wakeline.read_recording("night.edf")
    >>> night.duration, night.gaps, len(night.channels)
    (1080.0, (), 11)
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
    first_time: float = 0.0
    mne_lag: float = 0.0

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
