"""How well a detector's evidence ranks the steps of a night, whatever the threshold: AUPRC and AUROC."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wakeline.agreement.confusion import EpochAgreement
from wakeline.agreement.figures import ratio
from wakeline.model import Bools, Evidence, Floats, Ints


@dataclass(frozen=True, eq=False)
class Ranking:
    """The true and false positives at each distinct score, from the highest down."""

    tp: Ints
    fp: Ints

    @property
    def positives(self) -> int:
        return int(self.tp[-1]) if len(self.tp) else 0

    @property
    def negatives(self) -> int:
        return int(self.fp[-1]) if len(self.fp) else 0

    @property
    def prevalence(self) -> float | None:
        """The AUPRC of guessing."""
        return ratio(self.positives, self.positives + self.negatives)

    @property
    def recall(self) -> Floats:
        return self.tp / max(self.positives, 1)

    @property
    def precision(self) -> Floats:
        return self.tp / (self.tp + self.fp)

    @property
    def false_positive_rate(self) -> Floats:
        return self.fp / max(self.negatives, 1)

    @property
    def auprc(self) -> float | None:
        """A sum of steps, since trapezoids flatter a precision-recall curve."""
        return ratio(float((np.diff(self.tp, prepend=0) * self.precision).sum()), self.positives)

    @property
    def auroc(self) -> float | None:
        area = np.trapezoid(np.append(0.0, self.tp), np.append(0.0, self.fp))
        return ratio(float(area), self.positives * self.negatives)

    def to_dict(self) -> dict[str, Any]:
        return {"auprc": self.auprc, "auroc": self.auroc, "prevalence": self.prevalence}


def rank(labels: Bools, scores: Floats) -> Ranking:
    """Higher scores speak for True; NaN scores are left out. To pool nights, concatenate them first."""
    known = ~np.isnan(scores)
    order = np.argsort(scores[known])[::-1]
    labels, scores = labels[known][order], scores[known][order]
    last_of_each = np.flatnonzero(np.append(scores[1:] != scores[:-1], len(scores) > 0))
    tp = np.cumsum(labels, dtype=np.int64)[last_of_each]
    return Ranking(tp, last_of_each + 1 - tp)


def step_scores(steps: EpochAgreement, evidence: Evidence) -> Floats:
    """A score for each counted step, higher for the target: its highest evidence, or NaN where it has none.

    Where low values speak for the target the sign is turned, so an epoch is as still as its least still moment.
    A step that holds no value of a slow series takes the one nearest its middle.
    """
    values, scores = evidence.values, np.full(steps.count, np.nan)
    onsets = (steps.onset + steps.epochs * steps.epoch_length - evidence.onset) * evidence.rate
    width = steps.epoch_length * evidence.rate
    first, last = (np.ceil(edge - 1e-6).astype(np.int64) for edge in (onsets, onsets + width))
    first = np.where(last > first, first, np.floor(onsets + width / 2 + 0.5).astype(np.int64))
    first, last = first.clip(0, len(values)), np.maximum(last, first + 1).clip(0, len(values))
    held = last > first
    if held.any():
        # reduceat takes no index past the end, so it runs up to each step's last value, which is added after.
        bounds = np.column_stack([first[held], last[held] - 1]).ravel()
        scores[held] = np.fmax(np.fmax.reduceat(values, bounds)[::2], values[last[held] - 1])
    return -scores if evidence.below else scores


def rank_steps(steps: EpochAgreement, evidence: Evidence) -> Ranking:
    """For a comparison of two classes, of which the second is the detector's target."""
    return rank(steps.reference == 1, step_scores(steps, evidence))
