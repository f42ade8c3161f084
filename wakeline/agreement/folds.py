"""Splitting nights into folds, so that no person is on both sides of a split."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from wakeline.model import Ints

T = TypeVar("T")
FOLDS = 5
MOST_FOLDS = 20


def assign_folds(persons: Sequence[str], count: int = FOLDS, seed: int | Sequence[int] = 0) -> Ints:
    """A fold for each night, with all of a person's nights in one, and about as many nights in each.

    There are fewer folds if there are fewer persons.
    """
    nights = Counter(persons)
    names = sorted(nights)
    shuffled = [names[index] for index in np.random.default_rng(seed).permutation(len(names))]
    sizes, fold_of = [0] * min(count, len(names)), {}
    for name in sorted(shuffled, key=lambda name: -nights[name]):
        fold_of[name] = sizes.index(min(sizes))
        sizes[fold_of[name]] += nights[name]
    return np.array([fold_of[name] for name in persons], np.int64)


def splits(nights: Sequence[T], folds: Ints) -> list[tuple[list[T], list[T]]]:
    """For each fold, the nights of the others and its own. A single fold gives no split."""
    pairs = list(zip(nights, folds.tolist(), strict=True))
    return [
        ([night for night, at in pairs if at != fold], [night for night, at in pairs if at == fold])
        for fold in range(int(folds.max()) + 1 if folds.any() else 0)
    ]


def merged_persons(persons: Sequence[str], signals: Sequence[str]) -> list[str]:
    """Each night's person, where those who have a night with the same mark of its signal are the first of them."""
    same_as, first_with = dict[str, str](), dict[str, str]()

    def head(person: str) -> str:
        while person in same_as:
            person = same_as[person]
        return person

    for person, signal in zip(persons, signals, strict=True):
        if signal and (twin := head(first_with.setdefault(signal, person))) != head(person):
            same_as[head(person)] = twin
    return [head(person) for person in persons]
