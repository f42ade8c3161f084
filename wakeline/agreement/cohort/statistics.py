"""The statistics of Boudabous et al. for a cohort. Persons are resampled, not nights, as one's nights are alike."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wakeline.agreement.cohort.counts import defined
from wakeline.model import Floats, Ints

RESAMPLES = 2000
TEST_RESAMPLES = 9999
FEWEST_PERSONS = 3
_DRAWS_AT_ONCE = 30_000
SEED = 0


class Estimate(NamedTuple):
    """A figure with its 95 % interval."""

    value: float | None
    low: float | None = None
    high: float | None = None


class PairedTest(NamedTuple):
    persons: int
    difference: Estimate
    t: float | None
    p: float | None


def bootstrap(statistic: Callable[[Floats], Floats], persons: Sequence[str], resamples: int = RESAMPLES) -> Estimate:
    """The percentile interval. `statistic` takes rows of how often each night was drawn, and gives a value a row."""
    return bootstrap_each(lambda weights: statistic(weights)[:, None], persons, resamples)[0]


def bootstrap_each(
    statistic: Callable[[Floats], Floats], persons: Sequence[str], resamples: int = RESAMPLES
) -> list[Estimate]:
    """Like `bootstrap`, for a statistic that gives several values a row."""
    values = [defined(value) for value in statistic(np.ones((1, len(persons))))[0]]
    names, whose = np.unique(np.array(persons, str), return_inverse=True)
    if len(names) < FEWEST_PERSONS or not resamples:
        return [Estimate(value) for value in values]
    drawn = _resampled(lambda times: statistic(times[:, whose]), len(names), resamples)
    return [
        Estimate(None) if value is None else Estimate(value, *np.nanpercentile(own, [2.5, 97.5]).tolist())
        for value, own in zip(values, drawn.T, strict=True)
    ]


def weighted_mean(values: Floats, weights: Floats) -> Floats:
    """For each row of `weights`, the mean of the values that are known."""
    known = ~np.isnan(values)
    total = weights[:, known].sum(axis=1)
    return (weights[:, known] * values[known]).sum(axis=1) / np.where(total > 0, total, np.nan)


def weighted_median(values: Floats, weights: Floats | Ints) -> Floats:
    """For each row of whole `weights`, the median of the known values when each stands that many times."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    if not len(order):
        return np.full(len(weights), np.nan)
    so_far = np.cumsum(weights[:, order], axis=1)
    half = so_far[:, -1:] / 2
    lower, upper = (values[order][passed.argmax(axis=1)] for passed in (so_far >= half, so_far > half))
    return np.where(half[:, 0] > 0, (lower + upper) / 2, np.nan)


def paired_test(first: Floats, second: Floats, persons: Sequence[str]) -> PairedTest:
    """The two-sided bootstrap t-test of `first` less `second`, on each person's mean difference.

    The differences are centred, so that resampling them shows how t varies when there is no difference. The interval
    comes from those same values of t, so it leaves out 0 exactly when p is below 0.05.
    """
    known = ~np.isnan(first - second)
    names, whose = np.unique(np.array(persons, str)[known], return_inverse=True)
    if not len(names):
        return PairedTest(0, Estimate(None), None, None)
    each = np.bincount(whose, (first - second)[known]) / np.bincount(whose)
    mean = float(each.mean())
    if len(names) < FEWEST_PERSONS:
        return PairedTest(len(names), Estimate(mean), None, None)
    if np.ptp(each) < 1e-12:
        # With no spread there is no t and no interval. The chance that all the signs agree is the sign test's.
        return PairedTest(len(names), Estimate(mean), None, 1.0 if abs(mean) < 1e-12 else 2.0 ** (1 - len(names)))
    error = float(each.std(ddof=1) / np.sqrt(len(each)))
    drawn = _resampled(lambda times: _t(each - mean, times), len(names), TEST_RESAMPLES)
    # A draw of one value throughout has no t, and counts as extreme. With very few persons, the interval has no ends.
    drawn = np.sort(np.where(np.isnan(drawn), np.inf, np.abs(drawn)))
    p = float(1 + np.count_nonzero(drawn >= abs(mean / error))) / (1 + TEST_RESAMPLES)
    reach = error * float(drawn[1 - (1 + TEST_RESAMPLES) // 20])
    difference = Estimate(mean, mean - reach, mean + reach) if np.isfinite(reach) else Estimate(mean)
    return PairedTest(len(names), difference, mean / error, p)


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down correction. Tests that could not be made stay None and do not count."""
    made = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, index) in enumerate(made):
        corrected[index] = highest = min(max(highest, p * (len(made) - rank)), 1.0)
    return corrected


def _resampled(statistic: Callable[[Floats], Floats], count: int, resamples: int) -> Floats:
    """Seeded, so that a report can be made again; in pieces, so that memory does not grow with the resamples."""
    random, drawn, at_once = np.random.default_rng(SEED), [], max(_DRAWS_AT_ONCE // count, 25)
    for done in range(0, resamples, at_once):
        rows = min(at_once, resamples - done)
        picks = random.integers(count, size=(rows, count)) + count * np.arange(rows)[:, None]
        drawn.append(statistic(np.bincount(picks.ravel(), minlength=rows * count).reshape(rows, count).astype(float)))
    return np.concatenate(drawn)


def _t(values: Floats, weights: Floats) -> Floats:
    mean = weighted_mean(values, weights)
    variance = (weights * (values - mean[:, None]) ** 2).sum(axis=1) / (len(values) - 1)
    return mean / np.sqrt(np.where(variance > 1e-24, variance, np.nan) / len(values))
