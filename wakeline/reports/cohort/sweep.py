"""A sweep as tables and charts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wakeline.agreement.cohort.counts import DELAY, TITLES, figure_text
from wakeline.agreement.search.sweep import Sweep, value_text
from wakeline.agreement.search.trials import OVER
from wakeline.model import Floats
from wakeline.reports.charts import Line, Plot
from wakeline.reports.table import Table

_CURVES = (("accent", "solid"), ("found", "dashed"), ("label", "points"))


def sweep_table(sweep: Sweep, name: str, over: str) -> Table:
    """Every figure along one parameter, or the one named over two."""
    first, last = sweep.axes[0], sweep.axes[-1]
    if len(sweep.axes) == 1:
        columns = [[figure_text(each, value) for value in sweep.figures(each, over)] for each in sweep.measures]
        header = (first.title, *(TITLES[each] for each in sweep.measures))
        rows = list(zip(map(value_text, first.values), *columns, strict=True))
        return Table(OVER[over].capitalize(), header, rows)
    grid = sweep.figures(name, over).reshape(len(first.values), -1)
    rows = [
        (value_text(value), *(figure_text(name, cell) for cell in cells))
        for value, cells in zip(first.values, grid, strict=True)
    ]
    title = f"{sweep_title(name, over)}; across: {last.title}"
    return Table(title, (first.title, *map(value_text, last.values)), rows)


def sweep_title(name: str, over: str) -> str:
    return "Median delay, s" if name == DELAY else f"{TITLES[name]}, {OVER[over]}"


def sweep_curve(sweep: Sweep, name: str, over: str, current: Mapping[str, Any]) -> Plot:
    """One figure along the parameter, beside sensitivity and precision, with the current setting marked."""
    axis = sweep.axes[0]
    along = np.arange(len(axis.values), dtype=float)
    names = [name] if name == DELAY else list(dict.fromkeys([name, "sensitivity", "precision"]))
    lines = [
        Line(*_known(along, sweep.figures(each, over)), role, TITLES[each], style)
        for each, (role, style) in zip(names, _CURVES, strict=False)
    ]
    span = value_range(lines[0].y) if name == DELAY else (min(0.0, *lines[0].y, 0.0), 1.02)
    if (at := axis.position(current[axis.name])) is not None:
        lines.append(Line(np.array([at, at]), np.array(span), "other", "Current setting", "dashed"))
    across = (-0.5, len(along) - 0.5)
    return Plot(sweep_title(name, over), axis.title, "", across, span, lines=lines, ticks=axis.ticks(7), is_wide=True)


def sweep_trade(sweep: Sweep, name: str, over: str, now: tuple[float | None, float | None] = (None, None)) -> Plot:
    """What sensitivity costs in precision or in delay: a point for each setting, and one for `now`."""
    x, y = _known(sweep.figures("sensitivity", over), sweep.figures(name, over))
    lines = [Line(x, y, "other", "Settings", "points")]
    if None not in now:
        lines.append(Line(np.array(now[:1], float), np.array(now[1:], float), "missed", "Current", "points"))
    across = value_range(np.concatenate([line.x for line in lines]))
    span = value_range(np.concatenate([line.y for line in lines]))
    label = f"{TITLES[name]}, s" if name == DELAY else TITLES[name]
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
