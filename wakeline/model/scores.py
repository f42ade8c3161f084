"""A model's scores for a night: rows of time and score, laid on an even grid."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wakeline.model.arrays import Floats
from wakeline.model.errors import WakelineError

_MOST_VALUES = 50_000_000
_ROUNDING = 0.06
"""Seconds by which the written times of an even series may be off."""
_FINER = 10
"""Uneven rows go on a grid this much finer than their usual spacing."""


@dataclass(frozen=True, eq=False)
class ScoreSeries:
    """Score `i` holds from `onset + i / rate` seconds until the next. NaN is a moment without one."""

    values: Floats
    rate: float
    onset: float = 0.0
    uneven: bool = False

    @classmethod
    def of(cls, times: Floats, scores: Floats) -> "ScoreSeries":
        """From rows in any order. Rows that are left out of an even series are moments without a score."""
        order = np.argsort(times, kind="stable")
        times, scores = times[order], scores[order]
        _check(times, scores)
        steps = np.diff(times)
        usual = float(np.quantile(steps, 0.5, method="lower"))
        # The mean of the usual steps is free of the rounding that each of them has.
        step = float(steps[np.abs(steps - usual) < usual / 2].mean())
        _check_size((times[-1] - times[0]) / step)
        places = np.append(0, np.cumsum(np.round(steps / step))).astype(np.int64)
        step = (times[-1] - times[0]) / places[-1]
        if np.diff(places).min() < 1 or np.abs(times[0] + places * step - times).max() > min(step / 4, _ROUNDING):
            return cls._held(times, scores, usual)
        values = np.full(places[-1] + 1, np.nan)
        values[places] = scores
        return cls(values, float(f"{1 / step:.10g}"), float(times[0]))

    @classmethod
    def _held(cls, times: Floats, scores: Floats, usual: float) -> "ScoreSeries":
        """Each score holds until the next row, or for one usual step if that row is far off."""
        rate = _FINER / usual
        _check_size((times[-1] - times[0]) * rate)
        steps = np.append(np.diff(times), usual)
        ends = times + np.where(steps > 3 * usual, usual, steps)
        middles = times[0] + (np.arange(math.ceil((ends[-1] - times[0]) * rate - 1e-6)) + 0.5) / rate
        rows = np.searchsorted(times, middles, "right") - 1
        values = np.where(middles < ends[rows], scores[rows], np.nan)
        # A row that lasts less than a cell must still be seen.
        brief = steps * rate < 1
        np.fmax.at(values, ((times[brief] - times[0]) * rate).astype(np.int64), scores[brief])
        return cls(values, rate, float(times[0]), uneven=True)

    @property
    def end(self) -> float:
        return self.onset + len(self.values) / self.rate

    @cached_property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest score."""
        return float(np.nanmin(self.values)), float(np.nanmax(self.values))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.rate, self.onset)).encode() + self.values.tobytes()).hexdigest()[:32]


def _check(times: Floats, scores: Floats) -> None:
    if len(times) < 2 or np.isnan(scores).all():
        raise WakelineError("has fewer than two rows with a time and a score.")
    if not np.isfinite(times).all():
        raise WakelineError("has a row without a time. Give every row its time in seconds.")
    if np.isinf(scores).any():
        raise WakelineError(f"has an infinite score at {times[np.isinf(scores)][0]:g} s. Clip the scores.")
    if len(twice := times[1:][np.diff(times) == 0]):
        raise WakelineError(f"has the time {twice[0]:g} s twice. Give one night, with one score for each time.")


def _check_size(count: float) -> None:
    if count > _MOST_VALUES:
        raise WakelineError(
            f"would need {count:.3g} values at the spacing of its rows, and the limit is {_MOST_VALUES:,}. "
            "Check its times, or keep fewer rows a second."
        )
