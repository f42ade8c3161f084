"""Dealing nights into folds, so that no person is on both sides of a split."""

from collections.abc import Sequence

import numpy as np

from wakeline.training.examples import Example

Split = tuple[list[Example], list[Example]]


def split_by_person(examples: Sequence[Example], folds: int, seed: Sequence[int]) -> list[Split]:
    """For each fold, everyone else's nights and its own. There are fewer folds if there are fewer people."""
    people = np.random.default_rng(seed).permutation(sorted({example.person for example in examples})).tolist()
    fold_of = {person: index % folds for index, person in enumerate(people)}
    return [
        ([e for e in examples if fold_of[e.person] != fold], [e for e in examples if fold_of[e.person] == fold])
        for fold in range(min(folds, len(people)))
    ]
