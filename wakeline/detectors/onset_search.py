"""Zhang et al.'s measure of a sleep onset, and their grid search for V and λ.

The search minimises the summed squared distance from the onset found to the middle of the first N1 and the first N2.
The grid is ours, and so is the cost of finding no onset.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from wakeline.detectors.base import Context, Features, Settings
from wakeline.detectors.methods.onset import DETECTOR
from wakeline.model import Floats, Hypnogram, Progress, Stage, is_sleep, no_progress

THRESHOLDS = tuple(np.arange(-5.0, 20.1, 1.0).tolist())
DURATIONS = (3.0, 6.0, 9.0, 15.0, 21.0, 30.0, 45.0, 60.0, 90.0, 120.0)
GRID = tuple({"min_duration": duration, "threshold": lead} for duration, lead in product(DURATIONS, THRESHOLDS))


@dataclass(frozen=True)
class TrueOnset:
    """When the first N1 and the first N2 epoch begin. A night that skips N1 has them equal."""

    n1: float
    n2: float
    epoch_length: float

    @classmethod
    def of(cls, hypnogram: Hypnogram) -> "TrueOnset | None":
        """None unless the night is scored as awake at first and reaches N2."""
        asleep, n2 = np.flatnonzero(is_sleep(hypnogram.stages)), np.flatnonzero(hypnogram.stages == Stage.N2)
        if not len(n2) or Stage.W not in hypnogram.stages[: asleep[0]]:
            return None
        return cls(hypnogram.epoch_onset(int(asleep[0])), hypnogram.epoch_onset(int(n2[0])), hypnogram.epoch_length)

    @property
    def middle(self) -> float:
        return (self.n1 + self.n2) / 2

    def is_hit(self, time: float) -> bool:
        """Whether `time` lies from one epoch before N1 to one after N2 begins. NaN, for no onset, is a miss."""
        return self.n1 - self.epoch_length <= time <= self.n2 + self.epoch_length


@dataclass(frozen=True, eq=False)
class Session:
    """One night's true onset, and the onset found at each point of `GRID`; NaN where none was."""

    truth: TrueOnset
    found: Floats
    duration: float

    @classmethod
    def of(
        cls, features: Features, settings: Settings, context: Context, progress: Progress = no_progress
    ) -> "Session | None":
        """None if the context's stages give no true onset."""
        if (truth := TrueOnset.of(context.scoring.hypnogram)) is None:
            return None
        clean, plain = DETECTOR.without_artefacts(features, settings, context), Context(context.duration)
        found = np.full(len(GRID), np.nan)
        for index, point in enumerate(GRID):
            progress(index / len(GRID))
            onsets = DETECTOR.events(clean, {**settings, **point}, plain).onset
            found[index] = onsets[0] if len(onsets) else math.nan
        return cls(truth, found, context.duration)

    @property
    def squared_errors(self) -> Floats:
        """Finding nothing costs as much as the worst answer, so that a search cannot win by silence."""
        worst = max(self.truth.middle, self.duration - self.truth.middle)
        return np.nan_to_num(self.found - self.truth.middle, nan=worst) ** 2


def grid_search(sessions: Sequence[Session]) -> int:
    """The first point of `GRID` with the least summed squared distance from the middle of N1 and N2."""
    return int(np.argmin(np.sum([session.squared_errors for session in sessions], axis=0)))
