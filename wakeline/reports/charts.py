"""Charts as plain values. A `role` names a colour of the theme: found, missed, extra, accent, label or other."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wakeline.agreement.confusion import Confusion, EpochAgreement
from wakeline.model import Floats, Spans
from wakeline.reports.table import Table

Range = tuple[float, float]
Ticks = Sequence[tuple[float, str]]
Data = Sequence[Mapping[str, object]]
"""The rows of a chart's CSV, where what is drawn would say too little."""
_MOST_BINS = 18
_HALF_BOX = 0.3
_MOST_DOTS = 300


@dataclass(frozen=True, eq=False)
class Places:
    """What lies behind a bar or a cell. With a `source`, these are arousals of that scoring or detector."""

    spans: Spans = field(default_factory=Spans.of)
    source: str = ""


@dataclass(frozen=True, eq=False)
class Bar:
    """`text` stands on the bar, and `tip` says in full what it is."""

    left: float
    right: float
    height: float
    role: str
    text: str = ""
    tip: str = ""
    places: Places = field(default_factory=Places)


@dataclass(frozen=True, eq=False)
class Line:
    """`style` is solid, thin, thick, dashed or points. A NaN breaks it."""

    x: Floats
    y: Floats
    role: str
    name: str = ""
    style: str = "solid"


@dataclass(frozen=True, eq=False)
class Plot:
    """Bars and lines on two axes. `legend` names the bars' roles.

    `ticks` replace the numbers along the bottom, and `y_names` those up the side. A list has a row for each of those
    names, and a wide plot needs the width of a page.
    """

    title: str
    x_label: str
    y_label: str
    x_range: Range
    y_range: Range
    bars: Sequence[Bar] = ()
    lines: Sequence[Line] = ()
    legend: Mapping[str, str] = field(default_factory=dict)
    ticks: Ticks = ()
    y_names: Ticks = ()
    data: Data = ()
    is_list: bool = False
    is_wide: bool = False

    @property
    def x_ticks(self) -> list[float]:
        return _round_ticks(*self.x_range, most=7)

    @property
    def y_ticks(self) -> list[float]:
        """Whole numbers for bars, which are mostly counts."""
        if self.y_names:
            return [height for height, _ in self.y_names]
        ticks = _round_ticks(*self.y_range, most=6)
        return [tick for tick in ticks if tick == round(tick)] if self.bars and self.y_range[1] >= 3 else ticks


@dataclass(frozen=True, eq=False)
class Cell:
    """`share` is of its row, and sets the shade."""

    row: int
    column: int
    count: int
    share: float
    tip: str
    places: Places
    text: str


@dataclass(frozen=True, eq=False)
class Matrix:
    title: str
    row_label: str
    column_label: str
    classes: tuple[str, ...]
    cells: Sequence[Cell]
    data: Data = ()


Chart = Plot | Matrix
Block = Plot | Matrix | Table


@dataclass(frozen=True, eq=False)
class Section:
    """Rows of charts and tables that belong together. The `note` says how to read them."""

    title: str
    rows: Sequence[Sequence[Block]]
    note: str = ""


class Sample(NamedTuple):
    """Values for a histogram, and the place in the night of each."""

    name: str
    role: str
    values: Floats
    places: Places | None = None


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20, ... times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def slot(group: int, place: int, count: int) -> Range:
    """The sides of bar `place` of the `count` that stand around the tick at `group`."""
    width = min(0.84 / count, 0.6)
    left = group + (place - count / 2) * width
    return left, left + width


def strokes(
    x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, role: str, name: str = "", style: str = "solid"
) -> Line:
    """Separate straight strokes as one line."""
    *ends, gap = np.broadcast_arrays(*(np.atleast_1d(np.asarray(side, float)) for side in (x0, y0, x1, y1, np.nan)))
    x, y = (np.column_stack([ends[at], ends[at + 2], gap]).ravel() for at in (0, 1))
    return Line(x, y, role, name, style)


def bar_plot(
    title: str,
    x_label: str,
    y_label: str,
    groups: Sequence[str],
    bars: Sequence[Bar],
    legend: Mapping[str, str] | None = None,
    top: float | None = None,
) -> Plot:
    """Bars in `slot`s over named groups, with room for their texts."""
    top = top or max([3, *(bar.height for bar in bars)])
    x_range = (-0.5, max(len(groups), 1) - 0.5)
    return Plot(title, x_label, y_label, x_range, (0, 1.14 * top), bars, (), legend or {}, list(enumerate(groups)))


def histogram(title: str, x_label: str, y_label: str, unit: str, samples: Sequence[Sample]) -> Plot:
    """The samples side by side. Far outliers go into the end bins, or one would squeeze the rest into a single bar."""
    every = np.concatenate([sample.values for sample in samples])
    every = every[np.isfinite(every)]
    edges, bars, data = _bin_edges(every), [], []
    below, above = bool((every < edges[0]).any()), bool((every >= edges[-1]).any())
    width = (edges[1] - edges[0]) / len(samples)
    for place, sample in enumerate(samples):
        bins = np.searchsorted(edges[1:-1], sample.values, side="right")
        bins[~np.isfinite(sample.values)] = -1
        for index in np.unique(bins[bins >= 0]).tolist():
            inside, (low, high) = bins == index, edges[index : index + 2].tolist()
            span = f"{low:g} to {high:g} {unit}"
            if index == 0 and below:
                span = f"under {high:g} {unit}"
            elif index == len(edges) - 2 and above:
                span = f"{low:g} {unit} or more"
            places = Places(sample.places.spans.select(inside), sample.places.source) if sample.places else Places()
            count, left = int(inside.sum()), low + place * width
            tip = f"{title} {span.strip().replace('-', '−')}: {count} {sample.name.lower()}"
            bars.append(Bar(left, left + width, count, sample.role, "", tip, places))
            data.append({"series": sample.name, "bin": span.strip(), "count": count})
    return Plot(
        title,
        f"{x_label}; end bins hold outliers" if below or above else x_label,
        y_label,
        (float(edges[0]), float(edges[-1])),
        (0, 1.1 * max([3, *(bar.height for bar in bars)])),
        bars,
        legend={sample.role: sample.name for sample in samples},
        data=data,
    )


def box_plot(title: str, groups: Mapping[str, Floats], data: Data = ()) -> Plot:
    """A row for each group of figures that end at 1. Whiskers reach the last value within 1.5 boxes' lengths.

    The values are dots. Of very many, the dots are some that lie evenly through their ranks.
    """
    lines, lowest = [], 0.8
    for place, every in zip(range(0, -len(groups), -1), groups.values(), strict=True):
        if not len(values := np.sort(every[~np.isnan(every)])):
            continue
        first, median, third = np.percentile(values, [25, 50, 75])
        near = values[(values >= first - 1.5 * (third - first)) & (values <= third + 1.5 * (third - first))]
        dots = values[np.linspace(0, len(values) - 1, min(len(values), _MOST_DOTS)).round().astype(int)]
        sides = place + _HALF_BOX * np.array([-1, 1, 1, -1, -1])
        lines += [
            # The golden ratio spreads neighbours apart, and the same way every time.
            Line(dots, place + 0.4 * ((np.arange(len(dots)) * 0.618034 + 0.5) % 1 - 0.5), "other", style="points"),
            Line(np.array([first, first, third, third, first]), sides, "accent", style="thin"),
            strokes([near[0], third], place, [first, near[-1]], place, "accent", style="thin"),
            strokes(median, place - _HALF_BOX, median, place + _HALF_BOX, "missed"),
        ]
        lowest = min(lowest, math.floor(10 * values[0]) / 10)
    names, height = [(-float(place), name) for place, name in enumerate(groups)], (0.5 - len(groups), 0.5)
    return Plot(
        title,
        "",
        "",
        (lowest - 0.02 * (1 - lowest), 1 + 0.02 * (1 - lowest)),
        height,
        lines=lines,
        y_names=names,
        data=data,
        is_list=True,
    )


def matrix(title: str, table: Confusion, reference: str, test: str, unit: str) -> Matrix:
    """A confusion matrix. One night's cells lead to their stretches; a pooled one's lead nowhere."""
    cells = []
    for row, counts in enumerate(table.confusion.tolist()):
        for column, count in enumerate(counts):
            tip = f"{reference} says {table.classes[row]}, {test} says {table.classes[column]}: {count:,} {unit}"
            places = Places(table.places(row, column)) if isinstance(table, EpochAgreement) else Places()
            cells.append(Cell(row, column, count, count / max(sum(counts), 1), tip, places, f"{count:,}"))
    return Matrix(title, reference, test, table.classes, cells)


def in_rows(blocks: Sequence[Block], across: int = 2) -> list[Sequence[Block]]:
    return [blocks[first : first + across] for first in range(0, len(blocks), across)]


def tick_text(value: float) -> str:
    return f"{value:g}".replace("-", "−")


def shortened(text: str, most: int) -> str:
    """Cut in the middle, since the names of files often differ only at the end."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


def _round_ticks(low: float, high: float, most: int) -> list[float]:
    step = round_step((high - low) / most)
    return [step * count for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _bin_edges(values: Floats) -> Floats:
    if not len(values):
        return np.arange(11.0)
    first, third = np.percentile(values, [25, 75])
    reach = 4 * (third - first) or np.inf
    low, high = max(values.min(), first - reach), min(values.max(), third + reach)
    step = round_step((high - low) / min(_MOST_BINS, 4 + len(values) // 2) or 0.5)
    lowest, highest = math.floor(low / step + 1e-9), math.floor(high / step + 1e-9)
    margin = 2 * (highest - lowest < 2)
    return (step * np.arange(lowest - margin, highest + 2 + margin)).round(9) + 0.0
