"""A table's numbers on disk, in groups of columns that share a rate."""

from collections.abc import Sequence

import numpy as np

from wakeline.io.recordings.text.store import ColumnStore
from wakeline.io.tables.columns import TableColumn
from wakeline.io.tables.text import is_nothing
from wakeline.model import Bools, Floats

LEADING_ROWS = 10


class Group:
    """Columns that are filled in the same rows. `places` are their places among the signals.

    With `keeps_empty`, rows without a number are stored too, so that a row's number is its sample's.
    """

    def __init__(self, places: list[int], keeps_empty: bool = False) -> None:
        self.places, self.keeps_empty = places, keeps_empty
        self.store = ColumnStore(len(places))
        self.ever_filled = np.zeros(len(places), bool)
        self.lowest, self.highest = np.full(len(places), np.nan), np.full(len(places), np.nan)
        """Of each column after its `LEADING_ROWS`."""
        self.count = 0
        self._edges: list[np.ndarray] = []
        self._was_empty = False

    def add(self, numbers: Floats) -> None:
        if not len(numbers):
            return
        values = numbers[:, self.places]
        filled = np.isfinite(values)
        self.ever_filled |= filled.any(axis=0)
        empty = filled.sum(axis=1) == 0
        self._edges.append(np.flatnonzero(np.diff(empty, prepend=self._was_empty)) + self.count)
        if len(later := values[max(LEADING_ROWS - self.count, 0) :]):
            self.lowest = np.fmin(self.lowest, np.fmin.reduce(later))
            self.highest = np.fmax(self.highest, np.fmax.reduce(later))
        self.store.append(values if self.keeps_empty else values[~empty])
        self.count, self._was_empty = self.count + len(values), bool(empty[-1])

    @property
    def empty_runs(self) -> np.ndarray:
        """The first and the stop of each run of rows without a number."""
        return np.concatenate([*self._edges, np.full(int(self._was_empty), self.count)]).reshape(-1, 2)

    @property
    def rows(self) -> Bools:
        """Which of the table's rows are stored."""
        edges = np.zeros(self.count + 1, bool)
        edges[self.empty_runs.ravel()] = not self.keeps_empty
        return ~np.logical_xor.accumulate(edges[:-1])


def filled_alike(signals: Sequence[TableColumn]) -> list[Group]:
    """The full columns, then the slower signals, which are mostly empty, by the rows that they fill."""
    fullest = max(len(column.filled) for column in signals)
    groups: dict[object, list[int]] = {"full": []}
    for place, column in enumerate(signals):
        pattern = tuple(map(is_nothing, column.sample)) if len(column.filled) > 2 else place
        groups.setdefault("full" if len(column.filled) >= 0.6 * fullest else pattern, []).append(place)
    return [Group(places) for places in groups.values()]
