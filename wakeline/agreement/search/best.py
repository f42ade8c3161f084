"""The search for a detector's best settings, cross-validated by person.

A coarse grid comes first, and then ever finer steps around the best place. Each fold makes the whole search
by itself, so nothing about its own nights steers it; the folds only share the work of counting.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wakeline.agreement.search.trials import Goal, Trials
from wakeline.model import Progress, no_progress

Axes = Mapping[str, Sequence[Any]]
"""The values that each searched parameter may take, in order."""
Place = tuple[int, ...]
Tryout = Callable[[Sequence[dict[str, Any]], Progress], Trials]
"""Counts each of these settings on every night."""

_FIRST_ROUND = 220
_ALONG_ONE_AXIS = 33


class Best(NamedTuple):
    """Unless `meets_goal`, this is the setting that came nearest."""

    settings: dict[str, Any]
    meets_goal: bool


class SearchResult(NamedTuple):
    """The best on all nights, and for each fold the best on the others."""

    best: Best
    by_fold: tuple[Best, ...]
    tried: int


@dataclass
class _Climber:
    without: int
    known: dict[Place, tuple[float, float, float]] = field(default_factory=dict)

    @property
    def place(self) -> Place:
        return min(self.known, key=lambda place: (self.known[place], place))


def search(
    axes: Axes, start: Mapping[str, Any], goal: Goal, tryout: Tryout, folds: int = 0, progress: Progress = no_progress
) -> SearchResult:
    """Of equally good settings the one nearest `start` wins, which holds a value of each axis."""
    sizes = [len(values) for values in axes.values()]
    origin = tuple(list(values).index(start[name]) for name, values in axes.items())
    climbers = [_Climber(without) for without in range(-1, folds)]
    coarse, strides = _coarse_grid(sizes)
    rounds = _finer_and_finer(strides)
    tried: set[Place] = set()

    def settings(place: Place) -> dict[str, Any]:
        return {**start, **{name: values[at] for (name, values), at in zip(axes.items(), place, strict=True)}}

    def count(places: Sequence[Place], wanted: Sequence[set[Place]], begin: float, end: float) -> None:
        trials = tryout([settings(place) for place in places], lambda part: progress(begin + part * (end - begin)))
        tried.update(places)
        for climber, own in zip(climbers, wanted, strict=True):
            for place, shortfall, score in zip(places, *goal.judge(trials, climber.without), strict=True):
                if place in own:
                    away = sum(abs(at - home) / size for at, home, size in zip(place, origin, sizes, strict=True))
                    climber.known[place] = (float(shortfall), -round(float(score), 12), away)

    first = {origin, *coarse}
    marks = np.linspace(0.5 if rounds else 1.0, 1.0, len(rounds) + 1).tolist()
    count(sorted(first), [first] * len(climbers), 0.0, marks[0])
    for steps, begin, end in zip(rounds, marks, marks[1:], strict=False):
        wanted = [_around(climber.place, steps, sizes) - climber.known.keys() for climber in climbers]
        if places := sorted(set().union(*wanted)):
            count(places, wanted, begin, end)
    best = [Best(settings(climber.place), climber.known[climber.place][0] == 0) for climber in climbers]
    return SearchResult(best[0], tuple(best[1:]), len(tried))


def _coarse_grid(sizes: Sequence[int]) -> tuple[list[Place], list[float]]:
    """The first places to try, and the distance between neighbours along each axis."""
    along = _ALONG_ONE_AXIS
    while along > 3 and math.prod(min(along, size) for size in sizes) > _FIRST_ROUND:
        along -= 1
    counts = [min(along, size) for size in sizes]
    strides = [(size - 1) / max(count - 1, 1) for size, count in zip(sizes, counts, strict=True)]
    if along > 4 or math.prod(sizes) <= _FIRST_ROUND:
        marks = ([round(stride * at) for at in range(n)] for stride, n in zip(strides, counts, strict=True))
        return list(product(*marks)), strides
    # With many parameters a grid has too few values of each. A Latin hypercube spreads over all of them.
    random = np.random.default_rng(0)
    columns = [(random.permutation(_FIRST_ROUND) * size // _FIRST_ROUND).tolist() for size in sizes]
    return list(zip(*columns, strict=True)), strides


def _finer_and_finer(strides: Sequence[float]) -> list[list[int]]:
    rounds: list[list[int]] = []
    while max(strides) > 1:
        strides = [stride / 2 for stride in strides]
        rounds.append([math.ceil(stride) for stride in strides])
    return rounds


def _around(place: Place, steps: Sequence[int], sizes: Sequence[int]) -> set[Place]:
    """The neighbours that differ in one parameter or, as long as those are few, in two."""
    choices = [
        {at, max(at - step, 0), min(at + step, size - 1)} for at, step, size in zip(place, steps, sizes, strict=True)
    ]

    def moves(start: Place) -> set[Place]:
        return {(*start[:axis], at, *start[axis + 1 :]) for axis, values in enumerate(choices) for at in values}

    near = moves(place)
    return set().union(*map(moves, near)) if len(place) <= 3 else near
