"""What a night keeps beside its tally, for the papers' figures over a cohort. All of it is of counted time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from wakeline.agreement.comparison import Comparison
from wakeline.agreement.events import Counts, Status
from wakeline.agreement.extreme_values import ExtremeValueFit, fit_extreme_values
from wakeline.model import Floats, Stage

VARIANCE_EDGES = np.arange(-6, 0.1, 0.5)
"""Powers of ten of g². The first bin also holds everything smaller, and the last everything larger."""
_MOST_FITTED = 4000
_NOTHING = partial(np.zeros, 0, np.float32)


@dataclass(frozen=True, eq=False)
class Details:
    """Arrays that are empty where they do not apply.

    `by_stage` has a row of `Counts` for each stage, and `variances` a row of seconds by bin. `onset` is the first N1,
    the first N2, the epoch's length and the sleep onset that was found.
    """

    by_stage: Floats = field(default_factory=_NOTHING)
    label_status: Floats = field(default_factory=_NOTHING)
    onset_differences: Floats = field(default_factory=_NOTHING)
    found_lengths: Floats = field(default_factory=_NOTHING)
    missed_lengths: Floats = field(default_factory=_NOTHING)
    variances: Floats = field(default_factory=_NOTHING)
    onset: Floats = field(default_factory=_NOTHING)

    @classmethod
    def of(cls, **arrays: Any) -> "Details":
        return cls(**{name: np.array(values, np.float32) for name, values in arrays.items()})


def event_details(comparison: Comparison) -> Details | None:
    if (events := comparison.events) is None:
        return None
    by_stage = np.zeros((len(Stage), 4))
    for stage, one in events.by_stage.items():
        by_stage[stage] = one.tp, one.fn, one.fp, one.surplus
    lengths = events.labels.end - events.labels.onset
    return Details.of(
        by_stage=by_stage,
        label_status=events.label_status,
        onset_differences=events.onset_differences,
        found_lengths=lengths[events.label_status == Status.FOUND],
        missed_lengths=lengths[events.label_status == Status.MISSED],
    )


def variance_details(comparison: Comparison, deviation: Floats) -> Details:
    """`deviation` is the wrist's standard deviation in each second, in g."""
    seconds = np.flatnonzero(~np.isnan(deviation))
    seconds = seconds[comparison.counted.holds_half(seconds + 0.0, seconds + 1.0)]
    stages = comparison.reference.hypnogram.stages_at(seconds + 0.5).astype(int)
    bins, width = np.searchsorted(10 ** VARIANCE_EDGES[1:-1], deviation[seconds] ** 2, "right"), len(VARIANCE_EDGES) - 1
    return Details.of(variances=np.bincount(stages * width + bins, minlength=len(Stage) * width).reshape(-1, width))


def joined(nights: Mapping[str, Details], name: str) -> Floats:
    """To the tenth of a millisecond, which undoes the rounding of single precision."""
    return np.concatenate([_NOTHING(), *(getattr(one, name) for one in nights.values())]).astype(float).round(4)


def summed(nights: Mapping[str, Details], name: str) -> Floats:
    """Empty if no night has it."""
    tables = [table for one in nights.values() if len(table := getattr(one, name))]
    return np.sum(tables, axis=0, dtype=float) if tables else _NOTHING()


def counts_by_stage(nights: Mapping[str, Details]) -> dict[Stage, Counts]:
    rows = summed(nights, "by_stage").astype(int).tolist()
    return {Stage(stage): Counts(*row) for stage, row in enumerate(rows) if any(row)}


def pooled_fit(values: Floats) -> ExtremeValueFit | None:
    """A large cohort is fitted through evenly spaced quantiles, which is as good and takes no minutes."""
    if len(values) > _MOST_FITTED:
        values = np.quantile(values, (np.arange(_MOST_FITTED) + 0.5) / _MOST_FITTED)
    return fit_extreme_values(values)


def relative_confusion(pairs: Sequence[tuple[Floats, Floats]]) -> tuple[int, int, int, int]:
    """From two tests' `Status` of each label, night by night: found by both, the first, the second and neither.

    A label counts only where it counts for both.
    """
    first, second = (np.concatenate([_NOTHING(), *(pair[side] for pair in pairs)]) for side in (0, 1))
    counted = (first != Status.IGNORED) & (second != Status.IGNORED)
    cells = np.bincount(2 * (first[counted] != Status.FOUND) + (second[counted] != Status.FOUND), minlength=4).tolist()
    return cells[0], cells[1], cells[2], cells[3]
