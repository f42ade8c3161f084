"""Adjudicating a night: its scorers' work as frozen lanes, and the dataset's scoring with what they agree on."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from wakeline.io.scorings.changes import list_changes
from wakeline.model import Hypnogram, Scoring
from wakeline.review.cells import new_id
from wakeline.review.edits.consensus import Agreed, Dispute, Voter, agreed_changes
from wakeline.review.edits.scorings import dataset_name, detectors_behind
from wakeline.review.named_scorings import (
    DELETED,
    DISPUTES,
    FROM_REVIEW,
    SCORINGS,
    START_ADJUDICATION,
    events_table,
    stages_table,
)
from wakeline.review.queue.items import DISPUTED, EXTRA, LABEL, MISSED, STAGES, Item
from wakeline.review.review import CHOICES, Review, Task
from wakeline.review.scorers_work import Credit, Work, credits_of
from wakeline.review.storage.snapshot import digest, pack_event, pack_scoring
from wakeline.review.storage.state import Change, Edit


class Opinion(NamedTuple):
    """A scorer's scoring, from a review or a file, with what is known of how it came about."""

    scorer: str
    scoring: Scoring
    began_as: Scoring | None = None
    credits: Sequence[Credit] = ()
    detectors: Sequence[str] = ()

    @classmethod
    def of(cls, work: Work) -> "Opinion":
        credits = [credit._replace(who=work.scorer) for credit in credits_of(work.review, work.name)]
        return cls(work.scorer, work.scoring, work.began_as, credits, sorted(detectors_behind(work.review, work.name)))


def agreement_of(dataset: Scoring, opinions: Sequence[Opinion], fewest: int = 2) -> Agreed:
    voters = (
        Voter(each.scorer, each.scoring, bool(each.began_as and not list_changes(dataset, each.began_as)))
        for each in opinions
    )
    return agreed_changes(_on_a_grid(dataset, opinions), list(voters), fewest)


def dataset_scoring(review: Review) -> Scoring:
    return review.layers[name].scoring if (name := dataset_name(review)) else Scoring(start=review.main.start)


def adjudication_of(review: Review, opinions: Sequence[Opinion]) -> str | None:
    """The review's scoring that adjudicates just this work, if it has one."""
    wanted = sorted(digest(pack_scoring(each.scoring)) for each in opinions)
    entries = ((name, review.state.get(SCORINGS, name)) for name in reversed(review.layers.names))
    return next((name for name, entry in entries if entry.get("adjudicates") == wanted), None)


def adjudicate(review: Review, opinions: Sequence[Opinion], fewest: int = 2) -> None:
    """Send edits to the adjudication of this work, and begin it if need be. A read-only review keeps it in memory."""
    if (name := adjudication_of(review, opinions)) is None:
        name, changes = _beginning(review, opinions, fewest)
        if review.store.read_only:
            review.store.assume(*changes)
        else:
            scorers = ", ".join(each.scorer for each in opinions)
            review.commit(Edit(START_ADJUDICATION, changes, scoring=name, after=f"what {scorers} agree on"))
    lanes = review.state.get(SCORINGS, name)["from"]
    shown = {**(review.choice("lanes") or {}), Task.REVIEW: dict.fromkeys(lanes, True)}
    edited = {"editing": name} if name in review.layers.editable_names else {}
    review.look(**edited, against=lanes[0], task=Task.REVIEW, blind=False, lanes=shown, queue=None)


def _on_a_grid(dataset: Scoring, opinions: Sequence[Opinion]) -> Scoring:
    """A dataset that has no stages takes its scorers' epochs."""
    grids = [each.scoring.hypnogram for each in opinions if each.scoring.hypnogram.is_scored]
    if len(dataset.hypnogram) or not grids or not dataset.is_empty:
        return dataset
    return replace(dataset, hypnogram=Hypnogram.of((), grids[0].epoch_length, grids[0].onset))


def _beginning(review: Review, opinions: Sequence[Opinion], fewest: int) -> tuple[str, tuple[Change, ...]]:
    state, dataset, base = review.state, dataset_scoring(review), dataset_name(review)
    agreed, name = agreement_of(dataset, opinions, fewest), review.layers.free_name("Adjudicated")
    lanes = {each.scorer: review.layers.free_name(each.scorer) for each in opinions}
    entries = {lanes[each.scorer]: _lane_entry(each) for each in opinions}
    entries[name] = {
        **({"base": base} if base else {"snapshot": pack_scoring(_on_a_grid(dataset, opinions))}),
        "editable": True,
        "from": list(lanes.values()),
        "adjudicates": sorted(digest(pack_scoring(each.scoring)) for each in opinions),
        DISPUTES: [asdict(_item(dispute, name, lanes)) for dispute in agreed.disputes],
    }
    ordered = enumerate(entries.items(), len(state.table(SCORINGS)))
    return name, (
        *(state.change(SCORINGS, key, entry | {"order": order}) for order, (key, entry) in ordered),
        *(state.change(stages_table(name), str(epoch), stage.text) for epoch, stage in agreed.stages.items()),
        *(state.change(events_table(name), str(place), DELETED) for place in agreed.deleted),
        *(state.change(events_table(name), new_id(), pack_event(event)) for event in agreed.added),
        state.change(CHOICES, "editing", name),
    )


def _lane_entry(opinion: Opinion) -> dict[str, Any]:
    snapshot = pack_scoring(replace(opinion.scoring, path=None, format=FROM_REVIEW))
    return {"snapshot": snapshot, "credits": list(map(list, opinion.credits)), "detectors": list(opinion.detectors)}


def _item(dispute: Dispute, name: str, lanes: dict[str, str]) -> Item:
    """Accepting a stage or a new event takes the dissenter's. For the dataset's event, it keeps that."""
    source = lanes[dispute.dissenter]
    why = ", ".join(f"{scorer}: {vote}" for scorer, vote in dispute.votes.items())
    if not dispute.kind:
        stage = dispute.votes[dispute.dissenter]
        return Item(STAGES, dispute.onset, dispute.end, source, DISPUTED, "", stage=stage, why=why)
    whose = (name, MISSED) if dispute.label else (source, EXTRA)
    return Item(LABEL, dispute.onset, dispute.end, *whose, dispute.kind, why=why)
