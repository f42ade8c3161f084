"""From a set of nights to a model: its networks, its threshold and, in a search, its signals.

Every choice is made in here, from the nights given, so nights that are kept out of here are truly held out.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wakeline.model import Progress, part_of
from wakeline.training.architectures import Weights
from wakeline.training.combinations import Trial, greedy_search, most_trials
from wakeline.training.configs import RR_CNN, TrainingConfig
from wakeline.training.examples import Example, split_by_person
from wakeline.training.judging import Judged, pooled_f1, threshold_by_f1, threshold_by_kappa
from wakeline.training.optimising import Fit, Task, fit, judge


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`f1` is that of the single networks on their validation nights, which chose their epochs, so it flatters.

    `finds_nothing` says that the model misses every arousal of those nights. `tried` are the models of a search,
    one for each of its `trials`.
    """

    signals: tuple[str, ...]
    fits: Sequence[Fit]
    threshold: float
    f1: float
    extension: tuple[float, float]
    finds_nothing: bool = False
    trials: Sequence[Trial] = ()
    validated: Sequence[Judged] = ()
    tried: Sequence["Ensemble"] = ()

    def judge(self, example: Example) -> Judged:
        return judge([one.network for one in self.fits], example, self.signals)


@dataclass(frozen=True, eq=False)
class Method:
    """A configuration and what else one training holds fixed. Checkpoints go in `folder`."""

    config: TrainingConfig
    signals: tuple[str, ...]
    search: bool
    starts: Sequence[Weights]
    folder: Path
    say: Callable[[str], None]

    def train(self, examples: Sequence[Example], seed: tuple[int, ...], progress: Progress) -> Ensemble:
        if not self.search:
            return self._train_on(self.signals, examples, seed, progress)
        made: dict[tuple[str, ...], Ensemble] = {}
        parts = (part_of(progress, index, most_trials(self.signals)) for index in itertools.count())

        def f1_of(signals: tuple[str, ...]) -> float:
            self.say(f"  trying {' + '.join(signals)}")
            made[signals] = self._train_on(signals, examples, seed, next(parts))
            return made[signals].f1

        best, trials = greedy_search(self.signals, f1_of)
        return replace(made[best.signals], trials=trials, tried=list(made.values()))

    def _train_on(
        self, signals: tuple[str, ...], examples: Sequence[Example], seed: tuple[int, ...], progress: Progress
    ) -> Ensemble:
        splits = split_by_person(examples, self.config.folds, seed)[: self.config.members]
        fits, validated = [], []
        for index, (training, validation) in enumerate(splits):
            start = self.starts[index % len(self.starts)] if self.starts else None
            task = Task(self.config, signals, training, validation, (*seed, index), start)
            fits.append(one := fit(task, self.folder, part_of(progress, index, len(splits))))
            validated += [judge([one.network], example, signals) for example in validation]
            self.say(
                f"  network {index + 1} of {len(splits)}: validation AUPRC {max(one.history):.3f} "
                f"at training epoch {one.best_epoch} of {len(one.history)}"
            )
        choose = threshold_by_kappa if self.config.network == RR_CNN else threshold_by_f1
        # The mean of several networks is flatter than any one of them, and may never reach their threshold.
        networks = [one.network for one in fits]
        together = [judge(networks, night.example, signals) for night in validated] if len(fits) > 1 else validated
        threshold = choose(together)
        # Labels that go by the epoch are never widened, so nothing is to be trimmed if those are all there were.
        extension = self.config.extension if any(e.reference.timed for e in examples) else (0.0, 0.0)
        # Signals are compared on nights that the judging network did not learn from.
        f1 = pooled_f1(validated, choose(validated) if len(fits) > 1 else threshold)
        return Ensemble(signals, fits, threshold, f1, extension, not pooled_f1(together, threshold), validated=together)
