"""The counts of many settings on many nights, and the goal that they are judged by."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wakeline.agreement.cohort.counts import BY_STEP, DELAY, FN, FP, SURPLUS, TITLES, TP, WIDTH, Tally, figure
from wakeline.agreement.cohort.statistics import weighted_mean, weighted_median
from wakeline.model import Bools, Floats, Ints, WakelineError

OVER = {"pooled": "pooled", "median": "median of nights", "mean": "mean of nights"}
# Delays are counted in bins, by fold, so that memory does not grow with the number of events.
_DELAYS = np.round(np.arange(-20, 60.01, 0.05), 2)
_REQUIREMENT = re.compile(
    r"(?:median[ _])?([a-z]+1?) ?(>=|≥|at least|<=|≤|at most) ?(-?(?:\d+\.?\d*|\.\d+)) ?(%|s)?", re.IGNORECASE
)


@dataclass(eq=False)
class Trials:
    """`counts[night, setting]` as in a `Tally`, and `delays[fold, setting]` in bins. `lacking` has no counts."""

    folds: Ints
    counts: Ints
    flooded: Bools
    lacking: Bools
    delays: Ints

    @classmethod
    def empty(cls, folds: Ints, settings: int) -> "Trials":
        shape = (len(folds), settings)
        delays = np.zeros((int(folds.max()) + 1, settings, len(_DELAYS)), np.int32)
        return cls(folds, np.zeros((*shape, WIDTH), np.int32), np.zeros(shape, bool), np.zeros(shape, bool), delays)

    def put(self, night: int, tallies: Sequence[Tally | None]) -> None:
        for setting, one in enumerate(tallies):
            self.lacking[night, setting] = one is None
            if one is not None:
                self.counts[night, setting], self.flooded[night, setting] = one.counts, one.flooded
                # Rounded up, so that "at most" holds for the true delays too.
                bins = _DELAYS.searchsorted(one.delays - 1e-4).clip(max=len(_DELAYS) - 1)
                np.add.at(self.delays[self.folds[night], setting], bins, 1)

    def figure(self, name: str, over: str = "pooled", without: int = -1, *, wary: bool = False) -> Floats:
        """A figure for each setting, on all folds but `without`. If `wary`, a flooded night has found nothing."""
        if name == DELAY:
            return weighted_median(_DELAYS, self.delays[np.arange(len(self.delays)) != without].sum(axis=0))
        counts = self.counts[self.folds != without]
        if wary:
            by_chance = counts[..., TP] * self.flooded[self.folds != without]
            counts[..., TP] -= by_chance
            counts[..., FN] += by_chance
            counts[..., FP] += by_chance
            counts[..., SURPLUS] *= by_chance == 0
        if over == "pooled":
            return figure(name, counts.sum(axis=0, dtype=np.int64))
        middle, once = weighted_median if over == "median" else weighted_mean, np.ones((1, len(counts)))
        return np.concatenate([middle(figure(name, column), once) for column in counts.swapaxes(0, 1)])

    def unusable(self, without: int = -1) -> Bools:
        """The settings that flood half of the nights, or that the detector refused on one."""
        kept = self.folds != without
        return np.asarray((self.flooded[kept].mean(axis=0) >= 0.5) | self.lacking[kept].any(axis=0))


class Requirement(NamedTuple):
    measure: str
    at_least: bool
    bound: float

    @property
    def text(self) -> str:
        name = "median delay" if self.measure == DELAY else self.measure
        return f"{name} at {'least' if self.at_least else 'most'} {self.bound:g}{' s' if self.measure == DELAY else ''}"

    def shortfall(self, values: Floats) -> Floats:
        """How far each value is from meeting this. Ten seconds of delay weigh as much as a whole fraction."""
        short = np.maximum((self.bound - values if self.at_least else values - self.bound) - 1e-9, 0)
        return np.nan_to_num(short / (10 if self.measure == DELAY else 1), nan=np.inf)


@dataclass(frozen=True)
class Goal:
    """The highest `measure` among the settings that meet every requirement. `over` is one of `OVER`."""

    measure: str
    requirements: tuple[Requirement, ...] = ()
    over: str = "pooled"

    @property
    def measures(self) -> tuple[str, ...]:
        return (self.measure, *(requirement.measure for requirement in self.requirements))

    @property
    def needs_seconds(self) -> bool:
        return any(name in BY_STEP for name in self.measures)

    @property
    def text(self) -> str:
        title = TITLES[self.measure]
        best = f"highest {title if self.measure == 'f1' else title.lower()} ({OVER[self.over]})"
        return ", ".join([best, *(requirement.text for requirement in self.requirements)])

    def check(self, available: Sequence[str]) -> None:
        for name in self.measures:
            if name not in available:
                raise WakelineError(
                    f"These nights give no {name} for this detector. They give: {', '.join(available)}."
                )

    def judge(self, trials: Trials, without: int) -> tuple[Floats, Floats]:
        """For each setting, how far it is from the requirements, and its score."""
        shortfall = np.where(trials.unusable(without), np.inf, 0.0)
        for requirement in self.requirements:
            shortfall += requirement.shortfall(trials.figure(requirement.measure, self.over, without, wary=True))
        score = trials.figure(self.measure, self.over, without, wary=True)
        return np.where(np.isnan(score), np.inf, shortfall), np.nan_to_num(score, nan=-np.inf)


def parse_requirements(text: str) -> tuple[Requirement, ...]:
    """From such as "precision at least 0.7, median delay at most 2 s" or "precision>=70%"."""
    parts = (" ".join(part.split()) for part in re.split(r"[,;]|\band\b", text))
    return tuple(_requirement(part) for part in parts if part)


def _requirement(text: str) -> Requirement:
    found = _REQUIREMENT.fullmatch(text)
    name = found[1].lower().replace("recall", "sensitivity") if found else ""
    if not found or name not in TITLES or (found[4] and (found[4] == "%") == (name == DELAY)):
        raise WakelineError(
            f"{text!r} is not a requirement. Write such as 'precision at least 0.7' or 'median delay at most 2 s', "
            f"with one of: {', '.join(TITLES)}."
        )
    bound = float(found[3]) / (100 if found[4] == "%" else 1)
    if name != DELAY and abs(bound) > 1:
        raise WakelineError(f"In {text!r}, {name} is a fraction. Write {bound / 100:g}, or {bound:g} %.")
    return Requirement(name, found[2].lower() in (">=", "≥", "at least"), bound)
