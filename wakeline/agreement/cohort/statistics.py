"""The statistics of Boudabous et al. for a cohort. Persons are resampled, not nights, as one's nights are alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wakeline.agreement.cohort.counts import defined
from wakeline.model import Floats, Ints

RESAMPLES = 2000
TEST_RESAMPLES = 9999
FEWEST_PERSONS = 3
_DRAWS_AT_ONCE = 30_000
_NORMAL_975 = 1.959964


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


@dataclass(frozen=True, eq=False)
class BlandAltman:
    """A figure of each night by the expert and by a detector. Differences are the detector's less the expert's."""

    nights: tuple[str, ...]
    expert: Floats
    detector: Floats
    correlation: Estimate
    bias: Estimate

    @classmethod
    def of(cls, nights: Sequence[str], persons: Sequence[str], expert: Floats, detector: Floats) -> "BlandAltman":
        correlation = bootstrap(lambda weights: _pearson(expert, detector, weights), persons)
        bias = bootstrap(lambda weights: weighted_mean(detector - expert, weights), persons)
        return cls(tuple(nights), expert, detector, correlation, bias)

    @property
    def means(self) -> Floats:
        return (self.expert + self.detector) / 2

    @property
    def differences(self) -> Floats:
        return self.detector - self.expert

    @property
    def limits(self) -> tuple[float, float] | None:
        """The limits of agreement: the bias, less and plus 1.96 standard deviations."""
        if len(self.nights) < 2:
            return None
        bias, reach = float(self.differences.mean()), _NORMAL_975 * float(self.differences.std(ddof=1))
        return bias - reach, bias + reach


def bootstrap(statistic: Callable[[Floats], Floats], persons: Sequence[str], resamples: int = RESAMPLES) -> Estimate:
    """The percentile interval. `statistic` takes rows of how often each night was drawn, and gives a value a row."""
    value = defined(statistic(np.ones((1, len(persons))))[0])
    names, whose = np.unique(np.array(persons, str), return_inverse=True)
    if value is None or len(names) < FEWEST_PERSONS or not resamples:
        return Estimate(value)
    drawn = _resampled(lambda times: statistic(times[:, whose]), len(names), resamples)
    low, high = np.percentile(drawn[~np.isnan(drawn)], [2.5, 97.5]).tolist()
    return Estimate(value, low, high)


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

    The differences are centred, so that resampling them shows how t varies when there is no difference.
    """
    known = ~np.isnan(first - second)
    names, whose = np.unique(np.array(persons, str)[known], return_inverse=True)
    each = np.bincount(whose, (first - second)[known]) / np.bincount(whose) if len(names) else np.zeros(0)
    difference = bootstrap(lambda weights: weighted_mean(each, weights), names.tolist())
    if len(names) < FEWEST_PERSONS:
        return PairedTest(len(names), difference, None, None)
    if np.ptp(each) < 1e-12:
        # With no spread there is no t. The chance that all the signs agree is the sign test's.
        return PairedTest(len(names), difference, None, 1.0 if abs(each[0]) < 1e-12 else 2.0 ** (1 - len(names)))
    t = float(_t(each, np.ones((1, len(names))))[0])
    drawn = _resampled(lambda times: _t(each - each.mean(), times), len(names), TEST_RESAMPLES)
    # A draw of one value throughout has no t, and counts as extreme.
    extreme = np.count_nonzero(~(np.abs(drawn) < abs(t)))
    return PairedTest(len(names), difference, t, float(1 + extreme) / (1 + TEST_RESAMPLES))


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
    random, drawn, at_once = np.random.default_rng(0), [], max(_DRAWS_AT_ONCE // count, 25)
    for done in range(0, resamples, at_once):
        rows = min(at_once, resamples - done)
        picks = random.integers(count, size=(rows, count)) + count * np.arange(rows)[:, None]
        drawn.append(statistic(np.bincount(picks.ravel(), minlength=rows * count).reshape(rows, count).astype(float)))
    return np.concatenate(drawn)


def _t(values: Floats, weights: Floats) -> Floats:
    mean = weighted_mean(values, weights)
    variance = (weights * (values - mean[:, None]) ** 2).sum(axis=1) / (len(values) - 1)
    return mean / np.sqrt(np.where(variance > 0, variance, np.nan) / len(values))


def _pearson(x: Floats, y: Floats, weights: Floats) -> Floats:
    dx, dy = (side - weighted_mean(side, weights)[:, None] for side in (x, y))
    xx, yy, xy = ((weights * product).sum(axis=1) for product in (dx * dx, dy * dy, dx * dy))
    return np.clip(xy / np.sqrt(np.where((xx > 1e-12) & (yy > 1e-12), xx * yy, np.nan)), -1, 1)
