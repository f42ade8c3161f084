"""The figures over a row or a grid of settings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wakeline.agreement.cohort.counts import DELAY, defined
from wakeline.agreement.search.trials import OVER, Trials
from wakeline.model import Bools, Floats


class Axis(NamedTuple):
    """A parameter and its values. Charts space them evenly, whatever they are."""

    name: str
    title: str
    values: tuple[Any, ...]

    def position(self, value: Any) -> float | None:
        """Where a value lies among the others; None if it is outside them."""
        if value in self.values:
            return self.values.index(value)
        if isinstance(value, bool | str) or not self.values[0] < value < self.values[-1]:
            return None
        return float(np.interp(value, self.values, np.arange(len(self.values))))

    def through(self, value: Any) -> "Axis":
        """With this value in place of the nearest inner one, so that the current setting is among those swept."""
        if (at := self.position(value)) is None or value in self.values or len(self.values) < 3:
            return self
        place = min(max(round(at), 1), len(self.values) - 2)
        return self._replace(values=(*self.values[:place], value, *self.values[place + 1 :]))

    def ticks(self, most: int) -> list[tuple[float, str]]:
        return [(float(at), value_text(value)) for at, value in enumerate(self.values)][:: -(-len(self.values) // most)]


def value_text(value: Any) -> str:
    return ("off", "on")[value] if isinstance(value, bool) else value if isinstance(value, str) else f"{value:g}"


def settings_text(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value_text(value)}" for name, value in settings.items())


def grid_of(axes: Sequence[Axis]) -> list[dict[str, Any]]:
    """Every combination, with the last axis changing fastest."""
    names = [axis.name for axis in axes]
    return [dict(zip(names, values, strict=True)) for values in product(*(axis.values for axis in axes))]


@dataclass(frozen=True, eq=False)
class Sweep:
    """`trials` has the settings of `grid_of(axes)`, and `measures` are the figures that it gives."""

    axes: tuple[Axis, ...]
    trials: Trials
    basis: str
    measures: tuple[str, ...]

    @property
    def settings(self) -> list[dict[str, Any]]:
        return grid_of(self.axes)

    @property
    def unusable(self) -> Bools:
        return self.trials.unusable()

    def figures(self, name: str, over: str = "pooled") -> Floats:
        """For each of `settings`. One that floods the nights has none, since its figures would flatter it."""
        return np.where(self.unusable, np.nan, self.trials.figure(name, over))

    def best(self, name: str, over: str = "pooled") -> int | None:
        scores = np.where(self.unusable, np.nan, self.trials.figure(name, over, wary=True))
        return None if np.isnan(scores).all() else int(np.nanargmax(-scores if name == DELAY else scores))

    def rows(self) -> Iterator[dict[str, object]]:
        columns = {
            f"{name}_{over}" if name != DELAY else "median_delay": self.trials.figure(name, over)
            for name in self.measures
            for over in OVER
        }
        flooded, lacking = self.trials.flooded.sum(axis=0).tolist(), self.trials.lacking.sum(axis=0).tolist()
        for at, settings in enumerate(self.settings):
            counted = {"nights": len(self.trials.folds) - lacking[at], "flooded_nights": flooded[at]}
            yield settings | {name: defined(values[at]) for name, values in columns.items()} | counted
