"""Lines of cells. A cell that is replaced keeps its quotes and the blanks around it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from wakeline.io.scorings.layouts.document import Document
from wakeline.io.scorings.layouts.text import LINE_END, Place, Splice, Text, spliced
from wakeline.io.scorings.rows import MIXED, Cells, Parsed, Row
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.dialect import one_line
from wakeline.io.tables.names import ROLES
from wakeline.io.tables.text import SPACES

Spans = dict[str, tuple[int, int]]
_LONGEST_CELL = 50
"""Lines, within quotes."""


class Lines:
    """With `quotes` False the format has no quoting, and a cell holds whatever its own rules have let through."""

    def __init__(self, source: Source, delimiter: str | None = None, *, quotes: bool = True) -> None:
        self.text, self._quotes = Text(source.data, source.encoding), quotes
        self.delimiter = delimiter or source.delimiter
        content = self.text.text.rstrip("\0\x1a")
        ends = [found.span() for found in LINE_END.finditer(content)]
        starts = [len(content) - len(content.lstrip("\ufeff")), *(stop for _, stop in ends)]
        self.spans = list(zip(starts, [*(start for start, _ in ends), len(content)], strict=True))
        part = re.escape(self.delimiter)
        self._cell = re.compile(rf'(?s) *"(?:[^"]|"")*" *(?={part}|\Z)|[^{part}]*')

    def line(self, number: int) -> str:
        """Lines count from 1."""
        return self.text.text[slice(*self.spans[number - 1])]

    def first_line(self, last: int, cells: Sequence[str]) -> int:
        """Where a row begins that ends in line `last`."""
        first = last
        if self.line(last).count('"') % 2 and (any("\n" in cell for cell in cells) or '"' not in "".join(cells)):
            earlier = range(last - 1, max(last - _LONGEST_CELL, 0), -1)
            first = next((number for number in earlier if self.line(number).count('"') % 2), last)
        return first

    def cells(self, first: int, last: int | None = None) -> list[tuple[int, int]]:
        """Where each cell of a row lies in the text, with its quotes and padding."""
        start, stop = self.spans[first - 1][0], self.spans[(last or first) - 1][1]
        row, spans, at = self.text.text[start:stop], [], 0
        if self.delimiter == SPACES:
            return [(start + found.start(), start + found.end()) for found in re.finditer(r"\s*\S+", row)]
        while at <= len(row) and (found := self._cell.match(row, at)):
            spans.append((start + at, start + found.end()))
            at = found.end() + 1
        return spans

    def value(self, span: tuple[int, int]) -> str:
        cell = self.text.text[slice(*span)].strip()
        return cell[1:-1].replace('""', '"').strip() if _is_quoted(cell) else cell

    def placed(self, row: Row, names: Sequence[str]) -> Row:
        """For a row whose place is its line, and whose first cells have these `names`."""
        return self.placed_at(row, dict(zip(names, self.cells(row.place), strict=False)))

    def placed_at(self, row: Row, spans: Spans, names: Sequence[str] = (), first: int | None = None) -> Row:
        """`names` are the columns in order, so that a short row can be given the cells that it lacks."""
        first, last = first or row.place, row.place
        start, stop = self.spans[first - 1][0], self.spans[last - 1][1]
        is_last = last == len(self.spans)
        outer = (
            (self.spans[max(first - 2, 0)][1] if first > 1 else start, stop)
            if is_last
            else (start, self.spans[last][0])
        )
        gap = self.text.newline if is_last else self.text.text[stop : outer[1]]
        cells = {name: self.value(span) for name, span in spans.items()}
        missing = list(names[max((at + 1 for at, name in enumerate(names) if name in spans), default=0) :])

        def spell(row: Row) -> str:
            changes = [self._changed(spans[name], row.cells[name]) for name in spans if row.cells[name] != cells[name]]
            return spliced(self.text.text, changes, start, stop) + self._further(row.cells, missing)

        place = Place(start, stop, gap, outer, spell)
        return replace(row, cells=row.cells | cells | dict.fromkeys(missing, ""), place=place)

    def blank(self, cells: Cells, roles: Mapping[str, str], group: str = MIXED) -> Row:
        """For the first rows of a table that has none. They go below the last line that holds anything."""
        after = next((number for number in range(len(self.spans), 0, -1) if self.line(number).strip()), 1)
        at, names = self.spans[after - 1][1], list(cells)

        def spell(row: Row) -> str:
            return self.delimiter.join(self._spelled(row.cells[name], quoted=False) for name in names)

        place = Place(at, at, self.text.newline, (at, at), spell, (self.text.newline, ""))
        return Row(place, 0.0, 0.0, roles, group, cells=cells, blank=True)

    def _further(self, cells: Mapping[str, str], missing: Sequence[str]) -> str:
        count = max((at + 1 for at, name in enumerate(missing) if cells[name]), default=0)
        return "".join(self.delimiter + self._spelled(cells[name], quoted=False) for name in missing[:count])

    def _changed(self, span: tuple[int, int], value: str) -> Splice:
        old = self.text.text[slice(*span)]
        bare = old.strip()
        before, after = (old[: old.index(bare)], old[old.index(bare) + len(bare) :]) if bare else (old, "")
        new = self._spelled(value, quoted=_is_quoted(bare))
        if before.startswith("  "):
            # The column is set flush right.
            before = " " * max(len(before) + len(bare) - len(new), 1)
        return *span, before + new + after

    def _spelled(self, value: str, *, quoted: bool) -> str:
        if self.delimiter == SPACES:
            return "_".join(value.split()) or "n/a"
        if self._quotes and (quoted or self.delimiter in value or '"' in value):
            return '"' + value.replace('"', '""') + '"'
        return value


def patch_lines(*columns: str, **rules: Any) -> Callable[[Source, Parsed], Document]:
    """Make the `patch` of a format that has a row to a line, with a delimiter between its cells.

    Parameters
    ----------
    *columns : str
        What each cell holds, from the left: "onset", "duration", "end", "label", "channel", "note", or a name of your
        own. The unit and spelling of times are learnt from the file's rows.
    **rules
        Further fields of `Document`, such as `earliest`, the first second that the format can hold.

    Returns
    -------
    callable
        For `ScoringFormat`, whose `read` must give each row's line as its place.

    Examples
    --------
    >>> callable(patch_lines("label", "onset", "duration", earliest=0.0))
    True
    """
    roles = {name: name for name in columns if name in ROLES}

    def document(source: Source, parsed: Parsed) -> Document:
        lines = Lines(source)
        rows = [lines.placed(replace(row, roles=roles), columns) for row in parsed.rows]
        first = {name: "0" if name in ("onset", "duration", "end") else "" for name in columns}
        fields: dict[str, Any] = {"clean": lambda text: lines.text.fitted(one_line(text))} | rules
        return Document(rows=rows or [lines.blank(first, roles)], render=lines.text.rendered, **fields)

    return document


def _is_quoted(cell: str) -> bool:
    return len(cell) > 1 and cell[0] == cell[-1] == '"'
