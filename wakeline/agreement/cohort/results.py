"""Detectors' results over a cohort: pooled and per-night figures, comparisons, and the nights' indices."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from wakeline.agreement.cohort.areas import AREAS, Areas, pooled_ranking
from wakeline.agreement.cohort.counts import DELAY, FURTHER, MEASURES, Tally, figure
from wakeline.agreement.cohort.details import Details
from wakeline.agreement.cohort.statistics import (
    FEWEST_PERSONS,
    RESAMPLES,
    BlandAltman,
    Estimate,
    PairedTest,
    bootstrap,
    holm,
    paired_test,
    weighted_mean,
    weighted_median,
)
from wakeline.agreement.figures import hours_text
from wakeline.model import Floats

OK = "ok"
INDICES = {"arousal_index": ("Arousal index", "/h"), "total_sleep_time": ("Total sleep time", "min")}
_COMPARED = ("accuracy", "kappa", "f1", "sensitivity", "precision")
_DELAY_BINS = 400
_FEW_PERSONS = 10


@dataclass(frozen=True, eq=False)
class NightResult:
    """One detector on one night. `status` is `OK` or the cause, and `tally` None without a reference.

    `indices` has the expert's and the detector's value of each of `INDICES` that both give. A reference is
    `flattering` when it was corrected from this detector's output. `fitted` nights are among those that the
    settings or the model were fitted to. The hours are those of `Comparison`. `channels` says what was read, and
    `chosen` which detector `auto` chose.
    """

    night: str
    person: str
    detector: str
    status: str = OK
    tally: Tally | None = None
    indices: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    events: int | None = None
    reviewed: float = 0.0
    corrected: bool = False
    flattering: bool = False
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    areas: Areas | None = None
    hours_analysed: float | None = None
    hours_compared: float | None = None
    fitted: bool = False
    fingerprint: str = ""
    signal_start: str = ""
    """Equal for nights of which one is a copy of the other."""
    channels: str = ""
    chosen: str = ""
    own_settings: Mapping[str, float | bool | str] = field(default_factory=dict)
    """Those that the night's file stated, in place of the defaults."""
    overridden: str = ""
    """What the night's file stated and another value replaced, such as "threshold=40"."""
    stage_kappa: float | None = None
    """Over the five stages, where both sides have them. The tally is then still of sleep against wake."""
    sleep: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    """The expert's and the detector's value of each of `summary.SLEEP_FIGURES`."""
    details: Details | None = None
    fold: int | None = None
    """In a held-out run, the fold that left this night's person out, from 1."""

    def figure(self, name: str) -> float | None:
        if name in AREAS:
            return getattr(self.areas, name, None)
        if self.tally and name in FURTHER:
            return self.tally.figure(name) if FURTHER[name][0] == self.tally.basis else None
        return self.tally.figure(name) if self.tally and name in MEASURES[self.tally.basis] else None


class DetectorResults:
    """One detector's nights. Only those counted in the commonest way are `scored`, since the ways do not add up."""

    def __init__(self, detector: str, nights: Iterable[NightResult]) -> None:
        self.detector = detector
        self.nights = tuple(nights)
        bases = Counter(night.tally.basis for night in self.nights if night.tally)
        self.basis = max(sorted(bases), key=bases.__getitem__, default="")
        self.scored = tuple(night for night in self.nights if night.tally and night.tally.basis == self.basis)
        self.persons = [night.person for night in self.scored]
        self.tallies = [night.tally for night in self.scored if night.tally]
        self.counts = np.array([one.counts for one in self.tallies], float)

    @property
    def measures(self) -> tuple[str, ...]:
        has_delays = any(len(one.delays) for one in self.tallies)
        return tuple(name for name in MEASURES.get(self.basis, ()) if name != DELAY or has_delays)

    def values(self, name: str) -> Floats:
        """The figure of each scored night; NaN where it is undefined."""
        if name == DELAY or name in AREAS:
            return np.array([night.figure(name) for night in self.scored], float)
        return figure(name, self.counts)

    def pooled(self, name: str, resamples: int = RESAMPLES) -> Estimate:
        """The figure of all nights' counts added up."""
        if name == DELAY:
            return self._pooled_delay(resamples)
        return bootstrap(lambda weights: figure(name, weights @ self.counts), self.persons, resamples)

    def mean(self, name: str, resamples: int = RESAMPLES) -> Estimate:
        values = self.values(name)
        return bootstrap(lambda weights: weighted_mean(values, weights), self.persons, resamples)

    def median(self, name: str, resamples: int = RESAMPLES) -> Estimate:
        values = self.values(name)
        return bootstrap(lambda weights: weighted_median(values, weights), self.persons, resamples)

    @cached_property
    def estimates(self) -> dict[str, dict[str, Estimate]]:
        """By figure: pooled, and the mean and median of the nights."""
        ways = {"pooled": self.pooled, "mean": self.mean, "median": self.median}
        found = {name: {way: estimate(name) for way, estimate in ways.items()} for name in self.measures}
        if areas := [night.areas for night in self.scored if night.areas]:
            pooled = pooled_ranking(areas)
            for name in AREAS:
                found[name] = {
                    "pooled": Estimate(getattr(pooled, name)),
                    "mean": self.mean(name),
                    "median": self.median(name),
                }
        return found

    @cached_property
    def all_estimates(self) -> dict[str, dict[str, Estimate]]:
        """With the `FURTHER` figures."""
        ways = {"pooled": self.pooled, "mean": self.mean, "median": self.median}
        names = (name for name, (basis, *_) in FURTHER.items() if basis == self.basis)
        return self.estimates | {name: {way: estimate(name) for way, estimate in ways.items()} for name in names}

    @cached_property
    def details(self) -> dict[str, Details]:
        """By night."""
        return {night.night: night.details for night in self.scored if night.details}

    @property
    def title(self) -> str:
        """Its name, and whether its figures are fitted or held out."""
        if self.is_fitted:
            return f"{self.detector} (fitted)"
        return f"{self.detector} (held out)" if self.is_held_out else self.detector

    @cached_property
    def indices(self) -> dict[str, BlandAltman]:
        found = {}
        for name in INDICES:
            if nights := [night for night in self.nights if name in night.indices]:
                expert, detector = np.array([night.indices[name] for night in nights], float).T
                found[name] = BlandAltman.of([n.night for n in nights], [n.person for n in nights], expert, detector)
        return found

    @property
    def hours_analysed(self) -> float:
        return sum(night.hours_analysed or 0.0 for night in self.scored)

    @property
    def hours_compared(self) -> float:
        return sum(night.hours_compared or 0.0 for night in self.scored)

    @property
    def hours_text(self) -> str:
        return hours_text(self.hours_analysed, self.hours_compared)

    @property
    def is_fitted(self) -> bool:
        return any(night.fitted for night in self.scored)

    @property
    def is_held_out(self) -> bool:
        return bool(self.scored) and not self.is_fitted and all(night.fold is not None for night in self.scored)

    @property
    def notes(self) -> list[str]:
        """What a reader of the figures must know."""
        counts = {
            "could not be run": sum(night.status != OK for night in self.nights),
            "without a reference for this detector": sum(n.status == OK and not n.tally for n in self.nights),
            "left out, being labelled in another way than the rest (timed, or by epoch)": sum(
                night.tally is not None and night.tally.basis != self.basis for night in self.nights
            ),
            "corrected from this detector's output, which flatters it": sum(n.flattering for n in self.scored),
            "fitted: the settings or the model were fitted to them, so their figures are too good": sum(
                night.fitted for night in self.scored
            ),
            "compared in less than half of their usable time, since the reference covers no more": sum(
                (night.hours_compared or 0) < (night.hours_analysed or 0) / 2 for night in self.scored
            ),
            "so covered with events that labels are found by chance": sum(one.flooded for one in self.tallies),
            "simulated, which says nothing about accuracy on real ones": sum(n.simulated for n in self.scored),
        }
        notes = [f"{count} of {nights_text(len(self.nights))} {what}." for what, count in counts.items() if count]
        if stated := [night.overridden for night in self.nights if night.overridden]:
            notes.append(
                f"One setting is used for all nights, though the files of {len(stated)} state their own "
                f"({'; '.join(sorted(set(stated))[:3])}). detect and batch use a file's own unless you set one."
            )
        if chosen := Counter(night.chosen for night in self.nights if night.chosen):
            notes.append(f"It chose {' and '.join(f'{name} on {nights_text(n)}' for name, n in chosen.most_common())}.")
            notes += ["Pooled figures mix these methods; nights.csv has each night's."] * (len(chosen) > 1)
        if FEWEST_PERSONS <= (persons := len(set(self.persons))) < _FEW_PERSONS:
            notes.append(f"With only {persons} persons, bootstrap intervals come out too narrow.")
        return notes

    def _pooled_delay(self, resamples: int) -> Estimate:
        delays = [one.delays for one in self.tallies]
        every = Tally(self.basis, np.zeros(0, int), np.concatenate(delays))
        value = every.figure(DELAY)
        if value is None or not resamples:
            return Estimate(value)
        # Resampling every event would take minutes, so each night's are counted at the cohort's quantiles.
        levels = np.unique(np.quantile(every.delays, np.linspace(0, 1, _DELAY_BINS + 1), method="nearest"))
        counts = np.array([np.bincount(levels.searchsorted(own), minlength=len(levels)) for own in delays], float)
        _, low, high = bootstrap(lambda weights: weighted_median(levels, weights @ counts), self.persons, resamples)
        return Estimate(value, low and round(low, 4), high and round(high, 4))


class Difference(NamedTuple):
    """Two detectors on the nights that both have. `p_holm` is corrected over all pairs for this figure."""

    measure: str
    first: str
    second: str
    test: PairedTest
    p_holm: float | None


class CohortResults:
    def __init__(self, nights: Iterable[NightResult]) -> None:
        self.nights = tuple(nights)
        ids = dict.fromkeys(night.detector for night in self.nights)
        self.detectors = [DetectorResults(id, (night for night in self.nights if night.detector == id)) for id in ids]

    @cached_property
    def differences(self) -> list[Difference]:
        pairs = [(one, other) for one, other in combinations(self.detectors, 2) if one.basis == other.basis]
        found = []
        for name in _COMPARED:
            tested = [(one, other) for one, other in pairs if name in one.measures]
            tests = [_paired(name, one.scored, other.scored) for one, other in tested]
            for (one, other), test, p in zip(tested, tests, holm([test.p for test in tests]), strict=True):
                found.append(Difference(name, one.detector, other.detector, test, p))
        return found


def nights_text(count: int) -> str:
    return f"{count:,} night{'s' * (count != 1)}"


def persons_text(count: int) -> str:
    return f"{count:,} person{'s' * (count != 1)}"


def _paired(name: str, first: Sequence[NightResult], second: Sequence[NightResult]) -> PairedTest:
    others = {night.night: night.figure(name) for night in second}
    values = np.array([(night.figure(name), others.get(night.night)) for night in first], float)
    return paired_test(values[:, 0], values[:, 1], [night.person for night in first])
