"""What the item under the cursor is now, after an edit, an undo or another threshold."""

from dataclasses import replace

import numpy as np

from wakeline.review.queue import disagreements as queue
from wakeline.review.queue.items import DETECTION, MISSED, NEAR, QUEUED, REJECTED, Item
from wakeline.review.queue.verdicts import counterpart, epochs_in, own_epochs, verdict_on, verdicts
from wakeline.review.review import Review, Task
from wakeline.viewmodel.marks import Marks, lane_marks, near_marks, scoring_marks


def as_it_stands(review: Review, item: Item, lanes: tuple[str, ...]) -> Item | None:
    """The item with its present times, category and verdict; None if it is gone, or in none of these lanes."""
    if not item.is_event:
        return _epochs(review, item)
    if item.verdict_id and not item.event_id and (row := verdict_on(review, item)) and row.is_same(item):
        # A row of the queue stands for my event if I have one there. If not, it has times that no threshold moves.
        if review.editing.name not in lanes or (row.source not in lanes and row.category != MISSED):
            return None
        if not (own := counterpart(review, row)):
            return row
        item = replace(item, source=review.editing.name, event_id=own)
    if item.source not in lanes or (now := _in_lane(review, item)) is None:
        return None
    judged = verdict_on(review, now)
    if judged and (not review.blind or judged.source == review.editing.name):
        now = replace(now, verdict=judged.verdict, verdict_id=judged.verdict_id)
    return with_detector(review, now)


def with_detector(review: Review, item: Item) -> Item:
    """A label that the queue lists is there because of the other side, which the history names."""
    other = review.shown_pair.other
    is_raised = item.category in QUEUED and not item.detector and other in review.detectors
    return replace(item, detector=other or "") if is_raised else item


def _epochs(review: Review, item: Item) -> Item | None:
    epochs = epochs_in(review.corrected.hypnogram, item.onset, item.end)
    if not epochs:
        return None
    plain = own_epochs(review, epochs[0], epochs[-1])
    if item.verdict_id and (judged := next((v for v in verdicts(review) if v.verdict_id == item.verdict_id), None)):
        is_shown = not judged.category or judged.source == review.shown_pair.other
        return judged if is_shown else plain
    # Making the queue anew at each step of a slider would slow it.
    if not item.category or review.task == Task.SCORE or review.tuning.previews:
        return plain
    items = queue.all_items(review) if review.task == Task.REVIEW else queue.disagreements(review, review.shown_pair)
    return next(filter(item.is_same, items), plain)


def _in_lane(review: Review, item: Item) -> Item | None:
    if item.event_id:
        return _own(review, item.event_id) if item.source == review.editing.name else None
    if (marks := lane_marks(review, item.source)) is None or (item.verdict == REJECTED and marks.ids):
        return None
    if marks.events:
        near = map(marks.item, marks.spans.within(item.onset, item.onset).tolist())
        return next(filter(item.is_same, near), None)
    lanes = (
        (marks, near_marks(review, item.source)) if item.subject == DETECTION and item.category == NEAR else (marks,)
    )
    return next(filter(None, (_most_overlapping(each, item) for each in lanes)), None)


def _own(review: Review, event_id: str) -> Item | None:
    marks = scoring_marks(review, review.editing.name)
    return marks.item(marks.ids.index(event_id)) if event_id in marks.ids else None


def _most_overlapping(marks: Marks, item: Item) -> Item | None:
    places = marks.spans.within(item.onset, item.end)
    shared = np.minimum(marks.spans.end[places], item.end) - np.maximum(marks.spans.onset[places], item.onset)
    if not len(places) or (shared.max() <= 0 and item.end > item.onset):
        return None
    return replace(marks.item(int(places[shared.argmax()])), doubt=item.doubt)
