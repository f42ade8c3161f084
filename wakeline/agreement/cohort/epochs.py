"""Stages epoch by epoch over a cohort: the pooled confusion matrix, each person's, and the figures of each stage."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from wakeline.agreement.cohort.statistics import Estimate, bootstrap_each
from wakeline.agreement.comparison import Comparison
from wakeline.agreement.confusion import Confusion
from wakeline.agreement.stages import is_staged, on_grid
from wakeline.model import Floats, Hypnogram, Ints, Stage, shared_classes

OF_A_STAGE = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "precision": "Precision",
    "npv": "NPV",
    "f1": "F1",
}
OVERALL = {"stage_accuracy": "Stage accuracy", "stage_kappa": "Stage kappa"}
StageCounts = Sequence[Sequence[int]]
"""A row for each pair of stages that a night has: the reference's `Stage`, the test's, and the number of epochs."""


def count_stages(comparison: Comparison) -> list[list[int]]:
    """The `StageCounts` of the compared epochs. They stay as fine as they are, since the cohort settles the classes."""
    if comparison.sleep_wake is None:
        return []
    reference, test = comparison.reference.hypnogram, comparison.test.hypnogram
    if is_staged(reference) and is_staged(test):
        test = test.merged(shared_classes(reference, test))
    pairs = np.column_stack([reference.stages, on_grid(test, reference)])[comparison.sleep_wake.epochs]
    return np.column_stack(np.unique(pairs, axis=0, return_counts=True)).tolist()  # type: ignore[no-any-return]


class CohortEpochs:
    """`matrices[night, i, j]` counts the epochs where the reference says `classes[i]` and the test `classes[j]`.

    The classes are the finest that both sides have. `left_out` epochs have only a wider stage on one side.
    """

    def __init__(self, nights: Sequence[str], persons: Sequence[str], counts: Sequence[StageCounts]) -> None:
        self.nights, self.persons = nights, persons
        fine = np.zeros((len(nights), len(Stage), len(Stage)), np.int64)
        for matrix, own in zip(fine, counts, strict=True):
            reference, test, epochs = np.array(own).T
            matrix[reference, test] = epochs
        sides = (np.arange(len(Stage), dtype=np.int8).repeat(fine.sum(axis=(0, other))) for other in (2, 1))
        self.stages = shared_classes(*map(Hypnogram, sides))
        self.classes = tuple(stage.text for stage in self.stages)
        merge = np.array([[one.holds(stage) for stage in Stage] for one in self.stages], np.int64)
        self.matrices: Ints = merge @ fine @ merge.T
        self.left_out = int(fine.sum() - self.matrices.sum())

    @property
    def pooled(self) -> Confusion:
        return Confusion(self.classes, self.matrices.sum(axis=0))

    @property
    def notes(self) -> list[str]:
        notes, classes, pooled = [], ", ".join(self.classes), self.pooled.confusion
        if self.left_out:
            notes.append(
                f"Stages are compared as {classes}. {self.left_out:,} epochs have only a wider stage on one side, and "
                "count only for sleep against wake."
            )
        for side, own, other in (("It", *map(pooled.sum, (0, 1))), ("The reference", *map(pooled.sum, (1, 0)))):
            unused = [name for name, mine, theirs in zip(self.classes, own, other, strict=True) if theirs and not mine]
            if unused and len(self.classes) > 2:
                notes.append(f"{side} never gives {' or '.join(unused)}. Check that its stage codes were read rightly.")
        return notes

    def values(self, name: str) -> Floats:
        """One of `OVERALL` for each night."""
        return _overall(self.matrices)[:, list(OVERALL).index(name)]

    @cached_property
    def shares(self) -> list[Estimate]:
        """Cell by cell, its share of the reference's stage: the mean over persons."""
        return self._by_person(lambda matrices: _ratio(matrices, matrices.sum(axis=2, keepdims=True)))

    @cached_property
    def by_stage(self) -> dict[tuple[str, str], dict[str, Estimate]]:
        """By class and figure of `OF_A_STAGE`: `pooled` over all epochs, and the mean over `persons`."""
        keys = [(stage, name) for name in OF_A_STAGE for stage in self.classes]
        pooled, persons = self._pooled(_of_each_stage), self._by_person(_of_each_stage)
        return {key: {"pooled": one, "persons": other} for key, one, other in zip(keys, pooled, persons, strict=True)}

    @cached_property
    def overall(self) -> dict[str, Estimate]:
        """The pooled figures of `OVERALL`."""
        return dict(zip(OVERALL, self._pooled(_overall), strict=True))

    def _pooled(self, figures: Callable[[Floats], Floats]) -> list[Estimate]:
        return bootstrap_each(lambda weights: figures(np.tensordot(weights, self.matrices, 1)), self.persons)

    def _by_person(self, figures: Callable[[Floats], Floats]) -> list[Estimate]:
        """Each person counts once, with the mean of those of their nights in which the figure is defined."""
        names, whose = np.unique(np.array(self.persons, str), return_inverse=True)
        values = figures(self.matrices.astype(float)).reshape(len(self.nights), -1)
        sums, counts = np.zeros((2, len(names), values.shape[1]))
        np.add.at(sums, whose, np.nan_to_num(values))
        np.add.at(counts, whose, ~np.isnan(values))
        return bootstrap_each(partial(_mean, _ratio(sums, counts)), names.tolist())


def _ratio(part: Floats | Ints, whole: Floats | Ints) -> Floats:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def _mean(values: Floats, weights: Floats) -> Floats:
    return _ratio(weights @ np.nan_to_num(values), weights @ ~np.isnan(values))


def _overall(matrices: Floats | Ints) -> Floats:
    total = matrices.sum(axis=(1, 2)).astype(float)
    accuracy = _ratio(np.trace(matrices, axis1=1, axis2=2), total)
    chance = _ratio((matrices.sum(axis=1) * matrices.sum(axis=2)).sum(axis=1), total**2)
    return np.column_stack([accuracy, _ratio(accuracy - chance, 1 - chance)])


def _of_each_stage(matrices: Floats) -> Floats:
    """The figures of `OF_A_STAGE` one after another, each for every class against the rest."""
    both, reference, test = np.diagonal(matrices, axis1=1, axis2=2), matrices.sum(axis=2), matrices.sum(axis=1)
    total = reference.sum(axis=1, keepdims=True)
    neither = total - reference - test + both
    parts = (
        (both, reference),
        (neither, total - reference),
        (both, test),
        (neither, total - test),
        (2 * both, reference + test),
    )
    return np.hstack([_ratio(part, whole) for part, whole in parts])
