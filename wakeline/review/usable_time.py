"""The reviewer's word on signal quality, and the usable time of scorings."""

import math
from dataclasses import replace

from wakeline.detectors.masking import quality_of
from wakeline.model import (
    ACC_AXES,
    Detection,
    Gaps,
    Kind,
    Progress,
    Recording,
    Scoring,
    no_progress,
    part_of,
    stretches,
)
from wakeline.review.storage.state import Change, State

QUALITY, _RULINGS = "quality", "overruled"
Rulings = tuple[tuple[float, float, bool], ...]
_SCORED_FROM = ((Kind.EEG,), ACC_AXES, (Kind.COUNTS,), (Kind.ECG,))


def rulings(state: State) -> Rulings:
    return tuple((start, stop, usable) for start, stop, usable in state.get(QUALITY, _RULINGS) or ())


def with_rulings(recording: Recording, state: State) -> Recording:
    return replace(recording, overruled=ruled) if (ruled := rulings(state)) else recording


def ruling_change(state: State, start: float, stop: float, usable: bool | None) -> Change:
    """The new ruling replaces earlier ones in its stretch. None only takes those back."""
    kept = [
        [first, last, was]
        for begin, end, was in rulings(state)
        for first, last in stretches.without([(begin, end)], [(start, stop)])
    ]
    every = sorted([*kept, *([] if usable is None else [[start, stop, usable]])])
    return state.change(QUALITY, _RULINGS, every or None)


def unusable_for_scorers(recording: Recording, progress: Progress = no_progress) -> Gaps:
    """Where no EEG is usable, since a scorer can turn to any. Without EEG, the accelerometer or else the ECG."""
    channels = next(filter(None, (recording.channels_of(*kinds) for kinds in _SCORED_FROM)), ())
    marked = tuple((start, stop) for start, stop, usable in recording.overruled if not usable)
    found: Gaps = ((0.0, recording.duration),) if channels else marked
    for place, channel in enumerate(channels):
        # On most nights the first lead settles it.
        if found:
            own = quality_of(channel, recording, part_of(progress, place, len(channels))).unusable
            found = stretches.without(stretches.intersection(found, own), recording.gaps)
    return tuple((start, stop) for start, stop in found if stop - start >= 1)


def scoring_of(found: Detection, recording: Recording, label: str = "") -> Scoring:
    """It tells all the time that was not analysed, so that it can be compared without its recording."""
    unusable = stretches.union(found.unusable, recording.gaps, [(recording.duration, math.inf)])
    return replace(found.to_scoring(label, recording.start), unusable=unusable)
