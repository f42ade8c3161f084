"""The events of each lane with their standing, for everything that draws or picks them."""

from dataclasses import dataclass

import numpy as np

from wakeline.agreement import Status
from wakeline.model import AROUSAL, Bools, Event, Ints, Scoring, Spans
from wakeline.review.queue.items import DETECTION, EXTRA, FOUND, LABEL, MISSED, Item
from wakeline.review.review import Review
from wakeline.review.titles import detector_title

CATEGORIES = {int(Status.FOUND): FOUND, int(Status.MISSED): MISSED, int(Status.EXTRA): EXTRA}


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


def scoring_marks(review: Review, name: str) -> Marks:
    layer = review.layers[name]
    scoring = layer.scoring
    comparison = None if review.blind else review.comparison()
    is_edited = name == review.editing.name

    def build() -> Marks:
        status = np.full(len(scoring.events), Status.IGNORED, np.int8)
        if comparison and comparison.events and scoring in (comparison.reference, comparison.test):
            arousals = review.memo.get(("arousals", name), scoring, lambda: _are_arousals(scoring))
            events = comparison.events
            status[arousals] = events.label_status if scoring is comparison.reference else events.event_status
        return Marks(name, scoring.all_spans, status, scoring.events, layer.ids if is_edited else ())

    return review.memo.get(("scoring marks", name), (scoring, comparison, is_edited), build)


def _are_arousals(scoring: Scoring) -> Bools:
    if scoring.kinds == (AROUSAL,):
        return np.ones(len(scoring.events), bool)
    return np.array([event.kind == AROUSAL for event in scoring.events], bool)


def detector_marks(review: Review, detector_id: str) -> Marks | None:
    detection, comparison = review.tuning.detection(detector_id), review.detector_comparison(detector_id)
    if detection is None or comparison is None:
        return None
    unknown = np.full(len(detection.events), Status.IGNORED, np.int8)
    status = comparison.events.event_status if comparison.events else unknown
    return Marks(detector_id, detection.events, status, kind=detection.target)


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
