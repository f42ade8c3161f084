"""What can be judged while a detector is still at work on the night.

The queue and the lanes read this. Every figure reads `Review.comparison`, which waits for the whole night.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from wakeline.agreement import Comparison, Status, compare
from wakeline.agreement.counted import edges
from wakeline.agreement.events import EventAgreement
from wakeline.model import AROUSAL, Gaps, Spans, overlaps_any, stretches
from wakeline.model.arrays import joined
from wakeline.review.derived import derived
from wakeline.review.review import Pair, Review


@dataclass(frozen=True, eq=False)
class _Unfinished(Comparison):
    """Each label and event outside `pending` stands as it will in the end. The counts mean nothing."""

    pending: Gaps = ()

    @cached_property
    def events(self) -> EventAgreement | None:
        if (events := super().events) is None:
            return None
        waits = overlaps_any(*edges(events.labels), *stretches.columns(self.pending))
        return replace(events, label_status=np.where(waits, Status.IGNORED, events.label_status).astype(np.int8))


def comparison_so_far(review: Review, pair: Pair) -> Comparison | None:
    """The whole night's if there is one. Never count from this."""
    return review.comparison(pair) or _unfinished(review, pair)


def pending(review: Review, pair: Pair) -> Gaps:
    """The time whose items are still to come, once the first part has."""
    found = comparison_so_far(review, pair)
    return found.pending if isinstance(found, _Unfinished) else ()


def is_pending_between(review: Review, pair: Pair, start: float, stop: float) -> bool:
    """On the way from `start` to `stop`, which leads round the night's end if `stop` is the earlier."""
    way = [(start, stop)] if start <= stop else [(start, np.inf), (-np.inf, stop)]
    return bool(stretches.intersection(pending(review, pair), way))


def _unfinished(review: Review, pair: Pair) -> _Unfinished | None:
    if pair.other not in review.detectors or review.tuning.early(pair.other) is None:
        return None
    return _compared(review, pair.reference, pair.other)


@derived(lambda review, name, id: (review.layers[name].scoring, review.tuning.early_detection(id), review.options))
def _compared(review: Review, name: str, detector_id: str) -> _Unfinished:
    reference, night = review.layers[name].scoring, review.recording
    found, doubtful = review.tuning.early_detection(detector_id)
    held = _with_all_that_touches(doubtful, found.events, reference.spans(AROUSAL))
    final = found.events.select(~overlaps_any(*edges(found.events), *stretches.columns(held)))
    whole = compare(reference, replace(found, events=final), review.options, duration=night.duration, gaps=night.gaps)
    return _Unfinished(**{each.name: getattr(whole, each.name) for each in fields(whole)}, pending=held)


def _with_all_that_touches(time: Gaps, *sides: Spans) -> Gaps:
    """Events are matched by their overlap, so one that changes can change others, as far as the overlaps go on."""
    seeds = stretches.columns(time)
    starts, stops = joined(*np.hstack([seeds, *map(edges, sides)]))
    touched = overlaps_any(starts, stops, *seeds)
    return stretches.from_columns(starts[touched], stops[touched])
