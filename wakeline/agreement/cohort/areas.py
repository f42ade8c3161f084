"""AUPRC and AUROC, of each night and pooled over a cohort, without keeping every second's score."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wakeline.agreement.comparison import Comparison
from wakeline.agreement.ranking import Ranking, rank, step_scores
from wakeline.model import Evidence, Floats, Ints

AREAS = {"auprc": "AUPRC", "auroc": "AUROC"}
_STEPS_PER_OCTAVE = 512


class Areas(NamedTuple):
    """A night's exact areas, and how many steps of each class have each score, rounded to 0.1 % or finer."""

    auprc: float | None
    auroc: float | None
    scores: Floats
    positives: Ints
    negatives: Ints


def areas_of(comparison: Comparison, evidence: Evidence) -> Areas | None:
    """Over the epochs of sleep and wake, or the seconds of timed arousals, or else their epochs."""
    if (steps := comparison.sleep_wake or comparison.by_second or comparison.by_epoch) is None:
        return None
    labels, scores = steps.reference == 1, step_scores(steps, evidence)
    exact, known = rank(labels, scores), ~np.isnan(scores)
    fraction, power = np.frexp(scores[known])
    rounded = np.ldexp(np.round(fraction * 2 * _STEPS_PER_OCTAVE) / (2 * _STEPS_PER_OCTAVE), power)
    levels, level = np.unique(rounded.astype(np.float32), return_inverse=True)
    counts = (
        np.bincount(level[side], minlength=len(levels)).astype(np.int32) for side in (labels[known], ~labels[known])
    )
    return Areas(exact.auprc, exact.auroc, levels, *counts)


def pooled_ranking(nights: Sequence[Areas]) -> Ranking:
    levels = np.unique(np.concatenate([night.scores for night in nights]))
    counts = np.zeros((2, len(levels)), np.int64)
    for night in nights:
        counts[:, levels.searchsorted(night.scores)] += [night.positives, night.negatives]
    return Ranking(*np.cumsum(counts[:, ::-1], axis=1))
