"""Confusion matrices, and the figures that follow from one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wakeline.agreement.events import Counts
from wakeline.agreement.figures import ratio
from wakeline.model import Ints, Spans

_FEW = 0.05


@dataclass(frozen=True, eq=False)
class Confusion:
    """`confusion[i, j]` counts where the reference says `classes[i]` and the test `classes[j]`. Add to pool."""

    classes: tuple[str, ...]
    confusion: Ints

    def __add__(self, other: "Confusion") -> "Confusion":
        return Confusion(self.classes, self.confusion + other.confusion)

    @property
    def count(self) -> int:
        return int(self.confusion.sum())

    @property
    def accuracy(self) -> float | None:
        return ratio(np.trace(self.confusion), self.count)

    @property
    def kappa(self) -> float | None:
        """Cohen's kappa; undefined when both sides use one and the same class throughout."""
        # Python's integers, since the square of a cohort's seconds can pass 64 bits.
        totals = zip(self.confusion.sum(axis=0).tolist(), self.confusion.sum(axis=1).tolist(), strict=True)
        chance = sum(test * reference for test, reference in totals)
        return ratio(self.count * int(np.trace(self.confusion)) - chance, self.count**2 - chance)

    def counts(self, name: str) -> Counts:
        """One class against the rest. Its recall is `sensitivity`."""
        index = self.classes.index(name)
        both = int(self.confusion[index, index])
        return Counts(both, int(self.confusion[index].sum()) - both, int(self.confusion[:, index].sum()) - both)

    def to_dict(self) -> dict[str, Any]:
        counts = {name: self.counts(name) for name in self.classes}
        return {
            "count": self.count,
            "classes": list(self.classes),
            "accuracy": self.accuracy,
            "kappa": self.kappa,
            "per_class": {
                name: {"precision": one.precision, "recall": one.sensitivity, "f1": one.f1}
                for name, one in counts.items()
            },
            "confusion": {
                name: dict(zip(self.classes, row, strict=True))
                for name, row in zip(self.classes, self.confusion.tolist(), strict=True)
            },
        }


@dataclass(frozen=True, eq=False)
class EpochAgreement(Confusion):
    """A confusion matrix that knows where its counts came from.

    `epochs` numbers the counted steps of a grid that begins at `onset`; `reference` and `test` give each one's
    position in `classes`. A step is an epoch of the reference, or a second. `left_out` counts the epochs that
    one side scored and that could not be compared.
    """

    epochs: Ints
    reference: Ints
    test: Ints
    onset: float
    epoch_length: float
    left_out: int = 0

    @classmethod
    def of(
        cls, classes: tuple[str, ...], epochs: Ints, reference: Ints, test: Ints, onset: float, epoch_length: float
    ) -> "EpochAgreement":
        size = len(classes)
        confusion = np.bincount(reference * size + test, minlength=size * size).reshape(size, size)
        return cls(classes, confusion, epochs, reference, test, onset, epoch_length)

    @property
    def coverage_text(self) -> str:
        """To stand beside a figure: "on 56 of 144 epochs", or nothing where few were left out."""
        whole = self.count + self.left_out
        return f"on {self.count:,} of {whole:,} epochs" if self.left_out > _FEW * whole else ""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"left_out": self.left_out}

    @cached_property
    def differs(self) -> Ints:
        return self.epochs[self.reference != self.test]

    def places(self, row: int, column: int) -> Spans:
        """The stretches of the night behind one cell of the matrix, with neighbouring steps joined."""
        epochs = self.epochs[(self.reference == row) & (self.test == column)]
        first = epochs[np.diff(epochs, prepend=epochs[:1] - 2) > 1]
        last = epochs[np.diff(epochs, append=epochs[-1:] + 2) > 1]
        return Spans.of(self.onset + first * self.epoch_length, self.onset + (last + 1) * self.epoch_length)
