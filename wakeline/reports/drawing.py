"""Draws charts with matplotlib, in the colours of the window's light theme."""

from typing import Any

import numpy as np

from wakeline.reports.charts import Line, Matrix, Plot, shortened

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


def draw_plot(axes: Any, plot: Plot) -> None:
    from matplotlib.patches import Patch

    for role in dict.fromkeys(bar.role for bar in plot.bars):
        bars = [bar for bar in plot.bars if bar.role == role]
        left, right, height = np.array([(bar.left, bar.right, bar.height) for bar in bars]).T
        axes.bar(left, height, right - left, align="edge", **_fill(role))
    for bar in (bar for bar in plot.bars if bar.text):
        top = ((bar.left + bar.right) / 2, bar.height)
        axes.annotate(bar.text, top, (0, 1.5), textcoords="offset points", ha="center", va="bottom", size=5.2)
    handles = [Patch(label=shortened(name, 16), **_fill(role)) for role, name in plot.legend.items()]
    handles += [drawn for line in plot.lines if (drawn := _draw_line(axes, line)) and line.name]
    axes.set(xlim=plot.x_range, ylim=plot.y_range, yticks=plot.y_ticks, xlabel=plot.x_label, ylabel=plot.y_label)
    if plot.ticks:
        axes.set_xticks(*zip(*plot.ticks, strict=True))
    if plot.y_names:
        axes.set_yticks(*zip(*plot.y_names, strict=True))
    axes.grid(axis="y")
    if len(handles) > 1:
        spacing = {"handlelength": 1.2, "handletextpad": 0.4, "columnspacing": 0.9, "borderaxespad": 0.1}
        axes.legend(handles=handles, loc=(0, 1.01), ncols=len(handles), frameon=False, fontsize=6, **spacing)


def draw_matrix(axes: Any, matrix: Matrix) -> None:
    from matplotlib.patches import Rectangle

    size = len(matrix.classes)
    for cell in matrix.cells:
        shade = (COLOURS["accent"], 0.05 + 0.95 * cell.share)
        axes.add_patch(Rectangle((cell.column - 0.5, cell.row - 0.5), 1, 1, facecolor=shade, edgecolor="white"))
        colour = "white" if cell.share > 0.6 else INK if cell.count else FAINT
        axes.text(cell.column, cell.row, f"{cell.count:,}", ha="center", va="center", color=colour)
    axes.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5))
    axes.set(xlabel=shortened(matrix.column_label, 30), ylabel=shortened(matrix.row_label, 22))
    axes.set_xticks(range(size), matrix.classes)
    axes.set_yticks(range(size), matrix.classes, rotation=90 * (size == 2), va="center")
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
        "points": {"linestyle": "none", "marker": "o", "markersize": 3.5, "clip_on": False},
    }
    return axes.plot(line.x, line.y, color=COLOURS[line.role], label=line.name, **styles[line.style])[0]
