import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from tests.agreement.helpers import detection, scoring, staged
from wakeline.agreement import compare
from wakeline.agreement.analysis import Analysis
from wakeline.agreement.extreme_values import fit_extreme_values
from wakeline.agreement.ranking import rank, step_scores
from wakeline.model import SLEEP_WAKE, Detection, Evidence

NAN = float("nan")


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 6) | st.floats(-1e3, 1e3)), max_size=60))
def test_areas_equal_scikit_learns_with_ties(drawn):
    labels, scores = (np.array(side) for side in zip((True, 2.0), (False, 3.0), *drawn, strict=True))
    ranking = rank(labels, scores)
    assert ranking.auprc == pytest.approx(metrics.average_precision_score(labels, scores))
    assert ranking.auroc == pytest.approx(metrics.roc_auc_score(labels, scores))


def test_areas_without_one_of_the_classes_are_undefined():
    assert rank(np.array([False, True]), np.array([1, NAN])).to_dict() == {
        "auprc": None,
        "auroc": None,
        "prevalence": 0,
    }
    assert rank(np.array([], bool), np.array([])).auroc is None


@pytest.mark.parametrize(
    ("values", "rate", "onset", "expected"),
    [
        ([1, 2, NAN, 3, NAN, NAN, 4, 9], 2, 0, [2, 3, NAN, 9, NAN]),
        ([1, 2, 3, 4, 5, 6, 7, 8], 1, -1, [2, 3, 4, 5, 6]),
        ([5, 7], 1, 1.5, [NAN, 5, 7, NAN, NAN]),
        ([5, 7], 0.5, 1, [5, 5, 7, 7, NAN]),
        ([], 1, 0, [NAN] * 5),
    ],
)
def test_a_second_scores_its_highest_evidence(values, rate, onset, expected):
    seconds = compare(scoring((1, 2)), detection(), duration=5).by_second
    np.testing.assert_array_equal(step_scores(seconds, Evidence("", "", np.array(values), rate, onset)), expected)


def test_evidence_in_a_gap_is_not_ranked():
    comparison = compare(scoring((1, 2)), detection(), duration=5, gaps=((2, 4),))
    ranking = Analysis("", comparison, Evidence("", "", np.array([0.0, 5, 9, 9, 1]), 1)).ranking_by_second
    assert (ranking.auprc, ranking.auroc, ranking.negatives) == (1, 1, 2)


def test_low_evidence_can_speak_for_sleep():
    comparison = compare(scoring(stages="W22W"), Detection(SLEEP_WAKE, hypnogram=staged("SSSS")))
    movement = Evidence("", "", np.repeat([8.0, 1, 2, 5], 30), 1, below=True)
    assert Analysis("", comparison, movement).to_dict()["sleep_wake"]["auroc"] == 1


@pytest.mark.parametrize("shape", [-0.2, 0.3])
def test_the_extreme_value_fit_finds_the_distribution_that_made_the_values(shape):
    chances = (np.arange(1000) + 0.5) / 1000
    fit = fit_extreme_values(40 + 1.5 * ((-np.log(chances)) ** -shape - 1) / shape)
    assert (fit.shape, fit.location, fit.scale) == pytest.approx((shape, 40, 1.5), abs=0.01)
    assert fit.density(np.array([fit.location]))[0] == pytest.approx(np.exp(-1) / fit.scale)


@pytest.mark.parametrize("values", [[1.0, 2, 3, 4, 5], [2.0] * 50, [NAN] * 50, [0.0] * 90 + [1, 2, 3, 9]])
def test_too_few_or_tied_values_have_no_fit(values):
    assert fit_extreme_values(np.array(values)) is None
