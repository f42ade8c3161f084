"""Sleep stages on a grid of epochs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from wakeline.model.arrays import Bools, Floats, Ints
from wakeline.model.errors import WakelineError

STANDARD_EPOCH = 30.0


class Stage(IntEnum):
    """A sleep stage.

    Besides `W`, `N1`, `N2`, `N3`, `R` and `UNSCORED`, there are `LIGHT` for N1 or N2, as trackers report it, `NREM` for
    N1, N2 or N3, and `SLEEP` for sleep of unknown stage. The numbers are for arrays only, and their order means
    nothing: files hold `text`.

    Examples
    --------
    >>> Stage.N2.text, Stage.LIGHT.holds(Stage.N2), Stage.LIGHT.holds(Stage.N3)
    ('N2', True, False)
    """

    W = 0
    N1 = 1
    N2 = 2
    N3 = 3
    R = 4
    SLEEP = 5
    UNSCORED = 6
    LIGHT = 7
    NREM = 8

    @property
    def text(self) -> str:
        return STAGE_TEXTS[self]

    @classmethod
    def from_text(cls, text: str) -> "Stage":
        return cls(STAGE_TEXTS.index(text))

    @property
    def wider(self) -> "Stage | None":
        """The next coarser stage that holds this one: N1, light, nrem, sleep."""
        return _WIDER.get(self)

    def holds(self, other: "Stage") -> bool:
        """Whether `other` is this stage or a part of it."""
        return self == other or (other.wider is not None and self.holds(other.wider))


STAGE_TEXTS = ("W", "N1", "N2", "N3", "R", "sleep", "unscored", "light", "nrem")
LISTED_ORDER = tuple(map(Stage.from_text, ("W", "N1", "N2", "light", "N3", "nrem", "R", "sleep", "unscored")))
_WIDER = {
    Stage.N1: Stage.LIGHT,
    Stage.N2: Stage.LIGHT,
    Stage.LIGHT: Stage.NREM,
    Stage.N3: Stage.NREM,
    Stage.NREM: Stage.SLEEP,
    Stage.R: Stage.SLEEP,
}

Classes = tuple[Stage, ...]
"""Stages that between them hold every scored epoch once."""
FIVE_CLASSES: Classes = (Stage.W, Stage.N1, Stage.N2, Stage.N3, Stage.R)
FOUR_CLASSES: Classes = (Stage.W, Stage.LIGHT, Stage.N3, Stage.R)
THREE_CLASSES: Classes = (Stage.W, Stage.NREM, Stage.R)
TWO_CLASSES: Classes = (Stage.W, Stage.SLEEP)
_STRAY_SHARE = 0.05
"""Up to this share of staged sleep may be coarser than the rest without making the whole scoring so."""


def is_sleep(stages: Ints) -> Bools:
    return (stages != Stage.W) & (stages != Stage.UNSCORED)


def in_classes(stages: Ints, classes: Classes) -> Ints:
    """Each stage as the one of `classes` that holds it. One that is coarser than they are, or unscored, stays."""
    merged = [next((one for one in classes if one.holds(stage)), stage) for stage in Stage]
    return np.array(merged, np.int8)[stages]


def shared_classes(*hypnograms: "Hypnogram") -> Classes:
    """The finest classes that all have."""
    return min((hypnogram.classes for hypnogram in hypnograms), key=len)


@dataclass(frozen=True, eq=False)
class Hypnogram:
    """A `Stage` for each epoch.

    `Hypnogram.of` takes any sequence of stages or their numbers, and checks them.

    Parameters
    ----------
    stages : array of int
        The values of `Stage`.
    epoch_length : float
        In seconds.
    onset : float
        The second at which the first epoch begins, which may lie before the first sample.
    labels : tuple of str
        Empty, or the source's own wording for each epoch: "" where it had none or was corrected.

    Examples
    --------
    >>> hypnogram = wakeline.Hypnogram.of([0, 1, 2, -1], epoch_length=30.0)
    >>> [wakeline.Stage(stage).text for stage in hypnogram.stages]
    ['W', 'N1', 'N2', 'unscored']
    """

    stages: Ints
    epoch_length: float = STANDARD_EPOCH
    onset: float = 0.0
    labels: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        stages: Iterable[Stage] = (),
        epoch_length: float = STANDARD_EPOCH,
        onset: float = 0.0,
        labels: Sequence[str] = (),
    ) -> "Hypnogram":
        """YASA's and Dreem's −1 (artefact) and −2 (unscored) are taken as unscored. Other numbers are refused."""
        try:
            given = list(stages)
            codes = np.fromiter(given, float)
        except (TypeError, ValueError):
            raise WakelineError("Stages must be values of Stage, or its numbers.") from None
        codes[(codes == -1) | (codes == -2)] = Stage.UNSCORED
        # Other programs write 7 and 8 for artefact, so these are light and nrem only as Wakeline itself gives them.
        highest = np.where([isinstance(one, (Stage, np.int8)) for one in given], max(Stage), Stage.UNSCORED)
        if len(unknown := codes[(codes < 0) | (codes > highest) | (codes != codes.round())]):
            raise WakelineError(
                f"{unknown[0]:g} is no stage. Use 0 for wake, 1 to 3 for N1 to N3, 4 for REM, -1 or -2 for unscored."
            )
        return cls(codes.astype(np.int8), epoch_length, onset, tuple(labels))

    def __len__(self) -> int:
        return len(self.stages)

    @property
    def end(self) -> float:
        return self.epoch_onset(len(self))

    @property
    def onsets(self) -> Floats:
        return self.onset + self.epoch_length * np.arange(len(self))

    @cached_property
    def is_scored(self) -> bool:
        return bool((self.stages != Stage.UNSCORED).any())

    @cached_property
    def classes(self) -> Classes:
        """The finest classes that it tells apart. Sleep of unknown stage counts only where there is no other."""
        counts = np.bincount(self.stages, minlength=len(Stage))
        staged = counts.sum() - counts[[Stage.W, Stage.SLEEP, Stage.UNSCORED]].sum()
        if not staged:
            return TWO_CLASSES
        if counts[Stage.NREM] > _STRAY_SHARE * staged:
            return THREE_CLASSES
        return FOUR_CLASSES if counts[Stage.LIGHT] > _STRAY_SHARE * staged else FIVE_CLASSES

    @property
    def has_light_or_nrem(self) -> bool:
        """Earlier releases lack these, so a stored format that holds them takes a higher version."""
        return Stage.LIGHT in self.stages or Stage.NREM in self.stages

    def merged(self, classes: Classes) -> "Hypnogram":
        """With each stage as the one of `classes` that holds it."""
        return Hypnogram(in_classes(self.stages, classes), self.epoch_length, self.onset)

    def epoch_onset(self, index: int) -> float:
        return self.onset + index * self.epoch_length

    def index_at(self, time: float) -> int:
        """The epoch that holds `time`. The grid goes on at both ends, so this can be negative or past the last."""
        return math.floor((time - self.onset) / self.epoch_length + 1e-9)

    def indices_at(self, times: Floats) -> Ints:
        return np.floor((times - self.onset) / self.epoch_length + 1e-9).astype(np.int64)

    def stage(self, index: int) -> Stage:
        return Stage(int(self.stages[index])) if 0 <= index < len(self) else Stage.UNSCORED

    def label(self, index: int) -> str:
        return self.labels[index] if 0 <= index < len(self.labels) else ""

    def stages_at(self, times: Floats) -> Ints:
        """The stage at each time; unscored outside the hypnogram."""
        index, padded = self.indices_at(times), np.append(self.stages, np.int8(Stage.UNSCORED))
        return padded[np.where((index >= 0) & (index < len(self)), index, -1)]
