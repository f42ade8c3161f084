"""What a selected item is now, after an edit, an undo or another threshold."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wakeline.model import Ints, Spans
from wakeline.review.queue.items import DETECTION, DISPUTED, FOUND, STAGES, Item
from wakeline.review.queue.verdicts import verdicts
from wakeline.review.review import Review
from wakeline.viewmodel.marks import detector_marks, scoring_marks


def as_it_stands(review: Review, item: Item, queue: Callable[[], list[Item]]) -> Item | None:
    """The item with its present times, category and verdict; None if it is gone, or hidden by blind mode."""
    judged = (
        next((known for known in verdicts(review) if known.verdict_id == item.verdict_id), None)
        if item.verdict_id
        else None
    )
    if review.blind and (item.source != review.editing.name or item.detector):
        return None
    if judged and not item.event_id:
        # A verdict has times of its own, which no threshold moves.
        return replace(judged, event_id=_own_id(review, judged))
    if item.subject == STAGES:
        # Making the queue anew at each step of a slider would slow it.
        return None if review.tuning.previews else _stages(item, queue())
    now = (
        _detection(review, item) if item.subject == DETECTION and item.source == item.detector else _label(review, item)
    )
    return replace(now, verdict=judged.verdict, verdict_id=judged.verdict_id) if now and judged else now


def _own_id(review: Review, item: Item) -> str:
    label = _label(review, item) if item.source == review.editing.name and item.subject != STAGES else None
    return label.event_id if label else ""


def _stages(item: Item, queue: list[Item]) -> Item | None:
    runs = [run for run in queue if (run.subject, run.source, run.verdict) == (STAGES, item.source, "")]
    spans = Spans.of([run.onset for run in runs], [run.end for run in runs])
    place = _most_overlapping(spans, np.arange(len(runs)), item)
    return None if place is None else runs[place]


def _detection(review: Review, item: Item) -> Item | None:
    marks = detector_marks(review, item.source) if item.source in review.detectors else None
    if marks is None:
        return None
    place = _most_overlapping(marks.spans, marks.spans.within(item.onset, item.end), item)
    if place is None:
        return None
    now = marks.item(place)
    # With no labels to compare with, the queue calls every detection extra and the lane gives it no category.
    return replace(now, doubt=item.doubt, category=now.category or item.category * now.is_same(item))


def _label(review: Review, item: Item) -> Item | None:
    if item.source not in review.layers.names or (item.event_id and item.source != review.editing.name):
        return None
    marks = scoring_marks(review, item.source)
    if item.event_id:
        places = [marks.ids.index(item.event_id)] if item.event_id in marks.ids else []
    else:
        near = marks.spans.within(item.onset, item.onset).tolist()
        places = [
            i
            for i in near
            if (marks.events[i].onset, marks.events[i].end, marks.events[i].kind) == (item.onset, item.end, item.kind)
        ]
    if not places:
        return None
    now = marks.item(places[0])
    if review.rival and now.category not in ("", FOUND):
        now = replace(now, category=DISPUTED)
    # The lane shows how a label stands against the active detector, and the queue may have it from another.
    raised_by_another = item.detector in review.detectors and item.detector != review.compared_name
    category = item.category if raised_by_another else now.category
    return replace(now, subject=item.subject, category=category, detector=item.detector, doubt=item.doubt)


def _most_overlapping(spans: Spans, places: Ints, item: Item) -> int | None:
    shared = np.minimum(spans.end[places], item.end) - np.maximum(spans.onset[places], item.onset)
    if not len(places) or shared.max() < 0 or (shared.max() == 0 and item.end > item.onset):
        return None
    return int(places[shared.argmax()])
