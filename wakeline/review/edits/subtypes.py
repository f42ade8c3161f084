"""One key for an event's subtype: first the likely one, then the others in turn."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from wakeline.io.labels.vocabulary import kind_of
from wakeline.model import AROUSAL, Event, Scoring
from wakeline.review.cells import event_change
from wakeline.review.edits.kinds import APNOEA, HYPOPNOEA, LIMB_MOVEMENT, UNKNOWN_CAUSE, arousal_subtype, event_kind
from wakeline.review.review import Review
from wakeline.review.storage.state import Edit

# A cause, the kinds of event that suggest it, and how long before the arousal one may have ended. Breathing comes
# first, since the legs often move as an apnoea ends. The 0.5 s is the AASM's; the other two are ours.
_CAUSES = (
    ("respiratory", (APNOEA, HYPOPNOEA, "rera"), 5.0),
    ("limb movement", (LIMB_MOVEMENT,), 0.5),
    ("snore", ("snore",), 1.0),
)
# Two scorers rarely put the same moment at the same time.
_LATEST_START = 0.5
_UNKNOWN = arousal_subtype(UNKNOWN_CAUSE)


class Suggestion(NamedTuple):
    label: str
    cause: Event | None = None


def suggest_subtype(arousal: Event, scorings: Sequence[Scoring]) -> Suggestion:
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
    # Nothing before it means spontaneous only if someone looked for what could have come before.
    return Suggestion(arousal_subtype(UNKNOWN_CAUSE if len(unscored_causes(scorings)) == 2 else "spontaneous"))


def unscored_causes(scorings: Sequence[Scoring]) -> list[str]:
    """Which of respiratory events and limb movements none of these scorings has."""
    scored = {kind_of(kind) for scoring in scorings for kind in scoring.kinds}
    return [cause for cause, kinds, _ in _CAUSES[:2] if scored.isdisjoint(kinds)]


def subtype_all(review: Review, scorings: Sequence[Scoring]) -> Counter[str]:
    """Give each arousal whose wording names no cause the likely subtype, as one step. Returns how many got which."""
    layer, bare = review.editing, ("", AROUSAL, "eeg arousal", "arousal ()", "arousal|arousal ()", _UNKNOWN.casefold())
    plain = (pair for pair in zip(layer.ids, layer.scoring.events, strict=True) if pair[1].kind == AROUSAL)
    labels = {id: (e, suggest_subtype(e, scorings).label) for id, e in plain if e.label.strip().casefold() in bare}
    labels = {id: pair for id, pair in labels.items() if pair[0].label != pair[1]}
    changes = tuple(event_change(review, id, replace(event, label=label)) for id, (event, label) in labels.items())
    review.commit(Edit("subtype all arousals", changes, layer.name, after=f"{len(changes)} arousals"))
    return Counter(label for _, label in labels.values())


def next_subtype(event: Event, scorings: Sequence[Scoring]) -> Suggestion | None:
    """None for a kind that has no subtypes."""
    subtypes = event_kind(event.kind).subtypes
    if event.label in subtypes:
        return Suggestion(subtypes[(subtypes.index(event.label) + 1) % len(subtypes)])
    if event.kind == AROUSAL:
        return suggest_subtype(event, scorings)
    return Suggestion(subtypes[0]) if subtypes else None
