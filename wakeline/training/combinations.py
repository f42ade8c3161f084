"""Boudabous et al.'s greedy search over combinations of signals, with each one's figures and the tests between them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, zip_longest
from pathlib import Path

import numpy as np

from wakeline.agreement.cohort.details import relative_confusion
from wakeline.agreement.cohort.statistics import holm, paired_test
from wakeline.io.atomic import atomic_path
from wakeline.model import Floats
from wakeline.reports.charts import box_plot
from wakeline.reports.pdf import document
from wakeline.training.configs import STAND_ALONE
from wakeline.training.judging import HeldOut, comparable, pooled_figures

Signals = tuple[str, ...]
Row = dict[str, object]
_MEASURES = ("f1", "sensitivity", "precision")


class Combinations:
    """`judged` has each combination's nights. They are `fitted` if they chose its training epochs and threshold."""

    def __init__(self, judged: Mapping[Signals, Sequence[HeldOut]], fitted: bool) -> None:
        self.fitted = fitted
        self.nights = {
            signals: {one.night.example.name: one for one in held if one.night in alike}
            for signals, held in sorted(judged.items(), key=lambda pair: len(pair[0]))
            for alike in [set(comparable([one.night for one in held]))]
        }
        self._counts = {
            signals: {name: one.night.counts(one.threshold, one.extension) for name, one in nights.items()}
            for signals, nights in self.nights.items()
        }

    def figure_rows(self) -> Iterator[Row]:
        for signals, nights in self.nights.items():
            row: Row = {"round": len(signals), "signals": " + ".join(signals), "nights": len(nights)}
            row |= pooled_figures(list(nights.values()))
            for measure in _MEASURES:
                values = self._values(signals, list(nights), measure)
                known = values[~np.isnan(values)]
                spread = [known.mean(), *np.percentile(known, [25, 50, 75])] if len(known) else []
                names = (f"{name}_night_{measure}" for name in ("mean", "q1", "median", "q3"))
                row |= dict(zip_longest(names, np.round(spread, 4).tolist()))
            hours = sum(one.night.example.hours_analysed for one in nights.values())
            yield row | {"hours_analysed": round(hours, 4), "fitted": self.fitted}

    def test_rows(self) -> Iterator[Row]:
        """Every pair that has nights in common, with Holm's correction over the pairs of each figure."""
        pairs = {
            (first, second): shared
            for first, second in combinations(self.nights, 2)
            if (shared := [name for name in self.nights[first] if name in self.nights[second]])
        }
        statuses = {
            signals: {name: one.night.label_status(one.threshold, one.extension) for name, one in nights.items()}
            for signals, nights in self.nights.items()
        }
        for measure in _MEASURES:
            tests = [
                paired_test(
                    self._values(first, shared, measure),
                    self._values(second, shared, measure),
                    [self.nights[first][name].night.example.person for name in shared],
                )
                for (first, second), shared in pairs.items()
            ]
            for ((first, second), shared), test, p in zip(
                pairs.items(), tests, holm([t.p for t in tests]), strict=True
            ):
                cells = relative_confusion([(statuses[first][name], statuses[second][name]) for name in shared])
                yield {
                    "measure": measure,
                    "first": " + ".join(first),
                    "second": " + ".join(second),
                    **dict(
                        zip(("persons", "difference", "low", "high"), (test.persons, *test.difference), strict=True)
                    ),
                    "t": test.t,
                    "p": test.p,
                    "p_holm": p,
                    **dict(zip(("both", "only_first", "only_second", "neither"), cells, strict=True)),
                    "fitted": self.fitted,
                }

    def write_plots(self, path: Path) -> None:
        numbered = {str(number): signals for number, signals in enumerate(self.nights, 1)}
        where = "validation nights (fitted)" if self.fitted else "held-out nights"
        with document("Combinations of signals") as pdf, atomic_path(path) as draft:
            for measure in _MEASURES:
                groups = {name: self._values(one, list(self.nights[one]), measure) for name, one in numbered.items()}
                pdf.row([box_plot(f"{measure.capitalize()} by night, on the {where}", groups)])
            for name, signals in numbered.items():
                pdf.paragraph(f"{name}: {' + '.join(signals)}")
            pdf.save(draft)

    def _values(self, signals: Signals, nights: Sequence[str], measure: str) -> Floats:
        return np.array([getattr(self._counts[signals][name], measure) for name in nights], float)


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
