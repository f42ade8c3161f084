"""Bias, limits and their tests, against published examples and YASA."""

import numpy as np
import pytest
from scipy import stats

from wakeline.agreement.cohort.discrepancies import Discrepancy


def pair(reference, test, persons=None):
    nights = [f"n{number}" for number in range(len(reference))]
    return Discrepancy(
        nights, nights if persons is None else persons, np.array(reference, float), np.array(test, float)
    )


def test_bland_and_altmans_own_example():
    """Peak flow by two meters (Bland and Altman 1986): a bias of 2.1, a deviation of 38.8 and an r of 0.94."""
    large = [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427]
    mini = [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451]
    ours = pair(large, mini)
    assert ours.correlation.value == pytest.approx(stats.pearsonr(large, mini).statistic)
    assert (round(ours.correlation.value, 2), round(ours.bias.value, 1)) == (0.94, 2.1)
    assert [limit.value for limit in ours.limits] == pytest.approx((2.1 - 1.96 * 38.8, 2.1 + 1.96 * 38.8), abs=0.1)


def test_the_icc_is_that_of_the_two_way_analysis_of_variance():
    table = np.array([[9, 2], [6, 1], [8, 4], [7, 1], [10, 5], [6, 2.0]])
    rows, columns = 2 * table.mean(axis=1).var(ddof=1), 6 * table.mean(axis=0).var(ddof=1)
    error = (11 * table.var(ddof=1) - 5 * rows - columns) / 5
    icc = pair(*table.T).icc
    assert icc.value == pytest.approx((rows - error) / (rows + error + 2 * (columns - error) / 6))
    assert icc.low < icc.value < icc.high


@pytest.mark.parametrize("repeated", [False, True])
def test_bias_limits_and_tests_are_yasas(repeated):
    yasa, pandas = pytest.importorskip("yasa"), pytest.importorskip("pandas")
    random = np.random.default_rng(5)
    whose = np.repeat(np.arange(24), random.integers(1, 5, 24)) if repeated else np.arange(60)
    x, noise = random.uniform(200, 500, len(whose)), random.normal(size=60)[whose] + random.normal(size=len(whose))
    tests = {"flat": x + 9 * noise, "sloped": 150 + 0.6 * x + 9 * noise, "fanned": x + (x - 190) / 9 * noise}
    persons = [f"p{number}" for number in whose]
    theirs = yasa.SleepStatsAgreement(
        pandas.DataFrame(dict.fromkeys(tests, x)), pandas.DataFrame(tests), subjects=persons if repeated else None
    )
    summary, checks = theirs.summary(ci_method="param"), theirs.assumptions
    # statsmodels takes a mixed model's errors from the curvature of its likelihood, which differs a little.
    close = 0.03 if repeated else 1e-6
    for name, test in tests.items():
        ours, row, check = pair(x, test, persons), summary.loc[name], checks.loc[name]
        for column, estimate in zip(("bias_mean", "loa_lower", "loa_upper"), (ours.bias, *ours.limits), strict=True):
            assert estimate == pytest.approx(row[column][["center", "lower", "upper"]].tolist())
        for kind, line in (("bias", ours.trend), ("loa", ours.spread)):
            for part, (value, low, high) in (("slope", line.slope), ("intercept", line.intercept)):
                center, lower, upper = row[f"{kind}_{part}"][["center", "lower", "upper"]]
                assert value == pytest.approx(center, abs=(upper - lower) / 1000)
                assert high - low == pytest.approx(upper - lower, rel=close)
        assert (ours.bias_p, ours.normal_p) == pytest.approx((check["unbiased", "pvalue"], check["normal", "pvalue"]))
        assert ours.trend.p == pytest.approx(check["constant_bias", "pvalue"], abs=close)
        assert 1.96 * ours.residual_deviation == pytest.approx(row["loa_halfwidth", "center"], rel=1e-4)
        found = (ours.is_proportional, ours.is_heteroscedastic)
        assert found == (not check["constant_bias", "passed"], not check["homoscedastic", "passed"])
        assert found == (name == "sloped", name == "fanned")


def test_limits_that_follow_the_reference_hold_95_per_cent_at_both_ends():
    random = np.random.default_rng(0)
    x = np.sort(random.uniform(100, 500, 4000))
    ours = pair(x, 200 + 0.4 * x + x / 10 * random.normal(size=len(x)))
    inside = np.abs(ours.differences - ours.bias_at(x)) < ours.reach_at(x)
    assert (inside[:1000].mean(), inside[-1000:].mean()) == pytest.approx((0.95, 0.95), abs=0.02)
    # These differences are near enough to normal for the two kinds of interval to agree.
    assert np.array(ours.resampled) == pytest.approx(np.array([ours.bias, *ours.limits]), abs=2)


def test_copies_of_a_night_do_not_narrow_the_bias():
    x, y = np.random.default_rng(1).normal(size=(2, 12))
    once, thrice = pair(x, y), pair(x.repeat(3), y.repeat(3), np.arange(12).repeat(3).astype(str))
    assert thrice.bias == pytest.approx(once.bias)
    assert thrice.trend.slope == pytest.approx(once.trend.slope, abs=0.01)


def test_one_persons_two_unlike_nights_do_not_set_the_limits():
    differences = np.append(np.random.default_rng(2).normal(size=40), [-3, 3])
    ours = pair(np.arange(42), np.arange(42) + differences, [*map(str, range(41)), "40"])
    assert ours.deviation == pytest.approx(differences.std(ddof=1), rel=0.01)


def test_too_few_nights_and_no_spread_give_no_test():
    assert (pair([1], [2]).bias, pair([1], [2]).limits[0].value, pair([1], [2]).icc.value) == (
        (1, None, None),
        None,
        None,
    )
    same = pair([1, 2, 3], [1, 2, 3])
    assert (same.bias, same.bias_p, same.trend, same.normal_p, same.icc.value) == ((0, 0, 0), None, None, None, 1)
    stuck = pair([10, 20, 40, 70], [0, 0, 0, 0])
    assert (stuck.is_proportional, stuck.spread, stuck.reach_at(np.zeros(1))[0]) == (True, None, 0)
