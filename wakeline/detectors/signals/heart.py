"""A clean rhythm at 4 Hz, from an ECG, a heart-rate or RR channel, or a recording's listed beats.

The rate, and the share of dropped intervals at which there is a warning, follow Ehrlich et al. The values of
`CLEANING` are ours.
"""

import math
from typing import NamedTuple

import numpy as np

from wakeline.detectors.base import Inputs, Need, Parameter, Settings
from wakeline.detectors.signals.chunks import SLACK, pieces
from wakeline.detectors.signals.qrs import LOWEST_RATE, find_beats
from wakeline.model import Bools, Channel, Floats, Gaps, Kind, Progress, no_progress, runs, standard_unit, unit_factor

RATE = 4.0
HEART = Need("heart", "ECG, RR or heart rate", (Kind.ECG, Kind.RR, Kind.HEART_RATE), optional=True)
# fmt: off
CLEANING = (
    Parameter("shortest", "Shortest interval", 0.35, "Shorter times between beats are dropped.",
              "s", 0.2, 0.6, 0.01, slow=True, advanced=True),
    Parameter("longest", "Longest interval", 2.5, "Longer times between beats are dropped.",
              "s", 1.0, 4.0, 0.1, slow=True, advanced=True),
    Parameter("deviation", "Largest deviation", 20.0, "Intervals this far from their neighbours are dropped.",
              "%", 5.0, 100.0, 1.0, slow=True, advanced=True),
    Parameter("bridge", "Longest bridge", 5.0, "The heart rate has a gap where good intervals are missing for longer.",
              "s", 3.0, 30.0, 1.0, slow=True, advanced=True),
)
# fmt: on
_DEFAULTS = {parameter.name: parameter.default for parameter in CLEANING}
NEIGHBOURS = 11  # Beats, or seconds of a rate channel, in the median that an interval is compared with.
_TOO_MUCH_LOST = 0.25
ALL_LOST = 0.99


class Rhythm(NamedTuple):
    """The time between beats in seconds, value `i` at `i / RATE` and NaN in gaps; and the share of them dropped."""

    rr: Floats
    lost: float


def heart_unavailable(id: str, inputs: Inputs) -> str | None:
    """Why the detector `id` can get no rhythm from these inputs; None if it can."""
    channel = heart_channel(inputs)
    if channel is None:
        if inputs.recording.beats is not None:
            return None
        return (
            f"{id} needs an ECG, RR or heart-rate channel, or listed beats, which this recording lacks. "
            "If a channel was not recognised, correct its kind."
        )
    if channel.kind not in HEART.kinds:
        return f"{id} cannot tell whether {channel.label!r} is an ECG, RR or heart rate. Correct the channel's kind."
    if channel.kind == Kind.ECG:
        return ecg_unavailable(id, channel)
    if rate_factor(channel) is None:
        has = f"is in {channel.unit!r}" if channel.unit else "has no unit"
        return (
            f"{id} needs RR in s or ms, or heart rate in bpm, but {channel.label!r} {has}. Correct the channel's unit."
        )
    return None


def ecg_unavailable(id: str, ecg: Channel) -> str | None:
    if ecg.rate >= LOWEST_RATE:
        return None
    return f"{id} needs {LOWEST_RATE:g} Hz or more, but {ecg.label!r} has {ecg.rate:g} Hz. Choose a faster channel."


def heart_warnings(inputs: Inputs, lost: float) -> tuple[str, ...]:
    channel = heart_channel(inputs)
    found: tuple[str, ...] = ()
    if channel and channel.kind == Kind.HEART_RATE and standard_unit(channel.unit) is None:
        found += (f"{channel.label!r} has no known unit, and is read as beats per minute.",)
    if channel and channel.kind == Kind.ECG and channel.rate < 100:
        found += (f"At {channel.rate:g} Hz the ECG gives coarse beat times. 100 Hz or more is better.",)
    if lost >= ALL_LOST:
        found += ("No usable heartbeats were found. Check the channel.",)
    elif lost > _TOO_MUCH_LOST:
        found += (f"{lost:.0%} of the beat intervals were implausible and dropped, so the heart rate is doubtful.",)
    return found


def read_rhythm(inputs: Inputs, progress: Progress = no_progress, settings: Settings = _DEFAULTS) -> Rhythm:
    """The rhythm from the role "heart", or from the listed beats. `settings` has the values of `CLEANING`."""
    channel, recording = heart_channel(inputs), inputs.recording
    if channel is not None and channel.kind != Kind.ECG:
        return _rhythm_from_rates(channel, recording.duration, settings, progress)
    beats = recording.beats if channel is None else find_beats(channel, progress).times
    progress(1.0)
    return rhythm_from_beats(np.zeros(0) if beats is None else beats, recording.duration, recording.gaps, settings)


def rhythm_from_beats(beats: Floats, duration: float, gaps: Gaps = (), settings: Settings = _DEFAULTS) -> Rhythm:
    """Each plausible interval at the time of the beat that ends it, interpolated."""
    intervals = np.diff(beats)
    good = _plausible(intervals, NEIGHBOURS, settings)
    rr = _on_grid(beats[1:][good], intervals[good], duration, settings["bridge"])
    for start, stop in gaps:
        rr[max(math.ceil(start * RATE), 0) : max(math.ceil(stop * RATE), 0)] = np.nan
    return Rhythm(rr, 1 - float(good.mean()) if len(good) else 1.0)


def heart_channel(inputs: Inputs) -> Channel | None:
    channel = inputs.channels.get(HEART.role)
    # A file that lists beats has its RR channel only for show.
    return None if channel and channel.kind == Kind.RR and inputs.recording.beats is not None else channel


def rate_factor(channel: Channel) -> float | None:
    if channel.kind == Kind.RR:
        return unit_factor(channel.unit, "s")
    # Oximeters seldom name the unit. In any other than bpm, every value would be dropped as implausible.
    return 1.0 if standard_unit(channel.unit) in (None, "bpm") else None


def _rhythm_from_rates(channel: Channel, duration: float, settings: Settings, progress: Progress) -> Rhythm:
    every = max(math.floor(channel.rate / RATE), 1)
    parts = [
        channel.samples(*piece)[::every].astype(float) for piece in pieces(channel.length, progress, every * 2**12)
    ]
    values, rate = np.concatenate(parts) * rate_factor(channel), channel.rate / every
    times = np.flatnonzero(np.isfinite(values)) / rate
    values = values[np.isfinite(values)]
    intervals = values if channel.kind == Kind.RR else 60 / np.maximum(values, 1.0)
    good = _plausible(intervals, 2 * round(NEIGHBOURS * rate / 2) + 1, settings)
    rr = _on_grid(times[good], intervals[good], duration, max(settings["bridge"], 1.5 / rate))
    return Rhythm(rr, 1 - float(good.mean()) if len(good) else 1.0)


def _plausible(intervals: Floats, neighbours: int, settings: Settings) -> Bools:
    from scipy.ndimage import median_filter

    good = (intervals >= settings["shortest"]) & (intervals <= settings["longest"])
    if good.any():
        usual = median_filter(intervals[good], min(neighbours, np.count_nonzero(good)), mode="reflect")
        good[good] = np.abs(intervals[good] / usual - 1) <= settings["deviation"] / 100
    return good


def _on_grid(times: Floats, intervals: Floats, duration: float, bridge: float) -> Floats:
    grid = np.arange(max(math.ceil(duration * RATE - SLACK), 0)) / RATE
    if not len(times):
        return np.full(len(grid), np.nan, np.float32)
    rr = np.interp(grid, times, intervals, left=np.nan, right=np.nan).astype(np.float32)
    for first, last in zip(*runs(np.diff(times) > bridge), strict=True):
        rr[max(math.floor(times[first] * RATE) + 1, 0) : max(math.ceil(times[last] * RATE), 0)] = np.nan
    return rr
