"""What a vote changes in the dataset's scoring, on cases worked out by hand."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wakeline.model import Event, Hypnogram, Scoring, Stage
from wakeline.review.edits.consensus import Voter, agreed_changes


def scoring(stages="", *events):
    codes = [Stage.UNSCORED if text == "?" else Stage.from_text(text) for text in stages.split()]
    return Scoring(Hypnogram.of(codes), tuple(Event(*event) for event in events))


def test_stages_change_by_majority_and_stay_where_there_is_none():
    votes = ("N1 N1 N2 ?", "N1 N2 N3 ?", "N2 W R N2")
    agreed = agreed_changes(
        scoring("N2 N2 N2 N2"), [Voter(n, scoring(v), True) for n, v in zip("abc", votes, strict=True)]
    )
    assert agreed.stages == {0: Stage.N1, 3: Stage.UNSCORED}
    assert [(each.onset, each.label, each.dissenter) for each in agreed.disputes] == [(30, "N2", "a"), (60, "N2", "b")]


def test_what_blind_scorers_left_out_stays_the_datasets():
    dataset = scoring("N2 N2 N2", (5, 12, "apnoea"))
    agreed = agreed_changes(dataset, [Voter("a", scoring("N1 N1")), Voter("b", scoring("N1"))])
    assert (agreed.stages, agreed.deleted, [each.onset for each in agreed.disputes]) == ({0: Stage.N1}, [], [30])


def test_events():
    dataset = scoring("", (10, 5), (50, 5), (90, 5), (130, 5))
    ann = scoring("", (91, 5), (132, 5), (200, 6), (300, 4))
    bo = scoring("", (50, 5), (90, 5), (132, 5), (201, 6))
    agreed = agreed_changes(dataset, [Voter("ann", ann, True), Voter("bo", bo, True)])
    # Both deleted the first and moved the last, and each drew one near 200 s. The rest only ann did.
    assert (agreed.deleted, [(each.onset, each.end) for each in agreed.added]) == ([0, 3], [(132, 137), (201, 206)])
    assert [(each.onset, bool(each.label)) for each in agreed.disputes] == [(50, True), (90, True), (300, False)]


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=20))
def test_two_scorers_change_what_both_say_and_dispute_the_rest(rows):
    own, ann, bo = np.array(rows).T
    dataset, *theirs = (Scoring(Hypnogram.of(stages.tolist())) for stages in (own, ann, bo))
    agreed = agreed_changes(dataset, [Voter(name, each, True) for name, each in zip("ab", theirs, strict=True)])
    assert agreed.stages == {at: ann[at] for at in np.flatnonzero((ann == bo) & (ann != own))}
    assert [each.onset for each in agreed.disputes] == (30 * np.flatnonzero(ann != bo)).tolist()
