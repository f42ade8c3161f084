"""Which disagreements the reviewer has dealt with already."""

import numpy as np

from wakeline.model import AROUSAL, Bools, Spans, overlaps_any
from wakeline.review.queue.items import STAGES, Item
from wakeline.review.queue.verdicts import edited_events, restaged_onsets, verdicts
from wakeline.review.review import Review

# A verdict settles a place. So does correcting someone's labels there, but only against a detector: scoring a night
# from nothing answers no disagreement, and between two scorers every difference is wanted until it is judged.


def settled_events(review: Review, spans: Spans, detector: str) -> Bools:
    """`detector` is empty when two scorers are compared."""
    judged = [v for v in verdicts(review) if v.subject != STAGES and v.kind == AROUSAL and (detector or not v.detector)]
    corrects = detector and review.editing.base.events_of(AROUSAL)
    return _touched(spans, judged, edited_events(review) if corrects else Spans.of())


def settled_stages(review: Review, spans: Spans, source: str, detector: str) -> Bools:
    """A verdict on what one side says of an epoch is no verdict on what another says."""
    judged = [v for v in verdicts(review) if v.subject == STAGES and v.category and v.source == source]
    corrects = detector and review.editing.base.hypnogram.is_scored
    onsets = restaged_onsets(review) if corrects else np.empty(0)
    return _touched(spans, judged, Spans.of(onsets, onsets + review.corrected.hypnogram.epoch_length))


def _touched(spans: Spans, judged: list[Item], edited: Spans) -> Bools:
    onset = np.append(edited.onset, [item.onset for item in judged])
    end = np.append(edited.end, [item.end for item in judged])
    # An instant has no length to share, so it is given a little.
    return overlaps_any(spans.onset, np.maximum(spans.end, spans.onset + 1e-3), onset, np.maximum(end, onset + 1e-3))
