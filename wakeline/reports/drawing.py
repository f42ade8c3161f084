"""Draws charts with matplotlib, in the colours of the window's light theme."""

import logging
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from wakeline.reports.charts import Chart, Line, Matrix, Plot, tick_text

INK, FAINT, RULE, GRID, PANEL = "#1b1f24", "#5f6773", "#c3c8d0", "#e9ebef", "#f3f4f6"
COLOURS = {
    "found": "#00805e",
    "missed": "#c75300",
    "extra": "#0072b2",
    "accent": "#2f5fb3",
    "label": "#6d5a9e",
    "other": "#77808c",
}
# So that a print in grey tells them apart.
HATCHES = {"missed": "/////", "extra": ".....", "label": "\\\\\\\\\\"}
STYLE = {
    "font.size": 7.5,
    # A scoring may be named with a $.
    "text.parse_math": False,
    "text.usetex": False,
    "text.color": INK,
    "pdf.fonttype": 42,
    # Text stays text that an editor can change.
    "svg.fonttype": "none",
    "svg.hashsalt": "wakeline",
    "hatch.linewidth": 0.4,
    "axes.edgecolor": RULE,
    "axes.labelcolor": FAINT,
    "axes.labelsize": 7,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": GRID,
    "grid.linewidth": 0.5,
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in {"color": RULE, "labelcolor": FAINT, "labelsize": 6.5, "major.size": 2}.items()
    },
}
SIZE, TICK_SIZE, LABEL_SIZE, TITLE_SIZE = 7.5, 6.5, 7.0, 8.0
LEADING = 1.25
"""From one line of text to the next, in sizes of the font."""
_BOLD = 1.15
_KEY = 19.0
"""Points that a legend needs beside each name."""
# matplotlib's own font comes first; the others lend it the scripts that it lacks, where they are installed.
_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Droid Sans Fallback",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
)
# matplotlib's settings are the whole program's, so two threads cannot each have their own.
_ONE_AT_A_TIME = threading.RLock()


class Box(NamedTuple):
    """In points from the top left of a figure."""

    left: float
    top: float
    width: float
    height: float

    def fractions(self, figure: Any) -> tuple[float, float, float, float]:
        across, down = 72 * figure.get_size_inches()
        return self.left / across, 1 - (self.top + self.height) / down, self.width / across, self.height / down

    def inset(self, left: float, top: float, right: float, bottom: float) -> "Box":
        return Box(self.left + left, self.top + top, self.width - left - right, self.height - top - bottom)


@contextmanager
def our_style() -> Iterator[None]:
    """Draw and save inside the block, where our style holds whatever the user's matplotlibrc says."""
    from matplotlib import font_manager, style

    # Both would tell the user about fonts: that a fallback has no bold, or a table that was not embedded.
    for name in ("fontTools", "matplotlib.font_manager"):
        logging.getLogger(name).setLevel(logging.ERROR)
    installed = set(font_manager.get_font_names())
    fonts = {"font.family": [name for name in _FONTS if name in installed]}
    with _ONE_AT_A_TIME, style.context(["default", STYLE | fonts]), warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says so well enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def text_width(text: str, size: float) -> float:
    """Of its widest line, in points."""
    return size * max(sum(map(_letter_width, line)) for line in text.split("\n"))


def wrapped(text: str, width: float, size: float) -> str:
    """With line breaks that keep it within `width` points. Nothing is cut."""
    letters, broken = len(text), text
    while (widest := text_width(broken, size)) > width and letters > 1:
        longest = max(map(len, broken.split("\n")))
        letters = max(min(letters - 1, int(longest * width / widest) + 1), 1)
        broken = "\n".join(textwrap.fill(line, letters) for line in text.split("\n"))
    return broken


def text_height(text: str, size: float) -> float:
    return LEADING * size * (text.count("\n") + 1) if text else 0.0


def title_height(title: str, width: float) -> float:
    return text_height(wrapped(title, width, _BOLD * TITLE_SIZE), TITLE_SIZE) + 3


def draw_title(figure: Any, title: str, box: Box) -> None:
    x, y, _, up = box.fractions(figure)
    figure.text(x, y + up, wrapped(title, box.width, _BOLD * TITLE_SIZE), size=TITLE_SIZE, weight="bold", va="top")


def chart_height(chart: Chart, width: float) -> float:
    """Without its title. It grows with the names that it has to hold."""
    if isinstance(chart, Matrix):
        return max(120.0, 36.0 + 25 * len(chart.classes))
    legend = LEADING * TICK_SIZE * _legend_shape(chart, width)[1]
    if chart.is_list:
        row = max(text_height(name, TICK_SIZE) for name in _y_labels(chart, width))
        return 28 + len(chart.y_names) * max(row + 4, 22.0) + legend
    if chart.x_range == chart.y_range:
        return 0.62 * width + legend if width > 200 else 122 + legend
    return max(130.0, 118 + legend)


def draw_chart(figure: Any, chart: Chart, box: Box) -> None:
    """All of it inside the box: the margins follow from its texts."""
    if isinstance(chart, Plot):
        _draw_plot(figure, chart, box)
    else:
        _draw_matrix(figure, chart, box)


@cache
def _letter_width(letter: str) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    # Between two bars, since a letter alone measures only its ink.
    font = FontProperties(size=1)
    between, bars = (text_to_path.get_text_width_height_descent(text, font, False)[0] for text in (f"|{letter}|", "||"))
    return float(between - bars)


def _y_labels(plot: Plot, width: float) -> list[str]:
    if plot.y_names:
        return [wrapped(name, 0.36 * width, TICK_SIZE) for _, name in plot.y_names]
    return [tick_text(tick) for tick in plot.y_ticks]


def _legend_names(plot: Plot, width: float) -> list[str]:
    names = [*plot.legend.values(), *(line.name for line in plot.lines if line.name)]
    return [wrapped(name, width - _KEY, TICK_SIZE) for name in names] if len(names) > 1 else []


def _legend_shape(plot: Plot, width: float) -> tuple[int, int]:
    """Its columns, and its lines of text."""
    if not (names := _legend_names(plot, width)):
        return 0, 0
    widths = [text_width(name, TICK_SIZE) + _KEY for name in names]
    columns = len(names) if sum(widths) <= width else max(int(width / max(widths)), 1)
    lines = np.array_split([name.count("\n") + 1 for name in names], columns)
    return columns, int(max(column.sum() for column in lines))


def _draw_plot(figure: Any, plot: Plot, box: Box) -> None:
    y_labels, (columns, legend_lines) = _y_labels(plot, box.width), _legend_shape(plot, box.width)
    top = 4 + LEADING * TICK_SIZE * legend_lines
    y_title = wrapped(plot.y_label, box.height - top, LABEL_SIZE)
    left = 10 + max((text_width(label, TICK_SIZE) for label in y_labels), default=0) + text_height(y_title, LABEL_SIZE)
    across = box.width - left - 8
    ticks = plot.ticks or [(tick, tick_text(tick)) for tick in plot.x_ticks]
    x_labels = [
        wrapped(text, across / len(ticks) - 2, TICK_SIZE) if plot.bars and plot.ticks else text for _, text in ticks
    ]
    x_title = wrapped(plot.x_label, across, LABEL_SIZE)
    bottom = 10 + max((text_height(label, TICK_SIZE) for label in x_labels), default=0)
    axes = figure.add_axes(box.inset(left, top, 8, bottom + text_height(x_title, LABEL_SIZE)).fractions(figure))
    handles = _draw_bars(axes, plot) + [drawn for line in plot.lines if (drawn := _draw_line(axes, line)) and line.name]
    axes.set_xticks([place for place, _ in ticks], x_labels)
    axes.set_yticks(plot.y_ticks, y_labels)
    axes.set(xlim=plot.x_range, ylim=plot.y_range, xlabel=x_title, ylabel=y_title)
    axes.grid(axis="x" if plot.is_list else "y")
    if columns:
        spacing = {"handlelength": 1.5, "handletextpad": 0.4, "columnspacing": 0.9, "labelspacing": 0.15}
        place = {"loc": "upper right", "bbox_to_anchor": box.fractions(figure), "borderaxespad": 0, "borderpad": 0}
        names = _legend_names(plot, box.width)
        figure.legend(handles, names, ncols=columns, frameon=False, fontsize=TICK_SIZE, **spacing, **place)


def _draw_bars(axes: Any, plot: Plot) -> list[Any]:
    """Gives their keys for the legend."""
    from matplotlib.patches import Patch

    for role in dict.fromkeys(bar.role for bar in plot.bars):
        bars = [bar for bar in plot.bars if bar.role == role]
        left, right, height = np.array([(bar.left, bar.right, bar.height) for bar in bars]).T
        axes.bar(left, height, right - left, align="edge", **_fill(role))
    for bar in (bar for bar in plot.bars if bar.text):
        top = ((bar.left + bar.right) / 2, bar.height)
        axes.annotate(bar.text, top, (0, 1.5), textcoords="offset points", ha="center", va="bottom", size=5.2)
    return [Patch(**_fill(role)) for role in plot.legend]


def _draw_matrix(figure: Any, matrix: Matrix, box: Box) -> None:
    from matplotlib.patches import Rectangle

    size = len(matrix.classes)
    y_title = wrapped(matrix.row_label, box.height - 26, LABEL_SIZE)
    left = 10 + text_height(y_title, LABEL_SIZE) + max(text_width(name, TICK_SIZE) for name in matrix.classes)
    across = min(box.width - left, 215)
    x_title = wrapped(matrix.column_label, across, LABEL_SIZE)
    inner = box.inset(left, 2, box.width - left - across, 18 + text_height(x_title, LABEL_SIZE))
    axes = figure.add_axes(inner.fractions(figure))
    font = min(SIZE, (across / size - 3) / max(text_width(cell.text, 1) for cell in matrix.cells))
    for cell in matrix.cells:
        shade = (COLOURS["accent"], 0.05 + 0.95 * cell.share)
        axes.add_patch(Rectangle((cell.column - 0.5, cell.row - 0.5), 1, 1, facecolor=shade, edgecolor="white"))
        colour = "white" if cell.share > 0.75 else INK if cell.count else FAINT
        axes.text(cell.column, cell.row, cell.text, ha="center", va="center", color=colour, size=font)
    axes.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5), xlabel=x_title, ylabel=y_title)
    axes.set_xticks(range(size), matrix.classes)
    axes.set_yticks(range(size), matrix.classes)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _fill(role: str) -> dict[str, Any]:
    return {"facecolor": COLOURS[role], "edgecolor": "white", "linewidth": 0.4, "hatch": HATCHES.get(role)}


def _draw_line(axes: Any, line: Line) -> Any:
    styles: dict[str, dict[str, Any]] = {
        "solid": {"linewidth": 1.2},
        "thin": {"linewidth": 0.6},
        "thick": {"linewidth": 3.5, "solid_capstyle": "butt"},
        "dashed": {"linewidth": 0.8, "linestyle": "--"},
        "points": {"linestyle": "none", "marker": "o", "markersize": 3.5, "markeredgewidth": 0, "clip_on": False},
    }
    return axes.plot(line.x, line.y, color=COLOURS[line.role], **styles[line.style])[0]
