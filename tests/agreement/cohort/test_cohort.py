import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from wakeline.agreement import Options, compare
from wakeline.agreement.cohort.areas import areas_of, pooled_ranking
from wakeline.agreement.cohort.counts import EPOCHS, EVENTS, Tally, figure, tally
from wakeline.agreement.cohort.results import CohortResults, DetectorResults, NightResult
from wakeline.agreement.cohort.statistics import (
    bootstrap,
    holm,
    paired_test,
    weighted_mean,
    weighted_median,
)
from wakeline.model import BEAT, Detection, Event, Evidence, Scoring, Spans


def people(count):
    return [f"p{number}" for number in range(count)]


def night(name, tp, fn, fp, delays=(), basis=EVENTS, detector="acc"):
    counted = Tally(basis, np.array([tp, fn, fp, 0, 0, 0, 0, 0]), np.array(delays, np.float32))
    return NightResult(name, name, detector, tally=counted)


def test_figures_from_counts_are_scikit_learns():
    truth, guess = np.random.default_rng(0).random((2, 500)) < [[0.3], [0.4]]
    guess[:200] = truth[:200]
    tn, fp, fn, tp = metrics.confusion_matrix(truth, guess).ravel()
    expected = {
        "f1": metrics.f1_score(truth, guess),
        "sensitivity": metrics.recall_score(truth, guess),
        "specificity": metrics.recall_score(~truth, ~guess),
        "precision": metrics.precision_score(truth, guess),
        "accuracy": metrics.accuracy_score(truth, guess),
        "kappa": metrics.cohen_kappa_score(truth, guess),
    }
    assert {name: figure(name, [tp, fn, fp, tp, fn, fp, tn, 0]) for name in expected} == pytest.approx(expected)
    assert np.isnan(figure("kappa", [0, 0, 0, 0, 0, 0, 9, 0]))


def test_pooling_adds_counts_and_delays_and_leaves_out_another_basis():
    nights = [night("a", 1, 0, 0, [9]), night("b", 3, 6, 1, [1, 2, 3]), night("c", 0, 4, 0)]
    results = DetectorResults("acc", [*nights, night("d", 50, 0, 0, basis=EPOCHS)])
    assert results.pooled("sensitivity").value == 4 / 14
    assert results.mean("precision").value == (1 + 0.75) / 2
    assert results.median("sensitivity").value == 1 / 3
    assert (results.pooled("delay").value, results.median("delay").value) == (2.5, 5.5)
    assert "1 of 4 nights left out" in results.notes[0]


def test_pooled_areas_are_those_of_all_nights_seconds_together():
    random, labels, scores, nights = np.random.default_rng(4), [], [], []
    for scale in (1, 3):
        reference = Scoring(events=tuple(Event(float(at), 10.0) for at in range(0, 3000, 50 * scale)))
        labels.append(np.arange(3000) % (50 * scale) < 10)
        scores.append(scale * (random.normal(size=3000) + labels[-1]))
        nights.append(areas_of(compare(reference, Detection(), duration=3000), Evidence("", "", scores[-1], 1.0)))
    assert nights[1].auprc == pytest.approx(metrics.average_precision_score(labels[1], scores[1]))
    pooled, together = pooled_ranking(nights), (np.concatenate(labels), np.concatenate(scores))
    assert pooled.auprc == pytest.approx(metrics.average_precision_score(*together), abs=5e-4)
    assert pooled.auroc == pytest.approx(metrics.roc_auc_score(*together), abs=5e-4)


def test_a_few_very_long_events_flood_a_night_that_as_many_seconds_of_short_ones_do_not():
    reference, onsets = Scoring(events=(Event(100.0, 10.0),)), np.arange(0, 1000, 50.0)
    for events, flooded in ((Spans.of([50], [250]), True), (Spans.of(onsets, onsets + 10), False)):
        assert tally(reference, Detection(events=events), Options(), 1000).flooded == flooded


def test_beats_match_one_to_one_within_150_ms():
    reference = Scoring(events=tuple(Event(at, 0.0, BEAT) for at in (1, 2, 3)))
    times = [0.95, 1.05, 2.14, 3.16]
    assert tally(reference, Detection(BEAT, Spans.of(times, times)), Options(), 10).counts[:3].tolist() == [2, 1, 2]


def test_the_interval_is_scipys_and_copies_of_a_night_do_not_narrow_it():
    values = np.random.default_rng(1).gamma(2, size=40)
    ours = bootstrap(lambda weights: weighted_mean(values, weights), people(40))
    theirs = stats.bootstrap([values], np.mean, method="percentile", random_state=0).confidence_interval
    assert ours == pytest.approx((values.mean(), *theirs), abs=0.03)
    assert bootstrap(lambda weights: weighted_mean(np.tile(values, 5), weights), people(40) * 5) == pytest.approx(ours)
    assert bootstrap(lambda weights: weighted_mean(values, weights), ["a", "b"] * 20).low is None


def test_a_weighted_median_is_the_median_of_the_repeated_values():
    random = np.random.default_rng(2)
    values, weights = np.append(random.normal(size=7), np.nan), random.integers(0, 4, (50, 8))
    assert weighted_median(values, weights) == pytest.approx([np.nanmedian(np.repeat(values, w)) for w in weights])


@pytest.mark.parametrize("shift", [0.0, 0.25, 1.0])
def test_on_normal_differences_the_paired_test_agrees_with_students(shift):
    first, second = np.random.default_rng(3).normal(size=(2, 60)) + np.array([[shift], [0]])
    ours, student = paired_test(first, second, people(60)), stats.ttest_rel(first, second)
    assert ours.t == pytest.approx(student.statistic)
    assert ours.p == pytest.approx(student.pvalue, abs=0.02) and ours.p > 0
    assert paired_test(np.tile(first, 3), np.tile(second, 3), people(60) * 3).p == pytest.approx(ours.p)


def test_the_paired_test_without_spread_or_persons():
    ones = np.ones(6)
    assert paired_test(ones, ones, people(6)).p == 1
    assert paired_test(ones, 0 * ones, people(6)).p == stats.binomtest(6, 6).pvalue
    assert paired_test(ones * np.nan, ones, people(6)).p is None


def test_holm_by_hand():
    assert holm([0.01, 0.04, None, 0.03, 0.005]) == pytest.approx([0.03, 0.06, None, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


def test_detectors_are_paired_by_night_and_corrected_over_the_pairs():
    found = {"a": [9, 8, 9, 7, 9], "b": [5, 6, 4, 6, 3], "c": [9, 7, 8, 9]}
    nights = [night(f"n{at}", tp, 10 - tp, 0, detector=id) for id, tps in found.items() for at, tp in enumerate(tps)]
    tests = [one for one in CohortResults(nights).differences if one.measure == "sensitivity"]
    assert [(one.first, one.second, one.test.persons) for one in tests] == [("a", "b", 5), ("a", "c", 4), ("b", "c", 4)]
    assert [one.test.difference.value for one in tests] == pytest.approx([0.36, 0, -0.3])
    assert min(one.p_holm for one in tests) == pytest.approx(3 * min(one.test.p for one in tests))


@pytest.mark.parametrize("persons", [3, 5, 12, 40])
def test_an_interval_leaves_out_zero_exactly_when_its_p_is_below_five_per_cent(persons):
    values, sides = np.random.default_rng(persons).gamma(1, size=persons), set()
    _, low, high = paired_test(values, 0 * values, people(persons)).difference
    for edge in (-9.0, 9.0) if low is None else (low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9):
        (_, low, high), _, p = paired_test(values, 0 * values + edge, people(persons))[1:]
        assert (p < 0.05) == (low is not None and not low <= 0 <= high)
        sides.add(p < 0.05)
    assert sides == ({False} if persons == 3 else {False, True})
