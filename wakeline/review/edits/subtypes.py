"""One key for an event's subtype: first the likely one, then the others in turn."""

from collections.abc import Iterable
from typing import NamedTuple

from wakeline.io.labels.vocabulary import kind_of
from wakeline.model import AROUSAL, Event, Scoring
from wakeline.review.edits.kinds import APNOEA, HYPOPNOEA, LIMB_MOVEMENT, arousal_subtype, event_kind

# A cause, the kinds of event that suggest it, and how long before the arousal one may have ended. Breathing comes
# first, since the legs often move as an apnoea ends. The 0.5 s is the AASM's; the other two are ours.
_CAUSES = (
    ("respiratory", (APNOEA, HYPOPNOEA, "rera"), 5.0),
    ("limb movement", (LIMB_MOVEMENT,), 0.5),
    ("snore", ("snore",), 1.0),
)
# Two scorers rarely put the same moment at the same time.
_LATEST_START = 0.5


class Suggestion(NamedTuple):
    label: str
    cause: Event | None = None


def suggest_subtype(arousal: Event, scorings: Iterable[Scoring]) -> Suggestion:
    """From the events of any of these scorings, since breathing and legs are often scored in a file of their own."""
    near = [
        scoring.events[index]
        for scoring in scorings
        for index in scoring.all_spans.within(arousal.onset - 6, arousal.onset + _LATEST_START).tolist()
    ]
    for cause, kinds, reach in _CAUSES:
        before = [event for event in near if kind_of(event.kind) in kinds and event.end >= arousal.onset - reach - 1e-6]
        if before:
            return Suggestion(arousal_subtype(cause), max(before, key=lambda event: event.end))
    return Suggestion(arousal_subtype("spontaneous"))


def next_subtype(event: Event, scorings: Iterable[Scoring]) -> Suggestion | None:
    """None for a kind that has no subtypes."""
    subtypes = event_kind(event.kind).subtypes
    if event.label in subtypes:
        return Suggestion(subtypes[(subtypes.index(event.label) + 1) % len(subtypes)])
    if event.kind == AROUSAL:
        return suggest_subtype(event, scorings)
    return Suggestion(subtypes[0]) if subtypes else None
