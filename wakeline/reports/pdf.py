"""A PDF that is written from top to bottom: headings, text, tables and rows of charts, with pages added as needed."""

import logging
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wakeline.model import VERSION, Progress, no_progress
from wakeline.reports.charts import Block, Plot, Section, shortened
from wakeline.reports.drawing import COLOURS, FAINT, INK, PANEL, RULE, STYLE, draw_matrix, draw_plot
from wakeline.reports.table import Table

# A4, in points from the top left.
PAGE_WIDTH, PAGE_HEIGHT, MARGIN = 595.0, 842.0, 42.0
WIDTH = PAGE_WIDTH - 2 * MARGIN
_BOTTOM = PAGE_HEIGHT - 46
_ROW, _CHART, _GAP, _HEADING, _LETTER = 11.5, 142.0, 14.0, 34.0, 4.5
MOST_LETTERS = 26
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


class Document:
    """Get one from `document`. `y` is how far down the present page it has come."""

    def __init__(self, title: str, footer: str) -> None:
        self.title, self.footer = title, footer
        self.pages: list[Any] = []
        self.y = MARGIN
        self._heading = ""
        self.new_page()
        self._text(MARGIN, self.y + 8, shortened(title, 46), size=17, weight="bold")
        self.y += 26

    def new_page(self) -> None:
        from matplotlib.figure import Figure

        self.pages.append(Figure((PAGE_WIDTH / 72, PAGE_HEIGHT / 72)))
        self.y = MARGIN

    def heading(self, text: str) -> None:
        """Drawn with whatever comes next, so that it never ends a page."""
        self._heading = text

    def paragraph(self, text: str, *, warning: bool = False) -> None:
        lines = textwrap.wrap(text, 118)
        self._make_room(len(lines) * _ROW + 6)
        if warning:
            self._box(MARGIN, self.y, WIDTH, len(lines) * _ROW + 6, "#fff3cd")
            self.y += 3
        for line in lines:
            self._text(MARGIN + 6 * warning, self.y + _ROW / 2, line, color=INK if warning else FAINT)
            self.y += _ROW
        self.y += 7 if warning else 3

    def fits(self, section: Section, after: float = 0.0) -> bool:
        """Whether the rest of this page has room for it, `after` so many points of something else."""
        return self.y + after + sum(map(_row_height, section.rows)) <= _BOTTOM

    def section(self, section: Section) -> None:
        """On one page if it fits on one."""
        if (height := sum(map(_row_height, section.rows))) < _BOTTOM - MARGIN - _HEADING:
            self._make_room(height)
        for row in section.rows:
            self.row(row)

    def row(self, blocks: Sequence[Block]) -> None:
        """Blocks side by side. A table by itself may be of any size, and goes on over pages."""
        if len(blocks) == 1 and isinstance(blocks[0], Table) and len(parts := _split(blocks[0])) > 1:
            for part in parts:
                self.row([part])
            return
        height = _row_height(blocks)
        self._make_room(height)
        self.y += _GAP / 2
        width = (WIDTH - _GAP * (len(blocks) - 1)) / len(blocks)
        for place, block in enumerate(blocks):
            left = MARGIN + place * (width + _GAP)
            self._text(left, self.y + 5, shortened(block.title, int(width / 5)), size=8, weight="bold")
            if isinstance(block, Table):
                self._table(block, left, width)
            elif isinstance(block, Plot):
                draw_plot(self._axes(left + 30, self.y + 27, width - 32, height - _GAP - 53), block)
            else:
                draw_matrix(self._axes(left + 30, self.y + 16, min(width - 32, 190), height - _GAP - 42), block)
        self.y += height - _GAP / 2

    def strip(self, height: float, indent: float, keep: float = 0.0) -> Any:
        """matplotlib axes across the page for a drawing of one's own, with `keep` points free under them."""
        self._make_room(height + keep)
        self.y += height
        return self._axes(MARGIN + indent, self.y - height, WIDTH - indent, height)

    def save(self, path: Path, progress: Progress = no_progress) -> None:
        from matplotlib.backends.backend_pdf import PdfPages

        with PdfPages(path, metadata={"Title": self.title, "Creator": f"Wakeline {VERSION}"}) as file:
            for number, page in enumerate(self.pages, 1):
                progress((number - 1) / len(self.pages))
                style = {"y": 28 / PAGE_HEIGHT, "size": 6.5, "color": FAINT}
                page.text(MARGIN / PAGE_WIDTH, s=self.footer, **style)
                page.text(1 - MARGIN / PAGE_WIDTH, s=f"{number} / {len(self.pages)}", ha="right", **style)
                file.savefig(page)

    def _make_room(self, height: float) -> None:
        if self.y + height + _HEADING * bool(self._heading) > _BOTTOM:
            self.new_page()
        if self._heading:
            self.y += 10 * (self.y > MARGIN)
            self._text(
                MARGIN, self.y + 7, shortened(self._heading, 68), size=11.5, weight="bold", color=COLOURS["accent"]
            )
            self._box(MARGIN, self.y + 17, WIDTH, 0.6, RULE)
            self.y, self._heading = self.y + _HEADING - 10, ""

    def _table(self, table: Table, left: float, width: float) -> None:
        shares = _column_letters(table)
        letter = width / sum(shares)
        size = min(7.5, 7.5 * letter / _LETTER)
        for number, (name, *cells) in enumerate(table.lines):
            top, is_header = self.y + 13 + number * _ROW, bool(table.header) and number == 0
            style = {"size": size, "color": FAINT if is_header else INK}
            if is_header:
                self._box(left, top + _ROW - 0.5, width, 0.5, RULE)
            elif (number + bool(table.header)) % 2:
                self._box(left, top, width, _ROW, PANEL)
            self._text(left + 3, top + _ROW / 2, shortened(name, MOST_LETTERS + 4), **style)
            for column, cell in enumerate(cells, 2):
                right = left + letter * sum(shares[:column]) - 3
                self._text(right, top + _ROW / 2, shortened(cell, MOST_LETTERS), ha="right", **style)

    def _axes(self, left: float, top: float, width: float, height: float) -> Any:
        return self.pages[-1].add_axes(_fractions(left, top, width, height))

    def _text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.pages[-1].text(x / PAGE_WIDTH, 1 - y / PAGE_HEIGHT, text, va="center_baseline", **style)

    def _box(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        from matplotlib.patches import Rectangle

        x, y, across, up = _fractions(left, top, width, height)
        self.pages[-1].add_artist(Rectangle((x, y), across, up, facecolor=colour, linewidth=0, zorder=0))


@contextmanager
def document(title: str, footer: str = "") -> Iterator[Document]:
    """Fill and save the document inside the block, where our style holds whatever the user's matplotlibrc says."""
    from matplotlib import font_manager, style

    # Both would tell the user about fonts: that a fallback has no bold, or a table that was not embedded.
    for name in ("fontTools", "matplotlib.font_manager"):
        logging.getLogger(name).setLevel(logging.ERROR)
    installed = set(font_manager.get_font_names())
    fonts = {"font.family": [name for name in _FONTS if name in installed]}
    footer = " · ".join(filter(None, [footer, f"Wakeline {VERSION}", "For research, not diagnosis"]))
    with _ONE_AT_A_TIME, style.context(["default", STYLE | fonts]), warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says so well enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Document(title, footer)


def _fractions(left: float, top: float, width: float, height: float) -> tuple[float, float, float, float]:
    return left / PAGE_WIDTH, 1 - (top + height) / PAGE_HEIGHT, width / PAGE_WIDTH, height / PAGE_HEIGHT


def _row_height(blocks: Sequence[Block]) -> float:
    return _GAP + max(13 + len(block.lines) * _ROW if isinstance(block, Table) else _CHART for block in blocks)


def _column_letters(table: Table) -> list[int]:
    return [min(letters, MOST_LETTERS) + 2 for letters in table.widths]


def _split(table: Table) -> list[Table]:
    """Pieces that fit a page. Each repeats the header and the first column."""
    most_rows, letters = int((_BOTTOM - MARGIN - _HEADING - 40) / _ROW) - 1, _column_letters(table)
    groups: list[list[int]] = [[0]]
    for column in range(1, len(letters)):
        if sum(letters[known] for known in [*groups[-1], column]) * _LETTER > 1.25 * WIDTH:
            groups.append([0])
        groups[-1].append(column)
    return [
        Table(
            table.title,
            tuple(table.header[column] for column in group) if table.header else (),
            [tuple(row[column] for column in group) for row in table.rows[first : first + most_rows]],
        )
        for group in groups
        for first in range(0, len(table.rows), most_rows)
    ]
