"""Scoring a night is not judging it."""

import pytest

from tests.review.helpers import write_night
from wakeline.model import Event, Hypnogram, Scoring, Stage
from wakeline.review.edits import editing, scorings
from wakeline.review.opening import open_review
from wakeline.review.queue.disagreements import all_items
from wakeline.review.queue.items import ACCEPTED, REJECTED, STAGES
from wakeline.review.queue.verdicts import judge, toggle_unsure_epoch

EXPERT = ["W", "W", "N1", "N2", "N2", "N3", "R", "R"]


@pytest.fixture
def review(tmp_path):
    """Staged blind with the second epoch wrong, one of the two arousals, and one too many."""
    opened = open_review([write_night(tmp_path / "night.edf")])
    scorings.start_scoring(opened, "Mine")
    opened.choose(blind=True)
    for index, stage in enumerate(["W", "N1", *EXPERT[2:]]):
        editing.set_stage(opened, [index], Stage.from_text(stage))
    for onset in (95, 200):
        editing.add_event(opened, Event(onset, 5))
    opened.choose(blind=False)
    yield opened
    opened.close()


def left(review):
    return [item for item in all_items(review) if not item.verdict]


@pytest.mark.parametrize(("reference", "rival"), [("Mine", "Expert"), ("Expert", "Mine")])
def test_a_blind_scoring_is_compared_with_the_expert_either_way_round(review, reference, rival):
    review.choose(reference=reference, rival=rival)
    items = left(review)
    assert [(item.onset, item.source, item.stage) for item in items] == [
        (30, "Expert", "W"),
        (130, "Expert", ""),
        (200, "Mine", ""),
    ]
    for item, verdict in zip(items, (ACCEPTED, ACCEPTED, REJECTED), strict=True):
        judge(review, item, verdict)
    assert review.comparison().stages.accuracy == review.comparison().events.f1 == 1
    assert not left(review)


def test_neither_a_flag_nor_a_verdict_on_another_scorer_hides_a_dispute(review):
    toggle_unsure_epoch(review, 1)
    review.choose(rival="Expert")
    judge(review, left(review)[0], REJECTED)
    scorings.load_scoring(review, Scoring(Hypnogram.of([Stage.from_text(text) for text in ("W", "N2", *EXPERT[2:])])))
    review.choose(rival=review.layers.names[1])
    assert [(item.onset, item.stage) for item in left(review) if item.subject == STAGES] == [(30, "N2")]
