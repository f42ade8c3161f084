"""The wrist model: its inputs, which say how much the wrist moved around an epoch, and its stored weights."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.model import Bools, FileError, Floats, Ints
from wakeline.model.documents import read_document

FORMAT, VERSION = "wrist", 1
_LEVELS = (0.025, 0.1, 0.3)  # g. The first lies above the flicker of a sensor with 31 mg steps.
_BOUTS = (30, 120)  # Seconds by which the slightest movements are widened into bouts.
_MINUTES = (1, 2, 5, 10, 20, 30, 60, 120)
_NIGHT_QUARTILES = (25, 50, 75)
_LONGEST_WAIT = 3600
# Each share has a floor under its logarithm, below which differences mean nothing.
_FLOOR, _BOUT_FLOOR = 0.005, 0.05

_SPANS = ("epoch", *(f"{minutes} min {side}" for minutes in _MINUTES for side in ("before", "after")))
_EXTRAS = ("time since", "time until", *(f"night's percentile {quartile}" for quartile in _NIGHT_QUARTILES))
INPUTS = (
    *(f"over {level} g: {name}" for level in _LEVELS for name in (*_SPANS, *_EXTRAS)),
    *(f"{seconds} s bouts: {name}" for seconds in _BOUTS for name in _SPANS),
)


def model_inputs(deviation: Floats, centres: Ints) -> Floats:
    """A row per epoch and a column for each of `INPUTS`, from the largest standard deviation in each second.

    Unknown seconds are cut out, so the model sees the time on either side of a gap as joined.
    """
    known = ~np.isnan(deviation)
    centres = _cumulative(known)[np.clip(centres, 0, len(deviation))]
    deviation = deviation[known]
    if not len(deviation):
        return np.zeros((len(centres), len(INPUTS)))
    reaches = np.array([(-15, 15), *(span for m in _MINUTES for span in ((-60 * m, 0), (0, 60 * m)))])
    first, last = (np.clip(centres + reach[:, None], 0, len(deviation)) for reach in reaches.T)
    columns = []
    for level in _LEVELS:
        moving = deviation > level
        sums = _cumulative(moving)
        columns += [_log_share(sums, first, last, _FLOOR), _waits(moving, centres)]
        columns.append(np.repeat(_night_levels(sums)[:, None], len(centres), axis=1))
    for seconds in _BOUTS:
        sums = np.pad(_cumulative(deviation > _LEVELS[0]), seconds // 2, "edge")
        in_bout = sums[seconds:-1] > sums[: -seconds - 1]
        columns.append(_log_share(_cumulative(in_bout), first, last, _BOUT_FLOOR))
    return np.vstack(columns).T


def _cumulative(mask: Bools) -> Ints:
    return np.concatenate([[0], np.cumsum(mask)])


def _log_share(sums: Ints, first: Ints, last: Ints, floor: float) -> Floats:
    return np.log(floor + (sums[last] - sums[first]) / np.maximum(last - first, 1))


def _waits(moving: Bools, centres: Ints) -> Floats:
    """The time since the last movement and until the next. The recording's ends count as movement."""
    moments = np.concatenate([[0], np.flatnonzero(moving), [len(moving)]])
    following = np.maximum(np.searchsorted(moments, centres), 1)
    return np.log1p(np.minimum([centres - moments[following - 1], moments[following] - centres], _LONGEST_WAIT))


def _night_levels(sums: Ints) -> Floats:
    """How restless this sleeper is: quartiles of the share of moving seconds in ten minutes."""
    minutes = np.arange(0, len(sums) - 1, 60)
    shares = _log_share(sums, np.maximum(minutes - 300, 0), np.minimum(minutes + 300, len(sums) - 1), _FLOOR)
    return np.percentile(shares, _NIGHT_QUARTILES)


@dataclass(frozen=True, eq=False)
class WristWeights:
    """A logistic model of sleep on `INPUTS`, and the probability above which an epoch is sleep."""

    weights: Floats
    intercept: float
    threshold: float
    fitted_to: tuple[str, ...] = ()

    def probability(self, inputs: Floats) -> Floats:
        return 0.5 + 0.5 * np.tanh((inputs @ self.weights + self.intercept) / 2)

    def to_dict(self) -> dict[str, Any]:
        weights = dict(zip(INPUTS, np.round(self.weights, 6).tolist(), strict=True))
        return {"threshold": self.threshold, "intercept": round(self.intercept, 6), "weights": weights}


@dataclass
class _Stored:
    weights: dict[str, float]
    intercept: float
    threshold: float
    fitted_to: tuple[str, ...] = ()


def load_weights(path: Path) -> WristWeights:
    way_out = "Fit them again with `python -m wakeline.training.wrist`."
    stored = read_document(path, FORMAT, VERSION, _Stored, way_out)
    weights = np.array([stored.weights.get(name, np.nan) for name in INPUTS])
    if not (np.isfinite(weights).all() and math.isfinite(stored.intercept) and 0.01 <= stored.threshold <= 0.99):
        raise FileError(path, f"holds impossible wrist weights, or lacks some. {way_out}")
    return WristWeights(weights, stored.intercept, stored.threshold, stored.fitted_to)
