"""Holding a network's probabilities against a night's labels, in sleep: the figures, and the choice of threshold."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from wakeline.agreement import Confusion, Counts, EventAgreement, Options, Status, compare
from wakeline.agreement.pointwise import AROUSAL_CLASSES
from wakeline.agreement.ranking import Ranking, rank
from wakeline.detectors.networks.card import LEAST_THRESHOLD, MOST_THRESHOLD
from wakeline.detectors.networks.events import find_events, trimmed
from wakeline.model import AROUSAL, Bools, Detection, Floats, Spans, runs
from wakeline.training.examples import NO_BAG, Example, Labels, seconds_in

EVENT_OPTIONS = Options(rule="coverage", exclude_wake=True)
_HUNDREDTHS = range(round(100 * LEAST_THRESHOLD), round(100 * MOST_THRESHOLD) + 1)
_FIRST_SPACING = 8
_LONGEST_EVENT = 30


@dataclass(frozen=True, eq=False)
class Judged:
    """A night's probabilities. Its units are its labelled seconds of sleep, or its epochs if labels go by epoch.

    `counted` marks the seconds in those units, `heads` the first counted second of each, `aroused` their labels.
    """

    example: Example
    probability: Floats
    counted: Bools
    heads: Bools
    aroused: Bools

    @classmethod
    def of(cls, example: Example, probability: Floats, labels: Labels) -> "Judged":
        counted = (labels.bag != NO_BAG) & labels.asleep
        heads = np.diff(labels.bag[counted], prepend=NO_BAG) != 0
        return cls(example, probability, counted, heads, labels.aroused[counted][heads])

    @property
    def timed(self) -> bool:
        return self.example.reference.timed

    @property
    def scores(self) -> Floats:
        return self._largest(self.probability)

    def confusion(self, threshold: float) -> Confusion:
        """By unit, of the events that the threshold gives, before any trimming."""
        cells = np.bincount(2 * self.aroused + self._found(threshold), minlength=4)
        return Confusion(AROUSAL_CLASSES, cells.reshape(2, 2))

    def counts(self, threshold: float, extension: tuple[float, float] = (0.0, 0.0)) -> Counts:
        """By event where the labels are timed, else by epoch."""
        if not self.timed:
            return self.confusion(threshold).counts(AROUSAL)
        events = self._events(threshold, extension)
        return Counts() + events if events else Counts()

    def label_status(self, threshold: float, extension: tuple[float, float]) -> Any:
        """The `Status` of each label, or of each epoch with an arousal."""
        if not self.timed:
            return np.where(self._found(threshold)[self.aroused], Status.FOUND, Status.MISSED)
        events = self._events(threshold, extension)
        return events.label_status if events else np.zeros(0, int)

    def _found(self, threshold: float) -> Any:
        return self._largest(seconds_in(find_events(self.probability, 1.0, threshold), len(self.probability)))

    def _events(self, threshold: float, extension: tuple[float, float]) -> EventAgreement | None:
        found = Detection(events=_cut(trimmed(find_events(self.probability, 1.0, threshold), extension)))
        gaps = tuple((float(first), float(last)) for first, last in zip(*runs(np.isnan(self.probability)), strict=True))
        return compare(self.example.reference, found, EVENT_OPTIONS, duration=len(self.probability), gaps=gaps).events

    def _largest(self, by_second: Any) -> Any:
        return np.maximum.reduceat(by_second[self.counted], np.flatnonzero(self.heads))


def _cut(events: Spans) -> Spans:
    """Long events as several. Else one event that lasts all night would cover every label, and score an F1 of 1."""
    parts = np.ceil((events.end - events.onset) / _LONGEST_EVENT).astype(int)
    position = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    length = np.repeat((events.end - events.onset) / parts, parts)
    onset = np.repeat(events.onset, parts) + position * length
    return Spans.of(onset, onset + length)


def comparable(nights: Sequence[Judged]) -> Sequence[Judged]:
    """Seconds and epochs cannot be pooled, so of a mixed cohort only the timed nights are."""
    return [night for night in nights if night.timed] or nights


def _pooled_ranking(nights: Sequence[Judged]) -> Ranking:
    return rank(np.concatenate([night.aroused for night in nights]), np.concatenate([n.scores for n in nights]))


def validation_auprc(nights: Iterable[Judged], pooled: bool) -> float:
    if pooled:
        return _pooled_ranking(comparable(list(nights))).auprc or 0.0
    return float(np.mean([rank(night.aroused, night.scores).auprc or 0.0 for night in nights]))


def pooled_f1(nights: Sequence[Judged], threshold: float) -> float:
    return sum((night.counts(threshold) for night in comparable(nights)), Counts()).f1 or 0.0


def _total(confusions: Sequence[Confusion]) -> Confusion:
    return sum(confusions[1:], confusions[0])


def threshold_by_kappa(nights: Sequence[Judged]) -> float:
    """Ehrlich et al.'s choice."""
    nights = comparable(nights)
    return max(_HUNDREDTHS, key=lambda at: _total([night.confusion(at / 100) for night in nights]).kappa or 0.0) / 100


def threshold_by_f1(nights: Sequence[Judged]) -> float:
    """Boudabous et al.'s choice: from the best threshold for pointwise F1, a search for the best by event."""
    nights = comparable(nights)
    aroused, scores = np.concatenate([n.aroused for n in nights]), np.concatenate([n.scores for n in nights])

    def pointwise_f1(at: int) -> float:
        found = scores > at / 100
        return 2 * np.count_nonzero(found & aroused) / (np.count_nonzero(found) + np.count_nonzero(aroused))

    return three_point_search(lambda at: pooled_f1(nights, at / 100), max(_HUNDREDTHS, key=pointwise_f1)) / 100


def three_point_search(score: Callable[[int], float], centre: int) -> int:
    """Move towards the best of three thresholds, in hundredths, and close in whenever the middle one wins."""
    score, spacing = cache(score), _FIRST_SPACING
    while spacing:
        best = max((at for at in (centre, centre - spacing, centre + spacing) if at in _HUNDREDTHS), key=score)
        centre, spacing = best, spacing // 2 if best == centre else spacing
    return centre


@dataclass(frozen=True, eq=False)
class HeldOut:
    """A night judged by networks and a threshold that were made without its person."""

    night: Judged
    fold: int
    threshold: float
    extension: tuple[float, float]

    def row(self) -> dict[str, object]:
        example = self.night.example
        about = {"night": example.name, "person": example.person, "fold": self.fold, "threshold": self.threshold}
        return about | pooled_figures([self])


def held_out_figures(held: Sequence[HeldOut]) -> dict[str, object]:
    nights = comparable([one.night for one in held])
    rankings = [rank(night.aroused, night.scores) for night in nights]
    return {
        "people": len({night.example.person for night in nights}),
        "nights": len(nights),
        "median_auroc": round(float(np.median([ranking.auroc or 0.0 for ranking in rankings])), 4),
        "median_auprc": round(float(np.median([ranking.auprc or 0.0 for ranking in rankings])), 4),
        **pooled_figures([one for one in held if one.night in nights]),
    }


def pooled_figures(held: Sequence[HeldOut]) -> dict[str, object]:
    nights = [one.night for one in held]
    ranking, confusion = _pooled_ranking(nights), _total([one.night.confusion(one.threshold) for one in held])
    counts = sum((one.night.counts(one.threshold, one.extension) for one in held), Counts())
    fractions = {
        "prevalence": sum(night.aroused.sum() for night in nights) / confusion.count,
        "auroc": ranking.auroc,
        "auprc": ranking.auprc,
        "kappa": confusion.kappa,
        "sensitivity": counts.sensitivity,
        "precision": counts.precision,
        "f1": counts.f1,
        "pointwise_recall": confusion.counts(AROUSAL).sensitivity,
        "pointwise_precision": confusion.counts(AROUSAL).precision,
        "pointwise_f1": confusion.counts(AROUSAL).f1,
    }
    return {
        "unit": "second" if nights[0].timed else "epoch",
        "count": confusion.count,
        "rule": f"{EVENT_OPTIONS.rule_text}, events cut to {_LONGEST_EVENT} s" if nights[0].timed else "by epoch",
        **{name: None if value is None else round(float(value), 4) for name, value in fractions.items()},
    }
