"""The rows of a patch while it is being planned, and where the new ones go."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import pairwise

from wakeline.io.scorings.layouts.document import Document, Edits
from wakeline.io.scorings.patch.cells import Columns
from wakeline.io.scorings.patch.links import Links
from wakeline.io.scorings.patch.times import Times
from wakeline.io.scorings.rows import Cells, Row
from wakeline.model import Event


class Draft:
    """`said` counts what could not be written as it is, by a sentence that the count completes."""

    def __init__(self, document: Document, links: Links, times: Times, columns: Columns) -> None:
        self.document, self.links, self.times, self.columns = document, links, times, columns
        self.said: Counter[str] = Counter()
        self.replaced: Edits = {}
        self._added: list[tuple[Row, Row, bool]] = []
        self._sorted: dict[Hashable, tuple[list[Row], list[float]]] = {}
        self._orders: dict[Hashable, tuple[list[Row], list[float]] | None] = {}

    def nearest(self, key: Hashable, test: Callable[[Row], bool], onset: float, group: str | None = None) -> Row | None:
        """Of the rows that pass `test`, which `key` stands for, the one nearest in time."""
        if key not in self._sorted:
            rows = [row for row in self.document.rows if group in (None, row.group) and test(row)]
            rows.sort(key=lambda row: row.onset)
            self._sorted[key] = rows, [row.onset for row in rows]
        rows, onsets = self._sorted[key]
        at = bisect_left(onsets, onset)
        return min(rows[max(at - 1, 0) : at + 1], key=lambda row: abs(row.onset - onset), default=None)

    def neighbour(self, like: Row, onset: float) -> Row:
        return self.nearest(("any", like.group), lambda row: not row.blank, onset, like.group) or like

    def copy(self, row: Row, onset: float, duration: float | None, cells: Cells | None = None) -> Row:
        """`row` at another time, in the file's own seconds."""
        new = replace(row, onset=round(onset, 6), duration=duration, blank=False)
        new.cells = row.cells | (cells or {}) | self.times.cells(row, new, self.neighbour(row, onset))
        return new

    def finished(self, row: Row, event: Event | None) -> Row:
        return replace(row, cells=row.cells | self.document.finish(row, event))

    def add(self, row: Row, like: Row, *, is_stage: bool) -> None:
        self._added.append((row, like, is_stage))

    def move(self, old: Row, new: Row) -> None:
        """A changed event keeps its line, unless the file is in order of time and it has passed another row."""
        if order := self._order(old, False):
            first, last = sorted((old.onset, new.onset))
            if bisect_left(order[1], last) > bisect_right(order[1], first):
                self.replaced[old] = []
                self.add(new, old, is_stage=False)
                return
        self.replaced[old] = [new]

    def edits(self) -> Edits:
        edits = {row: list(rows) for row, rows in self.replaced.items()}
        for new, like, is_stage in sorted([*self._added, *self._strays(edits)], key=lambda added: added[0].onset):
            order = None if like.blank else self._order(like, is_stage)
            anchor = order[0][max(bisect_right(order[1], new.onset) - 1, 0)] if order else like
            there = edits.setdefault(anchor, [] if anchor.blank else [anchor])
            there.insert(sum(row.onset <= new.onset for row in there) if order else len(there), new)
        return edits

    def _strays(self, edits: Edits) -> list[tuple[Row, Row, bool]]:
        """The later parts of a split run go among the events, where those lie between the stages."""
        strays = []
        for old, pieces in edits.items():
            if old in self.links.stages and (order := self._order(old, True)):
                at = bisect_right(order[1], old.onset)
                following = order[1][at : at + 1]
                strays += [(row, old, True) for row in pieces if following and row.onset > following[0]]
                pieces[:] = [row for row in pieces if not (following and row.onset > following[0])]
        return strays

    def _order(self, like: Row, is_stage: bool) -> tuple[list[Row], list[float]] | None:
        """The widest set of rows around `like` that is in order of time: all, those of its sort, or of its label."""
        key = (like.group, is_stage, "" if is_stage else like.cell("label"))
        if key not in self._orders:
            known = self.links.stages.keys() | self.links.of_row.keys()
            group = [row for row in self.document.rows if row.group == like.group and row in known]
            sort = [row for row in group if (row in self.links.stages) == is_stage]
            sets = (group, sort, [row for row in sort if row.cell("label") == like.cell("label")])
            rows = next(filter(_in_order, sets), None)
            self._orders[key] = (rows, [row.onset for row in rows]) if rows else None
        return self._orders[key]


def _in_order(rows: Sequence[Row]) -> bool:
    return bool(rows) and all(one.onset <= other.onset for one, other in pairwise(rows))
