"""Where a reference speaks of arousals: the part that was labelled, and the time in which one can be scored.

The limits are ours. They were set with the 13 labelled records of the MIT-BIH Polysomnographic Database at hand, none
of which loses any time by them. A stretch is considered only if randomly placed labels would almost never all miss it
(`_CHANCE`). An hour without labels at each end, together half of the sleep, is also taken as not labelled, and then
so is any other such hour.
"""

from typing import NamedTuple

import numpy as np

from wakeline.agreement.counted import CountedTime
from wakeline.model import AROUSAL, LIGHTS_OFF, LIGHTS_ON, Gaps, Hypnogram, Scoring, Stage, runs, stretches

Period = tuple[float, float]

_MARGIN = 30.0
_CHANCE = 1e-4
_FEWEST_LABELS = 5
# Arousals cluster, so beside being unlikely a stretch must be long: in seconds, and as a share of the night's sleep.
_SURE, _SUSPECT = ((3600.0, 0.4), (1200.0, 0.6)), ((5400.0, 0.2),)


class Unlabelled(NamedTuple):
    """Stretches with no label. The `sure` ones were not labelled; a `suspect` one may only have been calm."""

    sure: Gaps = ()
    suspect: Gaps = ()


def unlabelled(reference: Scoring, counted: CountedTime) -> Unlabelled:
    """Files do not say where a scorer stopped, so it is told from long sleep without a label."""
    labels, (start, stop) = reference.spans(AROUSAL), counted.extent
    first = np.append(start, np.maximum.accumulate(labels.end) + _MARGIN)
    last = np.append(labels.onset - _MARGIN, stop)
    long = last - first >= min(seconds for seconds, _ in _SURE)
    if len(labels) < _FEWEST_LABELS or not long.any():
        return Unlabelled()
    first, last = first[long], last[long]
    asleep = counted.less(_epochs(reference.hypnogram, reference.hypnogram.stages == Stage.W))
    seconds = asleep.inside(first, last)
    share = seconds / (asleep.seconds or np.inf)
    unlikely = (1 - share).clip(0) ** np.count_nonzero(counted.holds_events(labels)) < _CHANCE
    sure, suspect = (
        unlikely & np.any([(seconds >= least) & (share >= part) for least, part in limits], axis=0)
        for limits in (_SURE, _SUSPECT)
    )
    # The labelled part may lie in the middle of the night.
    hours_long = unlikely & (seconds >= 3600)
    if sure.any() or share[hours_long & ((first == start) | (last == stop))].sum() >= 0.5:
        sure |= hours_long
    return Unlabelled(*(stretches.from_columns(first[which], last[which]) for which in (sure, suspect & ~sure)))


def unscorable(reference: Scoring) -> Gaps:
    """Outside lights off, and wake that follows wake. The first epoch of wake may be an arousal's own doing."""
    hypnogram = reference.hypnogram
    wake = hypnogram.stages == Stage.W
    after_no_sleep = np.append(True, (wake | (hypnogram.stages == Stage.UNSCORED))[:-1])[: len(wake)]
    dark = lights(reference, (-np.inf, np.inf))
    return stretches.union(_epochs(hypnogram, wake & after_no_sleep), stretches.outside([dark]))


def lights(scoring: Scoring, otherwise: Period) -> Period:
    """From the first lights out to the last lights on, unless the lights went out again after that."""
    off, on = scoring.events_of(LIGHTS_OFF), scoring.events_of(LIGHTS_ON)
    start = off[0].onset if off else otherwise[0]
    stop = on[-1].onset if on and on[-1].onset > (off[-1].onset if off else start) else otherwise[1]
    return start, max(start, stop)


def _epochs(hypnogram: Hypnogram, which: np.ndarray) -> Gaps:
    return stretches.from_columns(*(hypnogram.onset + hypnogram.epoch_length * edges for edges in runs(which)))
