"""Each chart of a report alone, as SVG and PNG with its data as CSV, and each table as CSV."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from wakeline.cohort.finding.discovery import mark_output
from wakeline.io.atomic import atomic_path
from wakeline.io.tables.writing import write_csv
from wakeline.model import Progress, no_progress
from wakeline.reports.charts import Chart, Matrix, Plot, Section
from wakeline.reports.drawing import Box, chart_height, draw_chart, draw_title, our_style, title_height
from wakeline.reports.table import Table

INDEX = "index.csv"
# A journal's one column and two, 89 mm and 183 mm, in points.
_ONE_COLUMN, _TWO_COLUMNS, _MARGIN = 252.0, 519.0, 4.0
_DOTS_PER_INCH = 300
_OURS = re.compile(r"(figure|table)_\d+_[a-z0-9_]*")


def figures_folder(report: Path) -> Path:
    return report.with_name(f"{report.stem}_figures")


def write_figures(folder: Path, sections: Sequence[Section], progress: Progress = no_progress) -> None:
    """`INDEX` lists them with their titles. What the last one listed is removed, so that none is stale."""
    mark_output(folder)
    _remove_listed(folder)
    blocks = [(section, block) for section in sections for row in section.rows for block in row]
    index, numbers = [], {"figure": 0, "table": 0}
    for section, block in blocks:
        kind = "table" if isinstance(block, Table) else "figure"
        numbers[kind] += 1
        words = re.findall("[a-z0-9]+", block.title.lower().partition(", ")[0])
        name = f"{kind}_{numbers[kind]:02}_" + "_".join(words[:9])[:70]
        index.append({"name": name, "section": section.title, "title": block.title, "note": section.note})
    write_csv(folder / INDEX, index, ("name", "section", "title", "note"))
    for done, (entry, (_, block)) in enumerate(zip(index, blocks, strict=True)):
        progress(done / len(blocks))
        path = folder / f"{entry['name']}.csv"
        write_csv(path, _table_rows(block) if isinstance(block, Table) else _chart_rows(block))
        if not isinstance(block, Table):
            _save(block, _TWO_COLUMNS if isinstance(block, Plot) and block.is_wide else _ONE_COLUMN, path)


def _remove_listed(folder: Path) -> None:
    if not (folder / INDEX).is_file():
        return
    lines = (folder / INDEX).read_text(encoding="utf-8-sig", errors="replace").splitlines()
    for name in (row[0] for row in csv.reader(lines) if row and _OURS.fullmatch(row[0])):
        for ending in ("svg", "png", "csv"):
            (folder / f"{name}.{ending}").unlink(missing_ok=True)


def _save(chart: Chart, width: float, path: Path) -> None:
    from matplotlib.figure import Figure

    with our_style():
        inside = width - 2 * _MARGIN
        above, height = title_height(chart.title, inside), 1.2 * chart_height(chart, inside)
        figure = Figure((width / 72, (above + height + 2 * _MARGIN) / 72))
        draw_title(figure, chart.title, Box(_MARGIN, _MARGIN, inside, above))
        draw_chart(figure, chart, Box(_MARGIN, _MARGIN + above, inside, height))
        # Without a date, the same figures give the same file.
        for ending, options in (("svg", {"metadata": {"Date": None}}), ("png", {"dpi": _DOTS_PER_INCH})):
            with atomic_path(path.with_suffix(f".{ending}")) as draft:
                figure.savefig(draft, format=ending, **options)


def _table_rows(table: Table) -> Iterator[Mapping[str, object]]:
    header = table.header or ("", "Value")
    return (dict(zip(header, row, strict=True)) for row in table.rows)


def _chart_rows(chart: Chart) -> Iterator[Mapping[str, object]]:
    """The data that it names, or else what it draws."""
    if chart.data:
        yield from chart.data
    elif isinstance(chart, Matrix):
        for cell in chart.cells:
            sides = {"reference": chart.classes[cell.row], "test": chart.classes[cell.column]}
            yield sides | {"count": cell.count, "share": cell.share}
    else:
        for bar in chart.bars:
            group = chart.ticks[round((bar.left + bar.right) / 2)][1]
            yield {"series": chart.legend.get(bar.role, ""), "x": group, "y": bar.height, "about": bar.tip}
        for line in chart.lines:
            known = np.isfinite(line.x + line.y)
            for x, y in zip(line.x[known].tolist(), line.y[known].tolist(), strict=True):
                yield {"series": line.name, "x": x, "y": y}
