"""The review queue: the places where two sides disagree, and what was decided about them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter

import numpy as np

from wakeline.agreement import Comparison
from wakeline.model import AROUSAL, Detection, Evidence, Floats, Spans, Stage, in_classes, runs
from wakeline.model.arrays import peaks
from wakeline.review.queue.items import DETECTION, DISPUTED, EXTRA, LABEL, MISSED, STAGES, UNSURE, Item, ItemMaker
from wakeline.review.queue.settled import settled_events, settled_stages
from wakeline.review.queue.verdicts import verdicts
from wakeline.review.review import Review

BY_TIME, BY_DOUBT = "time", "doubt"
ALL_DETECTORS = "*"


@dataclass(frozen=True)
class Filter:
    """Empty fields let everything through, and an empty `source` follows what is compared with the reference."""

    category: str = ""
    stage: str = ""
    source: str = ""
    order: str = BY_TIME


def saved_filter(review: Review) -> Filter:
    """Until the reviewer sets one, a detector that knows its confidence has the least confident first."""
    if saved := review.choice("queue"):
        return Filter(**saved)
    found = (
        review.tuning.detection(active) if (active := review.active) and not (review.rival or review.blind) else None
    )
    return Filter(order=BY_DOUBT if found and found.confidence is not None else BY_TIME)


def build_queue(review: Review, wanted: Filter) -> list[Item]:
    """Open and judged items alike, so that the list does not shift under the reviewer's hand."""
    sources = {ALL_DETECTORS: review.detectors, "": (review.compared_name or "",)}.get(wanted.source, (wanted.source,))
    items = [] if review.blind else list(chain.from_iterable(_disagreements(review, s, wanted) for s in sources))
    items += [item for item in verdicts(review) if _belongs(item, sources, review.blind)]
    if wanted.category:
        items = [item for item in items if wanted.category in (item.category, item.verdict)]
    if wanted.stage:
        stages = review.corrected.hypnogram.stages_at(np.array([item.onset for item in items]))
        items = [item for item, stage in zip(items, stages, strict=True) if stage == Stage.from_text(wanted.stage)]
    items.sort(key=attrgetter("onset", "end"))
    if wanted.order == BY_DOUBT:
        items.sort(key=attrgetter("doubt"), reverse=True)
    return items


def neighbour(items: list[Item], wanted: Filter, current: Item | None, time: float, step: int) -> Item | None:
    """The next or previous item still to be judged, from the selected one or else from `time`, wrapping around."""
    place = place_of(items, wanted, current)
    ahead: Iterator[Item]
    if place is not None:
        ahead = (
            chain(items[place + 1 :], items[:place]) if step > 0 else chain(reversed(items[:place]), items[:place:-1])
        )
    else:
        since = current.onset if current else time - 1e-6
        cut = 0 if wanted.order == BY_DOUBT else bisect_right(items, since, key=lambda item: item.onset)
        turned = items[cut:] + items[:cut]
        ahead = chain(turned if step > 0 or wanted.order == BY_DOUBT else reversed(turned))
    # Unsure items come round again only when nothing else is left, or when they are what is listed.
    unsure = None
    for item in ahead:
        if not item.verdict or item.verdict == wanted.category:
            return item
        unsure = unsure or (item if item.is_open else None)
    return unsure


def place_of(items: list[Item], wanted: Filter, item: Item | None) -> int | None:
    """Where an item stands in the queue, if it does."""
    return None if item is None else next(_places_of(items, wanted, item), None)


def is_open_in(items: list[Item], wanted: Filter, item: Item) -> bool:
    return any(items[place].is_open for place in _places_of(items, wanted, item))


def _places_of(items: list[Item], wanted: Filter, item: Item) -> Iterator[int]:
    places = range(len(items))
    if wanted.order != BY_DOUBT:
        places = range(*(find(items, item.onset, key=attrgetter("onset")) for find in (bisect_left, bisect_right)))
    return (place for place in places if item.is_same(items[place]))


def cleared_since(items: list[Item], wanted: Filter, item: Item) -> float | None:
    """Where the stretch begins that judging `item` leaves with nothing open, if the whole queue is being walked."""
    place = None if wanted.category or wanted.stage or wanted.order != BY_TIME else place_of(items, wanted, item)
    return min(items[place - 1].end, item.onset) if place and not items[place - 1].is_open else None


def _belongs(item: Item, sources: tuple[str, ...], blind: bool) -> bool:
    if blind:
        return item.verdict == UNSURE and not item.detector
    return not item.detector or item.detector in sources


def _disagreements(review: Review, source: str, wanted: Filter) -> list[Item]:
    is_detector = source in review.detectors
    comparison = review.detector_comparison(source) if is_detector else review.comparison()
    if comparison is None or not (is_detector or source == review.compared_name):
        return []
    detector = source if is_detector else ""
    return [
        *_extra(review, comparison, source, detector),
        *_missed(review, comparison, detector, wanted),
        *_disputed_stages(review, comparison, source, detector),
    ]


def _missed(review: Review, comparison: Comparison, detector: str, wanted: Filter) -> list[Item]:
    if comparison.events is None:
        return []
    missed = comparison.events.missed
    # Only the order by doubt needs to know how near the detector came.
    near = _peaks(review, detector, missed) if detector and wanted.order == BY_DOUBT else missed.strength
    missed = Spans(missed.onset, missed.end, missed.trigger, near)
    return _items(review, missed, LABEL, review.reference.name, MISSED if detector else DISPUTED, detector)


def _extra(review: Review, comparison: Comparison, source: str, detector: str) -> list[Item]:
    test = comparison.test
    if isinstance(test, Detection) and test.target != AROUSAL:
        return []
    spans = test.events if isinstance(test, Detection) else test.spans(AROUSAL)
    if comparison.events is None and not detector:
        return []
    spans = spans.select(comparison.to_judge(spans))
    # Rejecting one's own event deletes it, on whichever side of the comparison it stands.
    subject = LABEL if not detector and source == review.editing.name else DETECTION
    return _items(review, spans, subject, source, EXTRA if detector else DISPUTED, detector)


def _items(review: Review, spans: Spans, subject: str, source: str, category: str, detector: str) -> list[Item]:
    spans = spans.select(~settled_events(review, spans, detector))
    with np.errstate(divide="ignore", invalid="ignore"):
        doubt = np.nan_to_num(np.minimum(spans.strength, 1 / spans.strength), nan=0.5).clip(0, 1)
    names = (subject, source, category, detector)
    maker = review.memo.get(("items", *names), None, lambda: ItemMaker(*names))
    return maker.items(np.array([spans.onset, spans.end, spans.trigger, doubt], float))


def _peaks(review: Review, detector: str, spans: Spans) -> Floats:
    """The main evidence's peak in each span, over its threshold."""
    evidence = next(iter(review.tuning.evidence(detector)), None)
    threshold = review.tuning.settings(detector).get(evidence.threshold or "") if evidence else None
    if evidence is None or not threshold:
        return spans.strength
    return peaks_in(evidence, spans) / threshold


def peaks_in(evidence: Evidence, spans: Spans) -> Floats:
    """NaN for a span with no known value."""
    values, times = evidence.values, np.array([spans.onset, spans.end])
    first, last = np.maximum((times - evidence.onset) * evidence.rate, 0).astype(np.intp)
    if not (inside := first < len(values)).any():
        return np.full(len(spans), np.nan)
    found = peaks(values, np.minimum(first, len(values) - 1), np.minimum(last, len(values) - 1))
    return np.where(inside, found, np.nan).astype(float)


def _disputed_stages(review: Review, comparison: Comparison, source: str, detector: str) -> Iterator[Item]:
    agreement = comparison.stages or comparison.sleep_wake
    if agreement is None or not len(agreement.differs):
        return
    grid = comparison.reference.hypnogram
    onsets = grid.onsets
    differs = np.zeros(len(grid), bool)
    differs[agreement.differs] = True
    other = comparison.test.hypnogram
    if not detector and source == review.editing.name:
        # What is on offer is the other scorer's stage, never one's own.
        other, source = grid, review.reference.name
    differs &= ~settled_stages(review, Spans.of(onsets + 1e-3, onsets + grid.epoch_length - 1e-3), source, detector)
    theirs = other.stages_at(onsets + grid.epoch_length / 2)
    theirs = in_classes(theirs, tuple(map(Stage.from_text, agreement.classes)))
    if isinstance(test := comparison.test, Detection) and test.confidence is not None:
        # Each epoch has a confidence of its own, so each is an item.
        for index in np.flatnonzero(differs).tolist():
            onset, end, text = grid.epoch_onset(index), grid.epoch_onset(index + 1), Stage(theirs[index]).text
            doubt = 1 - float(test.confidence[other.index_at((onset + end) / 2)])
            yield Item(STAGES, onset, end, source, DISPUTED, "", detector, text, doubt=doubt)
        return
    for stage in map(Stage, np.unique(theirs[differs]).tolist()):
        for first, last in zip(*(edge.tolist() for edge in runs(differs & (theirs == stage))), strict=True):
            onset, end, count = grid.epoch_onset(first), grid.epoch_onset(last), last - first
            yield Item(STAGES, onset, end, source, DISPUTED, "", detector, stage.text, doubt=count / (count + 4))
