import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from tests.agreement.helpers import LETTERS, detection, scoring, staged
from wakeline.agreement import Confusion, Options, compare
from wakeline.model import ARTEFACT, SLEEP_WAKE, Detection, Event, Scoring

pairs = st.lists(st.tuples(st.sampled_from("W123R"), st.sampled_from("W123R")), max_size=40)


def positive(steps, side):
    return steps.epochs[getattr(steps, side) == 1].tolist()


@given(pairs)
def test_stage_figures_equal_scikit_learns(drawn):
    first, second = ("".join(side) for side in zip(("2", "3"), *drawn, strict=True))
    stages = compare(scoring(stages=first), scoring(stages=second)).stages
    truth, guess = ([int(LETTERS[letter]) for letter in side] for side in (first, second))
    assert stages.confusion.tolist() == metrics.confusion_matrix(truth, guess, labels=range(5)).tolist()
    assert stages.kappa == pytest.approx(metrics.cohen_kappa_score(truth, guess))
    assert stages.accuracy == pytest.approx(metrics.accuracy_score(truth, guess))
    with warnings.catch_warnings(action="ignore"):
        expected = metrics.precision_recall_fscore_support(truth, guess, labels=range(5), zero_division=np.nan)
    ours = [[one.precision, one.sensitivity, one.f1] for one in map(stages.counts, stages.classes)]
    np.testing.assert_allclose(np.array(ours, float).T, expected[:3])


def test_table_four_of_ehrlich_gives_their_kappa():
    seconds = np.round(np.array([[85.15, 4.96], [4.58, 5.32]]) / 100 * 25_524_000).astype(np.int64)
    table = Confusion(("none", "arousal"), seconds)
    assert (round(table.kappa, 2), round(table.counts("arousal").f1, 2)) == (0.47, 0.53)
    assert Confusion(table.classes, seconds * 10_000).kappa == pytest.approx(table.kappa)
    assert (table + table).count == 2 * table.count


def test_kappa_is_undefined_when_both_say_one_thing_throughout():
    sleep_wake = compare(scoring(stages="222"), scoring(stages="232")).sleep_wake
    assert (sleep_wake.accuracy, sleep_wake.kappa) == (1, None)


def test_a_sleep_wake_detector_against_a_full_staging():
    comparison = compare(scoring(stages="?W12R3W"), Detection(SLEEP_WAKE, hypnogram=staged("SWWSS?S")))
    assert comparison.stages is None
    assert comparison.sleep_wake.confusion.tolist() == [[1, 1], [1, 2]]
    assert comparison.sleep_wake.differs.tolist() == [2, 6]
    assert "leaves 1 of the reference's 6 epochs" in comparison.notes[0]


def test_epochs_mostly_in_a_gap_or_an_artefact_or_past_the_end_are_not_counted():
    reference = scoring(stages="WWWWWW", others=[Event(92, 20, ARTEFACT)])
    sleep_wake = compare(reference, scoring(stages="222222"), duration=160, gaps=((25, 50),)).sleep_wake
    assert sleep_wake.differs.tolist() == [0, 2, 4]


def test_a_grid_that_begins_whole_epochs_later_is_the_same_grid():
    comparison = compare(scoring(stages="W123"), Scoring(staged("23R", onset=60)))
    assert (comparison.stages.epochs.tolist(), comparison.stages.accuracy) == ([2, 3], 1)


@given(st.text("W123R", min_size=1, max_size=30), st.sampled_from([1, 5, 20, 30, 60]), st.integers(-40, 40))
def test_on_another_grid_each_epoch_takes_the_stage_that_fills_most_of_it(letters, length, onset):
    test = staged("2" + letters, length, onset)
    stages = compare(scoring(stages="2" * 12), Scoring(test)).stages
    taken = dict(zip(stages.epochs.tolist(), stages.test.tolist(), strict=True))
    for epoch in range(12):
        seconds = np.bincount(test.stages_at(30 * epoch + np.arange(30) + 0.5), minlength=7)
        assert seconds[taken.get(epoch, 6)] == seconds.max()


def test_sleep_stages_are_merged_before_they_are_weighed_against_wake():
    comparison = compare(scoring(stages="2"), Scoring(staged("WWWW111222", epoch_length=3)))
    assert comparison.sleep_wake.accuracy == 1
    assert "fills most" in comparison.notes[0]


def test_a_cell_leads_to_its_stretches():
    stages = compare(Scoring(staged("22222", onset=10)), Scoring(staged("33232", onset=10))).stages
    places = stages.places(2, 3)
    assert (places.onset.tolist(), places.end.tolist()) == ([10, 100], [70, 130])
    assert len(stages.places(0, 0)) == 0


def test_a_second_is_an_arousal_if_its_middle_is_and_no_event_vanishes():
    seconds = compare(scoring((2.4, 5.4)), detection((4, 7), (8.6, 8.9)), duration=10).by_second
    assert (positive(seconds, "reference"), positive(seconds, "test")) == ([2, 3, 4], [4, 5, 6, 8])
    assert seconds.confusion.tolist() == [[4, 3], [2, 1]]


def test_widening_adds_two_seconds_before_and_ten_after_and_leaves_events_alone():
    comparison = compare(scoring((20, 23)), detection((30, 32)), Options(widen_labels=True), duration=60)
    assert positive(comparison.by_second, "reference") == list(range(18, 33))
    assert positive(comparison.by_epoch, "reference") == [0, 1]
    assert comparison.events.tp == 0


def test_seconds_in_wake_and_in_long_labels_can_be_left_out():
    options = Options(exclude_wake=True, longest_label=15)
    seconds = compare(scoring((35, 55), stages="W2?2"), detection(), options).by_second
    assert seconds.epochs.tolist() == [*range(30, 35), *range(55, 60), *range(90, 120)]


def test_labels_known_only_to_the_epoch_are_compared_by_epoch():
    reference = scoring((30, 60), (90, 120), stages="22222", timed=False)
    comparison = compare(reference, detection((40, 44), (125, 130)), Options(widen_labels=True, longest_label=10))
    assert comparison.events is None
    assert comparison.by_second is None
    assert comparison.by_epoch.confusion.tolist() == [[2, 1], [1, 1]]
    assert comparison.by_epoch.differs.tolist() == [3, 4]
    assert "only to the epoch" in comparison.notes[0]


def test_a_test_known_only_to_the_epoch_is_compared_by_epoch_too():
    comparison = compare(scoring((40, 44), stages="222"), scoring((30, 60), timed=False))
    assert (comparison.events, comparison.by_epoch.kappa) == (None, 1)


def test_times_in_the_wrong_unit_do_not_fill_the_memory():
    comparison = compare(scoring((5, 10)), detection((1.7e12, 1.7e12 + 5)))
    assert (comparison.events.fp, comparison.by_second) == (1, None)
    assert "Check their unit" in comparison.notes[0]
