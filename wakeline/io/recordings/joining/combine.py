"""One night from several files or devices. Nothing is read here: the channels of the result read their parts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.joining.alignment import Alignment, check_drift, clock_offset, time_of_day_offset
from wakeline.io.recordings.notes import gap_warnings
from wakeline.model import AmbiguousFile, Channel, Choice, Floats, Gaps, Kind, Recording, Scoring
from wakeline.model.clock import DAY, length_text

__all__ = ["Alignment", "are_alike", "combine", "order_parts"]

# Files that follow each other may overlap a little, as their clocks are cut to the second.
_SEAM = 2.0
_Key = tuple[str, float, str]


@dataclass(frozen=True)
class _Placed:
    recording: Recording
    offset: float = 0.0
    stretch: float = 1.0

    @property
    def path(self) -> Path:
        return self.recording.path or Path("A recording")

    @property
    def end(self) -> float:
        return self.at(self.recording.duration)

    def at(self, time: float) -> float:
        return round(self.offset + time * self.stretch, 9)

    def shares(self, start: float, stop: float) -> float:
        return min(self.end, stop) - max(self.offset, start)


def order_parts(recordings: Sequence[Recording]) -> list[Recording]:
    """The main recording first: the earliest file of the device with EEG, or else with the most kinds of channel."""

    def rank(recording: Recording) -> tuple[bool, int, int]:
        kinds = {channel.kind for channel in recording.channels} - {Kind.OTHER}
        return Kind.EEG in kinds, len(kinds), len(recording.channels)

    best = max(recordings, key=rank)
    ordered = sorted(recordings, key=partial(_clock_order, recordings))
    return sorted(ordered, key=lambda recording: not are_alike(best, recording))


def _clock_order(recordings: Sequence[Recording], recording: Recording) -> float:
    if all(each.start for each in recordings):
        return clock_offset(recordings[0], recording) or 0.0
    if recording.clock_seconds is None:
        return math.inf
    # With no dates, the night begins after the longest time in which no file starts.
    clocks = np.sort([each.clock_seconds for each in recordings if each.clock_seconds is not None])
    first = clocks[np.argmax(np.diff(clocks, prepend=clocks[-1] - DAY))]
    return float((recording.clock_seconds - first) % DAY)


def combine(main: Recording, parts: Sequence[tuple[Recording, Alignment]]) -> Recording:
    """Put `parts` on the time line of `main`.

    A part with the same channels as an earlier one, at another time, continues those channels; any other adds
    its own. The night lasts as long as the main recording and its continuations, and other devices are cut to it.
    """
    devices = [[_Placed(main)]]
    for part, alignment in parts:
        check_drift(alignment.drift)
        end = max(each.end for each in devices[0])
        offset = _by_clock(main, part, end) if alignment.offset is None else alignment.offset
        placed = _Placed(part, offset, alignment.stretch)
        limits.check_duration(placed.path, offset)
        if device := next((device for device in devices if _continues(device, placed)), None):
            device.append(placed)
        else:
            devices.append([placed])
    duration = max(each.end for each in devices[0])
    limits.check_duration(devices[0][-1].path, duration)
    channels = tuple(channel for device in devices for channel in _channels(device, duration))
    limits.check_channels(devices[-1][-1].path, len(channels))
    everything = [each for device in devices for each in device]
    gaps = _gaps(everything, duration)
    own = [text for text in main.warnings if text not in gap_warnings(main.gaps)]
    return replace(
        main,
        channels=channels,
        duration=duration,
        gaps=gaps,
        warnings=(*own, *gap_warnings(gaps), *_warnings(devices, duration)),
        files=tuple(dict.fromkeys(file for each in everything for file in each.recording.files)),
        scoring=_scoring(devices, main),
        beats=_beats(devices, duration),
        simulated=any(each.recording.simulated for each in everything),
    )


def _by_clock(main: Recording, part: Recording, end: float) -> float:
    offset = clock_offset(main, part, end)
    reach = limits.MAX_SECONDS - part.duration - end if are_alike(main, part) else DAY / 2
    if offset is not None and -_Placed(part, offset).shares(0.0, end) <= reach:
        return offset
    later = "It can be lined up exactly afterwards, by marked moments or by movement."
    choices = [Choice("0", "Both begin together", later)]
    if are_alike(main, part):
        choices.append(Choice(repr(end), "It follows straight on", later))
    if offset is None:
        question = "One of the two recordings has no start time. Where in the night does this one begin?"
    else:
        question = (
            f"By their dates the two recordings are {abs(offset) / DAY:.0f} days apart. Where does this one begin?"
        )
        choices.insert(
            0, Choice(repr(time_of_day_offset(main, part, end)), "At its time of day; a date is false", later)
        )
    raise AmbiguousFile(_Placed(part).path, question, "offset", choices)


def _keys(recording: Recording) -> list[_Key]:
    return [(name, channel.rate, channel.unit) for name, channel in recording.by_name.items()]


def are_alike(one: Recording, other: Recording) -> bool:
    """Whether they have mostly the same channels, as files from one kind of device do."""
    common = set(_keys(one)) & set(_keys(other))
    return 2 * len(common) > max(len(one.channels), len(other.channels))


def _continues(device: list[_Placed], part: _Placed) -> bool:
    """The clocks count too, so that nudging a part into an overlap does not rename its channels."""

    def follows(earlier: _Placed) -> bool:
        seam = min(_SEAM, earlier.recording.duration / 2, part.recording.duration / 2)
        shared = part.shares(earlier.offset, earlier.end)
        by_clock = clock_offset(earlier.recording, part.recording)
        if by_clock is None or shared > min(earlier.recording.duration, part.recording.duration) / 2:
            return shared < seam
        return min(shared, _Placed(part.recording, by_clock).shares(0.0, earlier.recording.duration)) < seam

    return are_alike(device[0].recording, part.recording) and all(map(follows, device))


def _channels(device: list[_Placed], duration: float) -> Iterator[Channel]:
    pieces: dict[_Key, list[tuple[Channel, _Placed]]] = {}
    for placed in device:
        for key, channel in zip(_keys(placed.recording), placed.recording.channels, strict=True):
            pieces.setdefault(key, []).append((channel, placed))
    for found in pieces.values():
        first, placed = found[0]
        if len(found) == 1 and (placed.offset, placed.stretch) == (0, 1) and first.duration <= duration:
            yield first
            continue
        steps = [channel.step for channel, _ in found if channel.step]
        yield replace(
            first,
            length=first.index(duration),
            source=partial(_read, found),
            step=max(steps, default=None),
            limits=first.limits if all(channel.limits == first.limits for channel, _ in found) else None,
            unusable=tuple((each.at(a), each.at(b)) for channel, each in found for a, b in channel.unusable),
        )


def _read(pieces: list[tuple[Channel, _Placed]], first: int, last: int) -> Floats:
    """Each sample is the part's nearest, so values and rates stay as they are and drift skips or repeats a sample."""
    values = np.full(last - first, np.nan)
    for channel, placed in reversed(pieces):
        shift = placed.offset * channel.rate
        low = max(first, math.ceil(shift - 0.5 * placed.stretch))
        high = min(last, math.ceil(shift + (channel.length - 0.5) * placed.stretch))
        if low >= high:
            continue
        if placed.stretch == 1:
            own = low - math.ceil(shift - 0.5)
            found = channel.samples(own, own + high - low)
        else:
            nearest = np.floor((np.arange(low, high) - shift) / placed.stretch + 0.5).astype(np.int64)
            found = channel.samples(int(nearest[0]), int(nearest[-1]) + 1)[nearest - nearest[0]]
        np.copyto(values[low - first : high - first], found, where=~np.isnan(found))
    return values


def _gaps(everything: list[_Placed], duration: float) -> Gaps:
    """The times at which no part has a signal."""
    covered: list[tuple[float, float]] = []
    for each in everything:
        edges = [each.offset, *(each.at(edge) for gap in each.recording.gaps for edge in gap), each.end]
        covered += zip(edges[::2], edges[1::2], strict=True)
    sample = 1 / max((channel.rate for each in everything for channel in each.recording.channels), default=1.0)
    gaps, reach = [], 0.0
    for start, stop in sorted(covered):
        if min(start, duration) - reach > sample / 2:
            gaps.append((reach, min(start, duration)))
        reach = max(reach, stop)
    return tuple(gaps)


def _warnings(devices: list[list[_Placed]], duration: float) -> Iterator[str]:
    scored = next((device for device in devices if any(each.recording.scoring for each in device)), None)
    for device in devices:
        for each in device[1:] if device is devices[0] else device:
            name = each.path.name
            yield from (f"{name}: " + text for text in each.recording.warnings)
            inside = max(each.shares(0.0, duration), 0.0)
            if not inside and device is devices[0]:
                yield f"{name} lies before the night's first sample. Open the files together to begin with it."
            elif not inside:
                yield f"{name} shares no time with the night. Line it up by marked moments or by movement."
            elif (outside := each.end - each.offset - inside) > _SEAM:
                yield f"{length_text(outside)} of {name} lie outside the night and are not shown."
            if each.recording.scoring and device is not scored:
                yield f"The annotations in {name} are not shown, as the night has its own."


def _scoring(devices: list[list[_Placed]], main: Recording) -> Scoring | None:
    """The scorings in the files of the first device that has any, joined."""
    for device in devices:
        found = [(each.recording.scoring, each.offset, each.stretch) for each in device if each.recording.scoring]
        if found == [(main.scoring, 0.0, 1.0)]:
            return main.scoring
        if found:
            from wakeline.io.recordings.joining.scorings import join_scorings

            return replace(join_scorings(found), start=main.start)
    return None


def _beats(devices: list[list[_Placed]], duration: float) -> Floats | None:
    for device in devices:
        if found := [e.offset + e.recording.beats * e.stretch for e in device if e.recording.beats is not None]:
            beats = np.unique(np.concatenate(found))
            return beats[(beats >= 0) & (beats <= duration)]
    return None
