"""Boudabous et al.'s greedy search over combinations of signals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wakeline.training.recipes import STAND_ALONE


@dataclass(frozen=True)
class Trial:
    round: int
    signals: tuple[str, ...]
    f1: float


def greedy_search(candidates: Sequence[str], f1_of: Callable[[tuple[str, ...]], float]) -> tuple[Trial, list[Trial]]:
    """The best trial and all of them. Each round adds one signal to the last round's best, while that helps."""
    best: Trial | None = None
    trials: list[Trial] = []
    for number in range(1, len(candidates) + 1):
        kept = best.signals if best else ()
        tried = [(*kept, name) for name in candidates if name not in kept and (kept or name in STAND_ALONE)]
        trials += [Trial(number, signals, f1_of(signals)) for signals in tried]
        winner = max(trials[-len(tried) :], key=lambda trial: trial.f1)
        if best and winner.f1 <= best.f1:
            break
        best = winner
    assert best is not None
    return best, trials


def most_trials(candidates: Sequence[str]) -> int:
    return sum(name in STAND_ALONE for name in candidates) + sum(range(len(candidates)))
