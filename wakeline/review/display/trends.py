"""SpO2, body position and a wrist's activity counts through the whole night."""

import math
from dataclasses import dataclass

import numpy as np

from wakeline.detectors import Context, choose_inputs, get_detector
from wakeline.detectors.signals.counts import COUNT_EPOCH, LOWEST_RATE
from wakeline.model import Channel, Floats, Hypnogram, Kind, Progress, Recording, Scoring, Stage, unit_factor
from wakeline.review.derived import derived
from wakeline.review.display.defaults import PLAUSIBLE, is_plausible
from wakeline.review.queue.progress import only_moves
from wakeline.review.review import Review

_FINEST = 1.0
_MOST_BINS = 2**15
_PIECE = 2**16


@dataclass(frozen=True, eq=False)
class Trend:
    """A value for each `step` seconds from `onset`; NaN where there is none, or none that a body can have."""

    values: Floats
    step: float
    onset: float = 0.0

    def at(self, time: float) -> float:
        index = math.floor((time - self.onset) / self.step)
        return float(self.values[index]) if 0 <= index < len(self.values) else math.nan


def trend_channels(recording: Recording) -> list[Channel]:
    firsts = (next(filter(is_plausible, recording.channels_of(kind)), None) for kind in (Kind.SPO2, Kind.POSITION))
    return list(filter(None, firsts))


def build_trend(channel: Channel, progress: Progress) -> Trend:
    """The lowest value in each step."""
    size = max(round(_FINEST * channel.rate), math.ceil(channel.length / _MOST_BINS), 1)
    count, per_piece = math.ceil(channel.length / size), max(_PIECE // size, 1)
    low, high = PLAUSIBLE.get(channel.kind, (-np.inf, np.inf))
    values = np.empty(count, np.float32)
    for first in range(0, count, per_piece):
        progress(first / count)
        last = min(first + per_piece, count)
        piece = channel.samples(first * size, last * size).reshape(-1, size)
        values[first:last] = np.fmin.reduce(np.where((piece >= low) & (piece <= high), piece, np.nan), axis=1)
    return Trend(values, size / channel.rate)


@derived(lambda review: review.signals)
def wrist_axis(review: Review) -> Channel | None:
    """What counts are made from, in a night of movement alone. A device's own counts are a trace already."""
    night = review.signals
    axes = night.channels_of(Kind.ACC_Z) if only_moves(night) and not night.channels_of(Kind.COUNTS) else ()
    return next((axis for axis in axes if axis.rate >= LOWEST_RATE and unit_factor(axis.unit, "g")), None)


def build_counts(recording: Recording, axis: Channel, grid_onset: float, progress: Progress) -> Trend:
    """Each epoch's own count, as the detector `oakley` has it before it weighs the neighbours."""
    oakley = get_detector("oakley")
    settings = oakley.settings({"weight_0": 1.0, "weight_1": 0.0, "weight_2": 0.0})
    name = next(name for name, channel in recording.by_name.items() if channel is axis)
    features = oakley.features(choose_inputs(oakley, recording, {"z": name}), settings, progress)
    context = Context(recording.duration, Scoring(Hypnogram.of([Stage.W], onset=grid_onset)))
    (counts,) = oakley.evidence(features, settings, context)
    return Trend(np.maximum(counts.values, 0), COUNT_EPOCH, counts.onset - COUNT_EPOCH / 2)
