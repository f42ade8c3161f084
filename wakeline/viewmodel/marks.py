"""The events of each lane with their standing, for everything that draws or picks them."""

from dataclasses import dataclass

import numpy as np

from wakeline.agreement import Comparison, Status
from wakeline.model import AROUSAL, Bools, Detection, Event, Ints, Scoring, Spans
from wakeline.review.derived import derived
from wakeline.review.queue.disagreements import extra_among, near_misses
from wakeline.review.queue.items import DETECTION, EXTRA, FOUND, LABEL, MISSED, NEAR, Item
from wakeline.review.queue.so_far import comparison_so_far
from wakeline.review.review import Review, Task
from wakeline.review.titles import detector_title

NEAR_STATUS = max(Status) + 1
CATEGORIES = {int(Status.FOUND): FOUND, int(Status.MISSED): MISSED, int(Status.EXTRA): EXTRA, NEAR_STATUS: NEAR}


@dataclass(frozen=True, eq=False)
class Marks:
    """`status` has a `Status` for each span. A detector's marks have no `events`, only one `kind`."""

    source: str
    spans: Spans
    status: Ints
    events: tuple[Event, ...] = ()
    ids: tuple[str, ...] = ()
    kind: str = ""

    def category(self, index: int) -> str:
        return CATEGORIES.get(int(self.status[index]), "")

    def item(self, index: int) -> Item:
        onset, end, trigger = (
            float(column[index]) for column in (self.spans.onset, self.spans.end, self.spans.trigger)
        )
        fired = None if np.isnan(trigger) else trigger
        if self.kind:
            return Item(DETECTION, onset, end, self.source, self.category(index), self.kind, self.source, trigger=fired)
        event_id = self.ids[index] if self.ids else ""
        return Item(LABEL, onset, end, self.source, self.category(index), self.events[index].kind, event_id=event_id)


def _standing(review: Review, name: str) -> Comparison | None:
    """A lane is coloured by the pair that the task shows. Any other detector is held against that pair's reference."""
    pair = review.shown_pair
    if name in review.layers.names:
        return comparison_so_far(review, pair) if name in pair else None
    return comparison_so_far(review, pair._replace(other=name))


@derived(lambda review, name: (review.layers[name], _standing(review, name), review.shown_pair, review.editing.name))
def scoring_marks(review: Review, name: str) -> Marks:
    layer, comparison = review.layers[name], _standing(review, name)
    status = np.full(len(layer.ids), Status.IGNORED, np.int8)
    if comparison and name == review.shown_pair.other:
        status[_are_arousals(layer.scoring)] = _other_status(review, comparison)
    elif comparison and comparison.events:
        status[_are_arousals(layer.scoring)] = comparison.events.label_status
    ids = layer.ids if name == review.editing.name else ()
    return Marks(name, layer.scoring.all_spans, status, layer.scoring.events, ids)


def _are_arousals(scoring: Scoring) -> Bools:
    if scoring.kinds == (AROUSAL,):
        return np.ones(len(scoring.events), bool)
    return np.array([event.kind == AROUSAL for event in scoring.events], bool)


def _other_status(review: Review, comparison: Comparison) -> Ints:
    """Extra wherever the queue says so, also where there are no labels to count it against."""
    known = comparison.events.event_status if comparison.events else Status.IGNORED
    return np.where(extra_among(review, comparison)[1], Status.EXTRA, known).astype(np.int8)


def detector_marks(review: Review, detector_id: str) -> Marks | None:
    """In a live night they are what has fired, and are compared with nothing."""
    if review.task == Task.LIVE and (fired := review.tuning.detection(detector_id)):
        return Marks(detector_id, fired.events, np.full(len(fired.events), Status.IGNORED, np.int8), kind=fired.target)
    return _compared_marks(review, detector_id)


@derived(lambda review, detector_id: (_standing(review, detector_id), review.editing.name))
def _compared_marks(review: Review, detector_id: str) -> Marks | None:
    if (comparison := _standing(review, detector_id)) is None or not isinstance(found := comparison.test, Detection):
        return None
    return Marks(detector_id, found.events, _other_status(review, comparison), kind=found.target)


@derived(lambda review, detector_id: (review.state.steps, review.tuning.detection(detector_id)))
def near_marks(review: Review, detector_id: str) -> Marks:
    """The near misses that the queue offers. They are no detections, so they have marks of their own."""
    is_offered = review.task == Task.REVIEW and review.against == detector_id
    spans = near_misses(review, detector_id) if is_offered else Spans.of()
    return Marks(detector_id, spans, np.full(len(spans), NEAR_STATUS, np.int8), kind=AROUSAL)


def lane_marks(review: Review, name: str) -> Marks | None:
    """Of a scoring or a detector."""
    if name in review.layers.names:
        return scoring_marks(review, name)
    return detector_marks(review, name) if name in review.detectors else None


def event_of(review: Review, item: Item) -> Event:
    """The item as an event, with its channel if it is a scoring's."""
    if item.subject == LABEL and item.kind != AROUSAL and item.source in review.layers.names:
        scoring = review.layers[item.source].scoring
        near = (scoring.events[index] for index in scoring.all_spans.within(item.onset, item.onset).tolist())
        if event := next((e for e in near if (e.onset, e.end, e.kind) == (item.onset, item.end, item.kind)), None):
            return event
    return Event(item.onset, item.end - item.onset, item.kind)


def source_title(review: Review, name: str) -> str:
    """A scoring's name, or a detector's title for its id."""
    return name if name in review.layers.names else detector_title(review, name)
