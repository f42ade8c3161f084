"""The figures over a row or a grid of settings: as numbers, as tables and as charts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wakeline.agreement.cohort_counts import DELAY, TITLES, defined, figure_text
from wakeline.agreement.plots.charts import Line, Plot
from wakeline.agreement.search_trials import OVER, Trials
from wakeline.agreement.tables import Table
from wakeline.model import Bools, Floats

_CURVES = (("accent", "solid"), ("found", "dashed"), ("label", "points"))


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

    def table(self, name: str, over: str) -> Table:
        """Every figure along one parameter, or the one named over two."""
        first, last = self.axes[0], self.axes[-1]
        if len(self.axes) == 1:
            columns = [[figure_text(each, value) for value in self.figures(each, over)] for each in self.measures]
            header = (first.title, *(TITLES[each] for each in self.measures))
            rows = list(zip(map(value_text, first.values), *columns, strict=True))
            return Table(OVER[over].capitalize(), header, rows)
        grid = self.figures(name, over).reshape(len(first.values), -1)
        rows = [
            (value_text(value), *(figure_text(name, cell) for cell in cells))
            for value, cells in zip(first.values, grid, strict=True)
        ]
        title = f"{self.title(name, over)}; across: {last.title}"
        return Table(title, (first.title, *map(value_text, last.values)), rows)

    def title(self, name: str, over: str) -> str:
        return "Median delay, s" if name == DELAY else f"{TITLES[name]}, {OVER[over]}"

    def curve(self, name: str, over: str, current: Mapping[str, Any]) -> Plot:
        """One figure along the parameter, beside sensitivity and precision, with the current setting marked."""
        axis = self.axes[0]
        along = np.arange(len(axis.values), dtype=float)
        names = [name] if name == DELAY else list(dict.fromkeys([name, "sensitivity", "precision"]))
        lines = [
            Line(*_known(along, self.figures(each, over)), role, TITLES[each], style)
            for each, (role, style) in zip(names, _CURVES, strict=False)
        ]
        span = value_range(lines[0].y) if name == DELAY else (min(0.0, *lines[0].y, 0.0), 1.02)
        if (at := axis.position(current[axis.name])) is not None:
            lines.append(Line(np.array([at, at]), np.array(span), "other", "Current setting", "dashed"))
        across = (-0.5, len(along) - 0.5)
        return Plot(self.title(name, over), axis.title, "", across, span, lines=lines, ticks=axis.ticks(7))

    def trade(self, name: str, over: str, now: tuple[float | None, float | None] = (None, None)) -> Plot:
        """What sensitivity costs in precision or in delay: a point for each setting, and one for `now`."""
        x, y = _known(self.figures("sensitivity", over), self.figures(name, over))
        lines = [Line(x, y, "other", "Settings", "points")]
        if None not in now:
            lines.append(Line(np.array(now[:1], float), np.array(now[1:], float), "missed", "Current", "points"))
        across = value_range(np.concatenate([line.x for line in lines]))
        span = value_range(np.concatenate([line.y for line in lines]))
        label = TITLES[name] + ", s" * (name == DELAY)
        return Plot(f"{TITLES[name]} against sensitivity", "Sensitivity", label, across, span, lines=lines)


def value_range(values: Floats) -> tuple[float, float]:
    """A little more than the values span."""
    if not len(known := values[np.isfinite(values)]):
        return 0.0, 1.0
    margin = 0.08 * float(np.ptp(known)) or 0.05 * max(abs(float(known[0])), 1.0)
    return float(known.min()) - margin, float(known.max()) + margin


def shades(values: Floats, name: str) -> Floats:
    """From 0 for the worst to 1 for the best. The worst tenth share one shade, or they would pale all the rest."""
    good = -values if name == DELAY else values
    if np.isnan(good).all():
        return good
    low, high = np.nanpercentile(good, [10, 100])
    return np.asarray(np.clip((good - low) / ((high - low) or 1.0), 0, 1) ** 2)


def cell_text(name: str, value: float) -> str:
    return "–" if np.isnan(value) else figure_text(name, value).split(" ")[0]


def _known(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    known = ~np.isnan(x + y)
    return x[known], y[known]
