"""Stored rows as regular signals."""

import numpy as np

from wakeline.io.recordings.text.regular import Grid
from wakeline.io.recordings.text.store import ColumnStore
from wakeline.model import Floats

_MARK = 4096
_PIECE = 64 * _MARK


class Series:
    """Columns that share their times. Only every 4096th position stays in memory."""

    def __init__(self, values: ColumnStore, grid: Grid) -> None:
        self._values = values
        self._positions: ColumnStore | None = None
        if grid.positions is None:
            return
        self._marks = grid.positions[::_MARK].copy()
        self._gaps = np.round(np.reshape(grid.gaps, (-1, 2)) * grid.rate).astype(np.int64)
        pieces = {first: grid.positions[first : first + _PIECE] for first in range(0, len(values), _PIECE)}
        if not all(np.array_equal(piece, first + np.arange(len(piece))) for first, piece in pieces.items()):
            self._positions = ColumnStore(1)
            for piece in pieces.values():
                self._positions.append(piece[:, None])

    def read(self, column: int, first: int, last: int) -> Floats:
        if self._positions is None:
            return self._values.read(column, first, last)
        low = max(int(np.searchsorted(self._marks, first)) - 1, 0) * _MARK
        high = min(int(np.searchsorted(self._marks, last)) * _MARK + 1, len(self._values))
        rows = self._positions.read(0, low, high), self._values.read(column, low, high)
        values = np.interp(np.arange(first, last), *rows)
        for start, stop in self._gaps[(self._gaps[:, 0] < last) & (self._gaps[:, 1] > first)].tolist():
            values[max(start - first, 0) : stop - first] = np.nan
        return values
