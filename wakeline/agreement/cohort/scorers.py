"""Scorers against each other: the figures of one comparison, and those of a cohort."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wakeline.agreement.cohort.results import CohortResults, NightResult
from wakeline.agreement.cohort.statistics import (
    Estimate,
    PairedTest,
    bootstrap,
    holm,
    paired_test,
    weighted_mean,
    weighted_median,
)
from wakeline.agreement.comparison import Comparison
from wakeline.model import Floats

MEASURES = {
    "stage_kappa": "Stage kappa",
    "stage_accuracy": "Stage accuracy",
    "stage_f1": "Stage F1",
    "sleep_wake_kappa": "Sleep/wake kappa",
    "arousal_f1": "Arousal F1",
    "arousal_sensitivity": "Arousal sensitivity",
    "arousal_precision": "Arousal precision",
    "arousal_kappa_by_second": "Arousal kappa, s",
    "arousal_kappa_by_epoch": "Arousal kappa, epoch",
}
_MAIN = (("stage_kappa", "sleep_wake_kappa"), ("arousal_f1", "arousal_kappa_by_epoch"))
HUMANS = "the humans"


class Rating(NamedTuple):
    """`scorer` on one night against `other`, or against the consensus that `other` was left out of.

    `agreed` is the share of that consensus's epochs in which its voters have a majority.
    """

    night: str
    person: str
    scorer: str
    other: str
    figures: Mapping[str, float]
    hours_compared: float
    fitted: bool = False
    agreed: float | None = None


def figures_of(stages: Comparison, arousals: Comparison | None) -> dict[str, float]:
    """Those of `MEASURES` that are defined. The stage F1 is the mean over the stages that either side uses."""
    found: dict[str, float | None] = {}
    if (epochs := stages.stages) is not None and epochs.count:
        each = [f1 for name in epochs.classes if (f1 := epochs.counts(name).f1) is not None]
        found |= {"stage_kappa": epochs.kappa, "stage_accuracy": epochs.accuracy, "stage_f1": float(np.mean(each))}
    if stages.sleep_wake is not None:
        found["sleep_wake_kappa"] = stages.sleep_wake.kappa
    if arousals is not None:
        if (events := arousals.events) is not None:
            found |= {f"arousal_{name}": getattr(events, name) for name in ("f1", "sensitivity", "precision")}
        for step, steps in (("second", arousals.by_second), ("epoch", arousals.by_epoch)):
            found[f"arousal_kappa_by_{step}"] = steps.kappa if steps else None
    return {name: value for name, value in found.items() if value is not None}


class Group:
    """Ratings that are summed up together."""

    def __init__(self, ratings: Iterable[Rating]) -> None:
        self.ratings = tuple(ratings)
        self.persons = [one.person for one in self.ratings]
        self.nights = len({one.night for one in self.ratings})
        self.fitted = any(one.fitted for one in self.ratings)

    def values(self, measure: str) -> Floats:
        return np.array([one.figures.get(measure, np.nan) for one in self.ratings], float)

    def has(self, measure: str) -> bool:
        return any(measure in one.figures for one in self.ratings)

    def mean(self, measure: str) -> Estimate:
        values = self.values(measure)
        return bootstrap(lambda weights: weighted_mean(values, weights), self.persons)

    def median(self, measure: str) -> Estimate:
        values = self.values(measure)
        return bootstrap(lambda weights: weighted_median(values, weights), self.persons)


class Placing(NamedTuple):
    """A detector less a human, or less all `HUMANS`, each time against the consensus without that human."""

    measure: str
    detector: str
    human: str
    test: PairedTest
    p_holm: float | None


class ScorerResults:
    """`detectors` are the scorers that never vote.

    `validated` holds each scorer against the `reference`, or without one against the consensus of the other humans.
    """

    def __init__(
        self,
        pairs: Sequence[Rating],
        consensus: Sequence[Rating],
        detectors: Sequence[str] = (),
        validated: Iterable[NightResult] = (),
        reference: str = "",
    ) -> None:
        self.validated, self.reference = CohortResults(validated), reference
        self.pairs, self.consensus, self.detectors = pairs, consensus, detectors
        names = dict.fromkeys(name for one in pairs for name in (one.other, one.scorer))
        self.humans = sorted(name for name in names if name not in detectors)
        self.human_pairs = Group(one for one in pairs if one.scorer not in detectors)
        self.measures = [name for name in MEASURES if any(name in one.figures for one in pairs)]

    @property
    def main_measures(self) -> list[str]:
        """One for stages and one for arousals, and the coarser one too where a detector has no other."""
        groups = [self.human_pairs, *(Group(r for r in self.pairs if r.scorer == name) for name in self.detectors)]
        best = {next(filter(group.has, choices), "") for group in groups for choices in _MAIN}
        return [name for name in MEASURES if name in best]

    @cached_property
    def by_pair(self) -> dict[tuple[str, str], Group]:
        pairs: dict[tuple[str, str], list[Rating]] = {}
        for one in self.pairs:
            pairs.setdefault((one.other, one.scorer), []).append(one)
        return {pair: Group(pairs[pair]) for pair in sorted(pairs, key=lambda pair: (pair[1] in self.detectors, pair))}

    @cached_property
    def by_scorer(self) -> dict[str, Group]:
        """Against the consensus, with one rating a night: a detector's is its mean over the humans left out."""
        nights: dict[str, dict[str, list[Rating]]] = {name: {} for name in (*self.humans, *self.detectors)}
        for one in self.consensus:
            nights[one.scorer].setdefault(one.night, []).append(one)
        return {name: Group(map(_averaged, own.values())) for name, own in nights.items() if own}

    @cached_property
    def placings(self) -> list[Placing]:
        own = {(one.night, one.other): one for one in self.consensus if one.scorer == one.other}
        found = []
        for measure in self.main_measures:
            for detector in self.detectors:
                rated = [one for one in self.consensus if one.scorer == detector and (one.night, one.other) in own]
                tests = {}
                for human in (HUMANS, *self.humans):
                    ours = Group(one for one in rated if human in (HUMANS, one.other))
                    theirs = Group(own[one.night, one.other] for one in ours.ratings)
                    if ours.has(measure) and theirs.has(measure):
                        tests[human] = paired_test(ours.values(measure), theirs.values(measure), ours.persons)
                corrected = holm([test.p for test in tests.values()])
                found += [Placing(measure, detector, *one, p) for one, p in zip(tests.items(), corrected, strict=True)]
        return found


def _averaged(ratings: Sequence[Rating]) -> Rating:
    values = {name: [one.figures[name] for one in ratings if name in one.figures] for name in MEASURES}
    return ratings[0]._replace(
        figures={name: float(np.mean(known)) for name, known in values.items() if known},
        hours_compared=float(np.mean([one.hours_compared for one in ratings])),
    )
