"""How a sleep measure differs from the reference's over a cohort, by Menghini et al. (Sleep 2021, zsaa170).

Several nights of one person are not independent. The spread then comes from an analysis of variance by person
(Bland and Altman 2007), the limits' intervals from Zou's MOVER (2013), and the regressions have a random intercept
for each person. With one night each, these are the usual standard deviation, t intervals and least squares.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wakeline.agreement.cohort.statistics import FEWEST_PERSONS, Estimate, bootstrap, bootstrap_each, weighted_mean
from wakeline.model import Floats, Ints

MEASURES = {
    "total_sleep_time": ("Total sleep time", "min"),
    "sleep_efficiency": ("Sleep efficiency", "fraction"),
    "sleep_latency": ("Sleep latency", "min"),
    "waso": ("WASO", "min"),
    "rem_latency": ("REM latency", "min"),
    "wake": ("Wake", "min"),
    "n1": ("N1", "min"),
    "n2": ("N2", "min"),
    "light": ("Light sleep", "min"),
    "n3": ("Deep sleep (N3)", "min"),
    "nrem": ("NREM sleep", "min"),
    "rem": ("REM sleep", "min"),
    "arousal_index": ("Arousal index", "/h"),
}
"""Each one's title and unit."""
LIMIT = 1.96
"""Standard deviations from the bias to a limit of agreement."""
LIMIT_OF_ABSOLUTE = LIMIT * math.sqrt(math.pi / 2)
"""The same in mean absolute residuals: Bland and Altman's 2.46."""
ALPHA = 0.05
# In a large cohort any trend is significant, so it must be this large too. The values are YASA's.
_LEAST_R2, _LEAST_SPREAD_RATIO = 0.1, 1.5
_MOST_FOR_SHAPIRO = 5000


class Regression(NamedTuple):
    """A line over the reference's value. `p` tests its slope."""

    intercept: Estimate
    slope: Estimate
    p: float

    def at(self, x: Floats) -> Floats:
        return (self.intercept.value or 0.0) + (self.slope.value or 0.0) * x


@dataclass(frozen=True, eq=False)
class Discrepancy:
    """One measure of each night, by the reference and by a test. Differences are the test's less the reference's."""

    nights: Sequence[str]
    persons: Sequence[str]
    reference: Floats
    test: Floats

    @cached_property
    def differences(self) -> Floats:
        # Rounding keeps float noise from passing for a spread.
        return (self.test - self.reference).round(12)

    @property
    def person_count(self) -> int:
        return int(self._whose.max()) + 1

    @cached_property
    def bias(self) -> Estimate:
        mean = float(self.differences.mean())
        if self.person_count < FEWEST_PERSONS:
            return Estimate(mean)
        return _t_interval(mean, self._variance.error_of_mean, self.person_count - 1)

    @property
    def bias_p(self) -> float | None:
        """Of the t-test that the interval of `bias` belongs to."""
        if self.person_count < FEWEST_PERSONS or not np.ptp(self.differences):
            return None
        return _t_test(float(self.differences.mean()), self._variance.error_of_mean, self.person_count - 1)

    @property
    def deviation(self) -> float | None:
        return math.sqrt(self._variance.total) if len(self.nights) > 1 else None

    @cached_property
    def limits(self) -> tuple[Estimate, Estimate]:
        """The lower and upper limit of agreement over all nights, whatever the tests below say."""
        (mean, _, bias_high), deviation = self.bias, self.deviation
        if mean is None or deviation is None:
            return Estimate(None), Estimate(None)
        lower, upper = mean - LIMIT * deviation, mean + LIMIT * deviation
        if bias_high is None:
            return Estimate(lower), Estimate(upper)
        inward = outward = math.sqrt(3) * (bias_high - mean)
        if self.person_count < len(self.nights):
            least, most = self._variance.interval()
            inward, outward = (math.hypot(bias_high - mean, LIMIT * (math.sqrt(v) - deviation)) for v in (least, most))
        return Estimate(lower, lower - outward, lower + inward), Estimate(upper, upper - inward, upper + outward)

    @cached_property
    def resampled(self) -> list[Estimate]:
        """The bias and both limits with bootstrap intervals over persons, for differences that are not normal."""

        def figures(weights: Floats) -> Floats:
            mean = weighted_mean(self.differences, weights)
            reach = LIMIT * np.sqrt(_covariance(self.differences, self.differences, weights))
            return np.column_stack([mean, mean - reach, mean + reach])

        return bootstrap_each(figures, self.persons)

    @cached_property
    def trend(self) -> Regression | None:
        """The differences over the reference: the test of proportional bias."""
        return _regress(self.reference, self.differences, self._whose)

    @cached_property
    def spread(self) -> Regression | None:
        """The absolute residuals of `trend` over the reference: the test of unequal spread."""
        return self.trend and _regress(self.reference, np.abs(self._residuals), self._whose)

    @property
    def is_proportional(self) -> bool:
        if self.trend is None or self.trend.p >= ALPHA:
            return False
        return bool(np.corrcoef(self.reference, self.differences)[0, 1] ** 2 > _LEAST_R2)

    @property
    def is_heteroscedastic(self) -> bool:
        if self.spread is None or self.spread.p >= ALPHA:
            return False
        least, most = np.sort(self.spread.at(np.array([self.reference.min(), self.reference.max()])))
        return bool(most > _LEAST_SPREAD_RATIO * least)

    @property
    def residual_deviation(self) -> float | None:
        return None if self.trend is None else math.sqrt(_Variance(self._residuals, self._whose).total)

    def bias_at(self, reference: Floats) -> Floats:
        """The bias at these values of the reference. It follows them only if it is proportional."""
        if self.trend and self.is_proportional:
            return self.trend.at(reference)
        return np.full(len(reference), self.differences.mean())

    def reach_at(self, reference: Floats) -> Floats:
        """How far the limits lie from `bias_at`; NaN with one night, and where the line of `spread` falls to 0."""
        if self.spread and self.is_heteroscedastic:
            absolute = self.spread.at(reference)
            return np.where(absolute > 0, LIMIT_OF_ABSOLUTE * absolute, np.nan)
        deviation = self.residual_deviation if self.is_proportional else self.deviation
        return np.full(len(reference), np.nan if deviation is None else LIMIT * deviation)

    @cached_property
    def normal_p(self) -> float | None:
        """Shapiro and Wilk's test of the differences."""
        from scipy import stats

        if not (3 <= len(self.nights) <= _MOST_FOR_SHAPIRO and np.ptp(self.differences)):
            return None
        return float(stats.shapiro(self.differences).pvalue)

    @cached_property
    def icc(self) -> Estimate:
        """Absolute agreement of single measurements: Shrout and Fleiss's ICC(2,1)."""
        return bootstrap(lambda weights: _icc(self.reference, self.test, weights), self.persons)

    @cached_property
    def correlation(self) -> Estimate:
        return bootstrap(lambda weights: _pearson(self.reference, self.test, weights), self.persons)

    @cached_property
    def _whose(self) -> Ints:
        return np.unique(np.array(self.persons, str), return_inverse=True)[1]

    @cached_property
    def _variance(self) -> "_Variance":
        return _Variance(self.differences, self._whose)

    @property
    def _residuals(self) -> Floats:
        assert self.trend
        return (self.differences - self.trend.at(self.reference)).round(9)


class _Variance:
    """The variance of single nights, as the sum of that between persons and that within them."""

    def __init__(self, values: Floats, whose: Ints) -> None:
        sizes, count = np.bincount(whose), len(values)
        if len(sizes) in (1, count):
            self.total = float(values.var(ddof=1))
            self.error_of_mean = math.sqrt(self.total / count)
            return
        means = np.bincount(whose, values) / sizes
        self._freedom = np.array([len(sizes) - 1, count - len(sizes)])
        squares = [(sizes * (means - values.mean()) ** 2).sum(), ((values - means[whose]) ** 2).sum()]
        among, within = np.array(squares) / self._freedom
        typical_size = (count - (sizes**2).sum() / count) / (len(sizes) - 1)
        self._parts = np.array([among / typical_size, within * (1 - 1 / typical_size)])
        # YASA raises this to `within` where that is larger. With few repeated nights, they alone then set the limits.
        self.total = float(self._parts.sum())
        between = max(self.total - within, 0.0)
        self.error_of_mean = math.sqrt(between * (sizes**2).sum() / count**2 + (self.total - between) / count)

    def interval(self) -> tuple[float, float]:
        """Of `total`, from the chi-square intervals of its two parts. Only where persons have several nights."""
        from scipy import stats

        edges = (self._parts * self._freedom / stats.chi2.ppf(q, self._freedom) for q in (1 - ALPHA / 2, ALPHA / 2))
        down, up = (float(np.linalg.norm(edge - self._parts)) for edge in edges)
        return max(self.total - down, 0.0), self.total + up


def _regress(x: Floats, y: Floats, whose: Ints) -> Regression | None:
    """With a random intercept for each person, by restricted maximum likelihood."""
    from scipy import optimize

    sizes = np.bincount(whose)
    if len(sizes) < FEWEST_PERSONS or np.ptp(x) < 1e-9 or not np.ptp(y):
        return None
    columns = np.column_stack([np.ones(len(x)), x, y])
    means = np.column_stack([np.bincount(whose, column) / sizes for column in columns.T])
    if len(sizes) < len(x) and np.allclose(columns, means[whose]):
        # Copies of a night have no spread within a person to estimate, and tell no more than one of them.
        return _regress(means[:, 1], means[:, 2], np.arange(len(sizes)))

    def fit(share: float) -> tuple[float, Floats, Floats]:
        """The deviance, coefficients and their errors, if this share of the variance lies between persons."""
        inflation = 1 + sizes * share / (1 - share)
        # Taking this much of each person's mean away leaves nights that are independent.
        whitened = columns - (means * (1 - inflation**-0.5)[:, None])[whose]
        design, values = whitened[:, :2], whitened[:, 2]
        coefficients = np.linalg.lstsq(design, values)[0]
        variance = max(((values - design @ coefficients) ** 2).sum() / (len(x) - 2), 1e-300)
        inverse = np.linalg.pinv(design)
        deviance = (len(x) - 2) * np.log(variance) + np.log(inflation).sum() + np.linalg.slogdet(design.T @ design)[1]
        return deviance, coefficients, np.sqrt(variance * (inverse**2).sum(axis=1))

    share = 0.0
    if len(sizes) < len(x):
        share = optimize.minimize_scalar(lambda share: fit(share)[0], bounds=(0, 0.9999), method="bounded").x
    _, coefficients, errors = fit(share)
    intercept, slope = zip(coefficients.tolist(), errors.tolist(), strict=True)
    freedom = len(sizes) - 2
    return Regression(_t_interval(*intercept, freedom), _t_interval(*slope, freedom), _t_test(*slope, freedom))


def _t_interval(value: float, error: float, freedom: int) -> Estimate:
    from scipy import stats

    reach = float(stats.t.ppf(1 - ALPHA / 2, freedom)) * error
    return Estimate(value, value - reach, value + reach)


def _t_test(value: float, error: float, freedom: int) -> float:
    from scipy import stats

    return float(2 * stats.t.sf(abs(value) / error, freedom))


def _covariance(x: Floats, y: Floats, weights: Floats) -> Floats:
    dx, dy = (side - weighted_mean(side, weights)[:, None] for side in (x, y))
    return np.asarray((weights * dx * dy).sum(axis=1) / np.maximum(weights.sum(axis=1) - 1, 1))


def _icc(x: Floats, y: Floats, weights: Floats) -> Floats:
    # With two raters, the mean squares of the two-way analysis follow from the sums and the differences.
    nights, error = (_covariance(values, values, weights) / 2 for values in (x + y, y - x))
    count = weights.sum(axis=1)
    raters = count * weighted_mean(y - x, weights) ** 2 / 2
    whole = nights + error + 2 * (raters - error) / count
    return np.asarray((nights - error) / np.where((whole > 1e-12) & (count > 1), whole, np.nan))


def _pearson(x: Floats, y: Floats, weights: Floats) -> Floats:
    xx, yy, xy = (_covariance(*pair, weights) for pair in ((x, x), (y, y), (x, y)))
    return np.clip(xy / np.sqrt(np.where((xx > 1e-12) & (yy > 1e-12), xx * yy, np.nan)), -1, 1)
