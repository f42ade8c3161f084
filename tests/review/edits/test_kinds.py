import pytest

import wakeline
from tests.review.helpers import write_night
from wakeline.io.labels.vocabulary import kind_of
from wakeline.model import AROUSAL, Event, Hypnogram, Scoring, Stage
from wakeline.review.edits import editing, scorings
from wakeline.review.edits.consensus import majority
from wakeline.review.edits.hints import event_hints
from wakeline.review.edits.kinds import READY_KINDS
from wakeline.review.edits.subtypes import next_subtype
from wakeline.review.opening import open_review


def test_every_subtype_is_read_back_as_its_kind():
    assert all(kind_of(label) == kind for kind, ready in READY_KINDS.items() for label in ready.subtypes)
    assert editing.check_kind(" limb  Movement") == "limb_movement"


@pytest.mark.parametrize(
    ("before", "cause"),
    [
        ([], "cause not known"),
        ([Event(80, 15, "apnoea")], "respiratory"),
        ([Event(80, 14.9, "apnoea")], "spontaneous"),
        ([Event(90, 14, "Obstructive Hypopnea")], "respiratory"),
        ([Event(102, 14, "apnoea")], "spontaneous"),
        ([Event(98, 1.5, "limb_movement")], "limb movement"),
        ([Event(98, 1.4, "limb_movement")], "spontaneous"),
        ([Event(80, 18, "hypopnoea"), Event(99, 2, "limb_movement")], "respiratory"),
        ([Event(98, 1.5, "snore")], "snore"),
    ],
)
def test_an_arousals_subtype_is_suggested_by_the_event_before_it(before, cause):
    assert next_subtype(Event(100, 5), [Scoring(), Scoring(events=tuple(before))]).label == f"Arousal ({cause})"


@pytest.mark.parametrize(
    ("events", "hints"),
    [
        ([Event(100, 5)], []),
        ([Event(100, 5), Event(104, 5)], ["overlaps another arousal"]),
        ([Event(100, 5), Event(100, 5)], ["overlaps another arousal"]),
        ([Event(100, 5), Event(105, 5)], []),
        ([Event(100, 5734)], ["over 30 s"]),
        ([Event(100, 9, "apnoea")], ["under 10 s"]),
        ([Event(100, 11, "limb_movement"), Event(101, 2, "limb_movement")], ["over 10 s"]),
    ],
)
def test_hints(tmp_path, events, hints):
    night, first = wakeline.read_recording(write_night(tmp_path / "night.edf")), events[0]
    assert event_hints(night, Scoring(events=tuple(events)), first.kind, first.onset, first.end) == hints


def test_one_scorer_of_three_makes_no_consensus():
    n2, none = Stage.N2, Stage.UNSCORED
    whole = Scoring(Hypnogram.of([n2, n2, n2]), (Event(10, 12, "apnoea"), Event(30, 4)))
    agreed = majority([whole, Scoring(Hypnogram.of([n2, n2]), (Event(30, 4),)), Scoring(Hypnogram.of([n2, none]))])
    assert (agreed.hypnogram.stages.tolist(), agreed.kinds) == ([n2, n2, none], (AROUSAL,))


def test_edits_of_a_named_scoring_are_logged_under_its_scorer(tmp_path):
    review = open_review([write_night(tmp_path / "night.edf")])
    review.store.who = "lab"
    editing.set_stage(review, [0], Stage.N1)
    review.name_scorer("Second pass", "Scorer A")
    scorings.start_scoring(review, "Second pass")
    editing.set_stage(review, [0], Stage.N1)
    review.undo()
    assert [edit.who for edit in review.state.history] == ["lab", "Scorer A", "Scorer A", "Scorer A"]
    scorings.start_scoring(review, "Scorer B")
    editing.set_stage(review, [0], Stage.N1)
    assert review.state.history[-1].who == "Scorer B"
    scorings.make_consensus(review, "Consensus", ["Expert", "Corrected"])
    editing.set_stage(review, [0], Stage.R)
    assert review.state.history[-1].who == "lab"
    review.close()
