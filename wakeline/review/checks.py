"""A check of a whole scoring, for what a scorer would want to look at once more before it goes into a dataset."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wakeline.model.clock import length_text
from wakeline.review.edits.hints import LENGTHS
from wakeline.review.edits.kinds import LIMB_MOVEMENT, event_kind
from wakeline.review.queue.disagreements import all_items
from wakeline.review.queue.items import LABEL, UNSURE, Item
from wakeline.review.queue.so_far import pending
from wakeline.review.queue.verdicts import verdicts_of
from wakeline.review.review import Review

TOO_SHORT, TOO_LONG, ABUTTING, OPEN = "too short", "too long", "abutting", "still open"
_ABUTS_WITHIN = 1.0


class Finding(NamedTuple):
    problem: str
    item: Item
    text: str


def check_night(review: Review, name: str) -> list[Finding]:
    """In time order. Open items of the queue come last, since there can be hundreds."""
    found = faults_of(review, name)
    is_whole = name == review.editing.name and not pending(review, review.queue_pair)
    waiting = [item for item in all_items(review) if not item.verdict] if is_whole else []
    return found + [Finding(OPEN, item, f"{_what(item)} in the queue, not judged") for item in waiting]


def faults_of(review: Review, name: str) -> list[Finding]:
    """What the scoring itself shows, with no other side."""
    unsure = [
        Finding(UNSURE, item, f"{_what(item)} marked unsure")
        for item in verdicts_of(review, name)
        if item.verdict == UNSURE
    ]
    return sorted([*_shapes(review, name), *unsure], key=lambda finding: finding.item.onset)


def findings_text(findings: list[Finding]) -> str:
    counts = Counter(finding.problem for finding in findings)
    listed = ", ".join(
        f"{counts[each]} {each}" for each in (TOO_SHORT, TOO_LONG, ABUTTING, UNSURE, OPEN) if counts[each]
    )
    return f"The check of the night finds {listed}." if findings else "The check of the night finds nothing."


def _what(item: Item) -> str:
    return event_kind(item.kind).title if item.is_event else "Stage"


def _shapes(review: Review, name: str) -> Iterator[Finding]:
    scoring = review.layers[name].scoring
    # Labels that are known only to the epoch have no length of their own.
    for kind in (kind for kind in scoring.kinds if kind in LENGTHS and scoring.timed):
        spans, (shortest, longest) = scoring.spans(kind), LENGTHS[kind]
        length, reach = spans.end - spans.onset, np.maximum.accumulate(np.append(-np.inf, spans.end[:-1]))
        faults = {
            TOO_SHORT: (length < shortest - 1e-6, f"under {length_text(shortest)}"),
            TOO_LONG: (length > longest + 1e-6, f"over {length_text(longest)}"),
            # The two legs move together.
            ABUTTING: ((spans.onset - reach < _ABUTS_WITHIN) & (kind != LIMB_MOVEMENT), "touching the one before"),
        }
        for problem, (where, why) in faults.items():
            for index in np.flatnonzero(where).tolist():
                item = Item(LABEL, float(spans.onset[index]), float(spans.end[index]), name, kind=kind)
                yield Finding(problem, item, f"{_what(item)} of {length[index]:,.1f} s, {why}")
