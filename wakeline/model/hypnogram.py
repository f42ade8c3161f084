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
    """`SLEEP` is sleep of unknown stage. The numbers are for arrays only: files hold `text`."""

    W = 0
    N1 = 1
    N2 = 2
    N3 = 3
    R = 4
    SLEEP = 5
    UNSCORED = 6

    @property
    def text(self) -> str:
        return STAGE_TEXTS[self]

    @classmethod
    def from_text(cls, text: str) -> "Stage":
        return cls(STAGE_TEXTS.index(text))


STAGE_TEXTS = ("W", "N1", "N2", "N3", "R", "sleep", "unscored")


def is_sleep(stages: Ints) -> Bools:
    return (stages >= Stage.N1) & (stages <= Stage.SLEEP)


@dataclass(frozen=True, eq=False)
class Hypnogram:
    """A `Stage` per epoch. The first epoch begins at `onset`, which may lie before the first sample.

    `labels` is empty, or has the source's own wording for each epoch ("" where it had none or was corrected).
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
            codes = np.fromiter(stages, float)
        except (TypeError, ValueError):
            raise WakelineError("Stages must be values of Stage, or its numbers.") from None
        codes[(codes == -1) | (codes == -2)] = Stage.UNSCORED
        if len(unknown := codes[(codes < 0) | (codes > Stage.UNSCORED) | (codes != codes.round())]):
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
