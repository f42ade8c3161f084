"""Labels, splits, thresholds and the search, on cases worked by hand. None of this needs PyTorch."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score, cohen_kappa_score, roc_auc_score

from tests.training.helpers import by_epoch, write_night
from wakeline.io.recordings import read_recording
from wakeline.model import ARTEFACT, Event, Hypnogram, Scoring, Stage, WakelineError, no_progress
from wakeline.training.batches import steps_of_an_epoch, whole_bags
from wakeline.training.combinations import greedy_search, most_trials
from wakeline.training.configs import CONFIGS
from wakeline.training.examples import NO_BAG, Preparation, label_seconds, split_by_person
from wakeline.training.judging import (
    HeldOut,
    Judged,
    held_out_figures,
    three_point_search,
    threshold_by_f1,
    threshold_by_kappa,
)


def judged(reference, probability, extension=(0, 0)):
    labels = label_seconds(reference, np.isfinite(probability), extension)
    return Judged.of(SimpleNamespace(reference=reference, name="a", person="a"), probability, labels)


def example(folder, path, change=lambda scoring: scoring):
    recording = read_recording(path)
    how = Preparation(folder, "multi-signal", ("thorax", "heart-rate"), (0, 0), "auto", {})
    return how.example("a", "a", recording, change(recording.scoring), no_progress)


def test_labels_are_widened_by_2_s_before_and_10_s_after():
    labels = label_seconds(Scoring(events=(Event(20, 5),)), np.ones(60, bool), (2, 10))
    assert np.flatnonzero(labels.aroused).tolist() == list(range(18, 35))
    assert labels.bag.tolist() == list(range(60))


def test_unscored_missing_and_artefact_seconds_have_no_label():
    hypnogram = Hypnogram.of([Stage.N2, Stage.UNSCORED, Stage.W], 10)
    labels = label_seconds(Scoring(hypnogram, (Event(2, 2, ARTEFACT),)), np.arange(35) != 7, (0, 0))
    assert np.flatnonzero(labels.bag != NO_BAG).tolist() == [0, 1, 4, 5, 6, 8, 9, *range(20, 30)]
    assert np.flatnonzero(labels.asleep).tolist() == list(range(10))


def test_an_epochs_label_is_not_widened_and_needs_most_of_the_epoch():
    scoring = Scoring(Hypnogram.of([Stage.N2] * 4, 20, -5), (Event(15, 20),), timed=False)
    labels = label_seconds(scoring, np.arange(75) < 62, (2, 10))
    assert labels.bag.tolist() == [0] * 15 + [1] * 20 + [2] * 20 + [NO_BAG] * 20
    assert np.flatnonzero(labels.aroused).tolist() == list(range(15, 35))


def test_an_epoch_that_a_window_cuts_is_left_out():
    bags = np.array([[0, 0, 1, 1, 2, 2, 2], [0, 1, 1, NO_BAG, 2, 2, 3]])
    counted, bag, aroused = whole_bags(bags[:, 1:-1] == 1, bags)
    assert counted.astype(int).tolist() == [[0, 1, 1, 0, 0], [1, 1, 0, 1, 1]]
    assert (bag.tolist(), aroused.tolist()) == ([0, 0, 1, 1, 2, 2], [True, True, False])


def test_labels_stay_on_their_signal_when_time_is_stretched(tmp_path):
    night = example(tmp_path, write_night(tmp_path / "a.edf", 1, size=4))
    config, rng = CONFIGS["multi-signal", "compact"], np.random.default_rng(0)
    steps = [step for _, step in steps_of_an_epoch([night], ["heart-rate"], config, 19, rng)]
    assert [step.continues for step in steps[:6]] == [False, True, True, True, True, False]

    def contrast(shift):
        seconds = [step.signals[:, 0, 4 * (19 + shift) + 2 :: 4][:, :90][step.counted] for step in steps]
        return np.concatenate(seconds)[np.concatenate([step.aroused[step.bag] for step in steps])].mean()

    assert max(range(-5, 6), key=contrast) == 0


def test_a_changed_scoring_is_prepared_anew(tmp_path):
    path = write_night(tmp_path / "a.edf", 1)
    moved = example(tmp_path, path, lambda scoring: replace(scoring, events=scoring.events[1:]))
    assert example(tmp_path, path).path == example(tmp_path, path).path != moved.path
    assert example(tmp_path, path, by_epoch).read(["thorax"], 30, 60)[1].bag.tolist() == [1] * 30


def test_a_night_whose_arousals_lie_outside_it_is_refused(tmp_path):
    with pytest.raises(WakelineError, match="scoring belongs to the recording"):
        example(tmp_path, write_night(tmp_path / "a.edf", 1), lambda s: replace(s, events=(Event(9000, 5),)))


@given(st.lists(st.integers(0, 12)).map(lambda people: [0, 1, *people]), st.integers(2, 6), st.integers(0, 99))
def test_no_person_is_on_both_sides_and_each_is_held_out_once(people, folds, seed):
    nights = [SimpleNamespace(person=str(person)) for person in people]
    splits = split_by_person(nights, folds, [seed])
    for others, own in splits:
        assert own
        assert len(others) + len(own) == len(nights)
        assert not {night.person for night in others} & {night.person for night in own}
    assert sorted(id(night) for _, own in splits for night in own) == sorted(map(id, nights))


def test_the_two_thresholds_answer_different_questions():
    """Four arousals of 10 s. One is weak, and a long false run lies just above it: 30 wrong seconds, one event."""
    probability = np.zeros(600, np.float32)
    for onset, stop, level in ((50, 60, 0.8), (150, 160, 0.8), (250, 260, 0.8), (350, 360, 0.355), (450, 480, 0.385)):
        probability[onset:stop] = level
    night = judged(Scoring(events=tuple(Event(onset, 10) for onset in (50, 150, 250, 350))), probability)
    assert 0.385 < threshold_by_kappa([night]) < 0.8
    assert threshold_by_f1([night]) < 0.355
    counts = night.counts(0.3)
    assert (counts.tp, counts.fn, counts.fp) == (4, 0, 1)


def test_one_event_all_night_does_not_score_well():
    night = judged(Scoring(events=(Event(40, 10), Event(400, 10))), np.full(600, 0.9))
    counts = night.counts(0.5)
    assert (counts.tp, counts.fn, counts.fp) == (2, 0, 18)


@given(st.integers(1, 99), st.integers(1, 99))
def test_the_three_point_search_finds_a_single_peak(peak, start):
    assert three_point_search(lambda at: -abs(at - peak), start) == peak


def test_held_out_figures_are_scikit_learns_on_sleep_epochs():
    rng = np.random.default_rng(0)
    aroused, asleep = rng.random(200) < 0.3, rng.random(200) < 0.8
    peaks = (rng.random(200) + 0.4 * aroused) / 1.4
    probability = np.zeros((200, 30))
    probability[:, 10:15] = peaks[:, None]
    hypnogram = Hypnogram.of(np.where(asleep, Stage.N2, Stage.W))
    reference = Scoring(hypnogram, tuple(Event(30.0 * epoch, 30) for epoch in np.flatnonzero(aroused)), timed=False)
    figures = held_out_figures([HeldOut(judged(reference, probability.ravel()), 1, 0.5, (0, 0))])
    truth, scores = aroused[asleep], peaks[asleep]
    assert (figures["unit"], figures["count"]) == ("epoch", asleep.sum())
    assert figures["median_auroc"] == pytest.approx(roc_auc_score(truth, scores), abs=1e-4)
    assert figures["auprc"] == pytest.approx(average_precision_score(truth, scores), abs=1e-4)
    assert figures["kappa"] == pytest.approx(cohen_kappa_score(truth, scores > 0.5), abs=1e-4)


def test_the_search_adds_the_best_signal_until_none_helps():
    worth = {"heart-rate": 0.2, "thorax": 0.3, "position": -0.01, "wake-sleep": 0.35, "snore": 0.0}
    best, trials = greedy_search(list(worth), lambda signals: sum(map(worth.get, signals)))
    assert best.signals == ("thorax", "wake-sleep", "heart-rate")
    assert [trial.signals for trial in trials[:3]] == [("heart-rate",), ("thorax",), ("snore",)]
    assert [trial.round for trial in trials] == [1] * 3 + [2] * 4 + [3] * 3 + [4] * 2
    assert most_trials(list(worth)) == len(greedy_search(list(worth), len)[1])
