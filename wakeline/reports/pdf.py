"""A PDF that is written from top to bottom: headings, text, tables and rows of charts, with pages added as needed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from wakeline.model import VERSION, Progress, no_progress
from wakeline.reports import drawing
from wakeline.reports.charts import Block, Plot, Section, shortened
from wakeline.reports.drawing import COLOURS, FAINT, INK, PANEL, RULE, SIZE, Box, text_height, text_width, wrapped
from wakeline.reports.table import Table

# A4, in points from the top left.
PAGE_WIDTH, PAGE_HEIGHT, MARGIN = 595.0, 842.0, 42.0
WIDTH = PAGE_WIDTH - 2 * MARGIN
_BOTTOM = PAGE_HEIGHT - 46
_ROW, _GAP, _HEADING, _PADDING = 11.5, 14.0, 34.0, 8.0
_ROOM = _BOTTOM - MARGIN - _HEADING
_NARROWEST = 60.0
"""Points. A table whose columns would be squeezed to less goes on in a second table."""
_SMALL = 6.8


class Document:
    """Get one from `document`. `y` is how far down the present page it has come."""

    def __init__(self, title: str, footer: str) -> None:
        title = _printable(title)
        self.title, self.footer = title, _printable(footer)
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
        lines = wrapped(_printable(text), WIDTH - 12, SIZE).split("\n")
        self._make_room(len(lines) * _ROW + 6)
        if warning:
            self._box(MARGIN, self.y, WIDTH, len(lines) * _ROW + 6, "#fff3cd")
            self.y += 3
        for line in lines:
            self._text(MARGIN + (6 if warning else 0), self.y + _ROW / 2, line, color=INK if warning else FAINT)
            self.y += _ROW
        self.y += 7 if warning else 3

    def fits(self, section: Section, after: float = 0.0) -> bool:
        """Whether the rest of this page has room for it, `after` so many points of something else."""
        return self.y + after + sum(map(_row_height, section.rows)) <= _BOTTOM

    def section(self, section: Section) -> None:
        """On one page if it takes up to half of one. A longer one would leave too much of a page empty."""
        heights = [_row_height(row) for row in section.rows]
        note = text_height(wrapped(section.note, WIDTH - 12, SIZE), _ROW / drawing.LEADING) + 9
        self._make_room(note + (sum(heights) if sum(heights) < _ROOM / 2 else min(heights[0], _ROOM / 2)))
        if section.note:
            self.paragraph(section.note)
        for row in section.rows:
            self.row(row)

    def row(self, blocks: Sequence[Block]) -> None:
        """Blocks side by side. A table by itself may be of any size, and goes on over pages."""
        if len(blocks) == 1 and isinstance(blocks[0], Table):
            for part in _by_columns(blocks[0]):
                for piece in _by_rows(part, _BOTTOM - self.y - (_HEADING if self._heading else 0)):
                    self._row([piece])
        else:
            self._row(blocks)

    def _row(self, blocks: Sequence[Block]) -> None:
        height, width = _row_height(blocks), _block_width(blocks)
        self._make_room(height)
        above = max(drawing.title_height(block.title, width) for block in blocks)
        for place, block in enumerate(blocks):
            box = Box(MARGIN + place * (width + _GAP), self.y + _GAP / 2, width, height - _GAP)
            drawing.draw_title(self.pages[-1], block.title, box)
            if isinstance(block, Table):
                self._table(block, box.inset(0, above, 0, 0))
            else:
                drawing.draw_chart(self.pages[-1], block, box.inset(0, above, 0, 0))
        self.y += height

    def strip(self, height: float, indent: float, keep: float = 0.0) -> Any:
        """matplotlib axes across the page for a drawing of one's own, with `keep` points free under them."""
        self._make_room(height + keep)
        self.y += height
        page = self.pages[-1]
        return page.add_axes(Box(MARGIN + indent, self.y - height, WIDTH - indent, height).fractions(page))

    def save(self, path: Path, progress: Progress = no_progress) -> None:
        from matplotlib.backends.backend_pdf import PdfPages

        with PdfPages(content := BytesIO(), metadata={"Title": self.title, "Creator": f"Wakeline {VERSION}"}) as file:
            for number, page in enumerate(self.pages, 1):
                progress((number - 1) / len(self.pages))
                style = {"y": 28 / PAGE_HEIGHT, "size": 6.5, "color": FAINT}
                page.text(MARGIN / PAGE_WIDTH, s=self.footer, **style)
                page.text(1 - MARGIN / PAGE_WIDTH, s=f"{number} / {len(self.pages)}", ha="right", **style)
                file.savefig(page)
        # matplotlib hides a full disk behind errors of its own.
        path.write_bytes(content.getvalue())

    def _make_room(self, height: float) -> None:
        if self.y > MARGIN and self.y + height + (_HEADING if self._heading else 0) > _BOTTOM:
            self.new_page()
        if self._heading:
            if self.y > MARGIN:
                self.y += 10
            self._text(
                MARGIN, self.y + 7, shortened(self._heading, 68), size=11.5, weight="bold", color=COLOURS["accent"]
            )
            self._box(MARGIN, self.y + 17, WIDTH, 0.6, RULE)
            self.y, self._heading = self.y + _HEADING - 10, ""

    def _table(self, table: Table, box: Box) -> None:
        layout, top = _lay_out(table, box.width), box.top
        for number, ((name, *cells), height) in enumerate(zip(layout.lines, layout.heights, strict=True)):
            is_header = bool(table.header) and number == 0
            style = {"size": layout.size, "color": FAINT if is_header else INK}
            if is_header:
                self._box(box.left, top + height - 0.5, box.width, 0.5, RULE)
            elif (number + bool(table.header)) % 2:
                self._box(box.left, top, box.width, height, PANEL)
            self._text(box.left + 3, top + height / 2, name, **style)
            for column, cell in enumerate(cells, 2):
                self._text(box.left + sum(layout.widths[:column]) - 3, top + height / 2, cell, ha="right", **style)
            top += height

    def _text(self, x: float, y: float, text: str, **style: Any) -> None:
        middle = "center" if "\n" in text else "center_baseline"
        self.pages[-1].text(x / PAGE_WIDTH, 1 - y / PAGE_HEIGHT, text, va=middle, **style)

    def _box(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        from matplotlib.patches import Rectangle

        x, y, across, up = Box(left, top, width, height).fractions(self.pages[-1])
        self.pages[-1].add_artist(Rectangle((x, y), across, up, facecolor=colour, linewidth=0, zorder=0))


@contextmanager
def document(title: str, footer: str = "") -> Iterator[Document]:
    """Fill and save the document inside the block."""
    footer = " · ".join(filter(None, [footer, f"Wakeline {VERSION}", "For research, not diagnosis"]))
    with drawing.our_style():
        yield Document(title, footer)


def _printable(text: str) -> str:
    """A file's name need not be UTF-8, and no font can draw it then."""
    return text.encode(errors="backslashreplace").decode()


class _Layout(NamedTuple):
    """A table's cells with their line breaks, the widths of its columns, and its font's size."""

    lines: list[list[str]]
    widths: list[float]
    size: float

    @property
    def heights(self) -> list[float]:
        return [max(_ROW, *(text_height(cell, self.size) + 2.5 for cell in line)) for line in self.lines]


def _lay_out(table: Table, width: float) -> _Layout:
    """Nothing is cut. To fit, the font shrinks a little, then intervals go under their figures, then cells wrap."""
    lines, size = [list(line) for line in table.lines], SIZE
    if sum(_widths(lines, size)) > width:
        size = _SMALL
    if sum(_widths(lines, size)) > width:
        lines = [[name, *(cell.replace(" (", "\n(") for cell in cells)] for name, *cells in lines]
    widths = _widths(lines, size)
    # Narrow columns keep their width, and the others share what is left.
    most = max((width - sum(sorted(widths)[:kept])) / (len(widths) - kept) for kept in range(len(widths)))
    widths = [min(own, most) for own in widths]
    lines = [
        [wrapped(cell, own - _PADDING + 0.01, size) for cell, own in zip(line, widths, strict=True)] for line in lines
    ]
    return _Layout(lines, [own * width / sum(widths) for own in widths], size)


def _widths(lines: Sequence[Sequence[str]], size: float) -> list[float]:
    return [_PADDING + max(text_width(cell, size) for cell in column) for column in zip(*lines, strict=True)]


def _block_width(blocks: Sequence[Block]) -> float:
    """A chart that is left over keeps the width of those above it."""
    is_wide = all(isinstance(block, Table) or (isinstance(block, Plot) and block.is_wide) for block in blocks)
    across = max(len(blocks), 1 if is_wide else 2)
    return (WIDTH - _GAP * (across - 1)) / across


def _row_height(blocks: Sequence[Block]) -> float:
    width = _block_width(blocks)
    heights = (
        sum(_lay_out(block, width).heights) if isinstance(block, Table) else drawing.chart_height(block, width)
        for block in blocks
    )
    return _GAP + max(drawing.title_height(block.title, width) for block in blocks) + max(heights)


def _by_columns(table: Table) -> list[Table]:
    """Parts that fit across a page. Each repeats the first column."""
    widths = [min(own, _NARROWEST) for own in _widths(table.lines, _SMALL)]
    groups: list[list[int]] = [[0]]
    for column in range(1, len(widths)):
        if sum(widths[known] for known in [*groups[-1], column]) > WIDTH:
            groups.append([0])
        groups[-1].append(column)
    return [
        Table(
            table.title,
            tuple(table.header[column] for column in group) if table.header else (),
            [tuple(row[column] for column in group) for row in table.rows],
        )
        for group in groups
    ]


def _by_rows(table: Table, room: float) -> Iterator[Table]:
    """Pieces that fit down a page, each with the header. A long table begins in the `room` left on this one."""
    heights = _lay_out(table, WIDTH).heights
    top = _GAP + drawing.title_height(table.title, WIDTH) + (heights.pop(0) if table.header else 0)
    if top + sum(heights) < _ROOM / 2 or room < _ROOM / 5:
        room = _ROOM
    first, used, title = 0, top, table.title
    for row, height in enumerate(heights):
        if used + height > room and row > first:
            yield Table(title, table.header, table.rows[first:row])
            first, used, room, title = row, top, _ROOM, f"{table.title}, continued"
        used += height
    yield Table(title, table.header, table.rows[first:])
