"""Parsed numbers, kept in a temporary file once they are too many for memory."""

import tempfile
import threading
import weakref
from bisect import bisect_right

import numpy as np

from wakeline.model import Floats, WakelineError

_IN_MEMORY = 8 * 2**20


class ColumnStore:
    """Rows are added in blocks, and read back a column at a time from any thread."""

    def __init__(self, columns: int) -> None:
        self._columns = columns
        self._edges = [0]
        self._lock = threading.Lock()
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._edges[-1]

    def append(self, rows: Floats) -> None:
        if not len(rows):
            return
        try:
            with self._lock:
                self._file.seek(8 * len(self) * self._columns)
                self._file.write(np.asarray(rows, float).T.tobytes())
                self._file.flush()
        except OSError as error:
            cause = f"The signals do not fit into {tempfile.gettempdir()} ({error.strerror}). Free some space there."
            raise WakelineError(cause) from error
        self._edges.append(len(self) + len(rows))

    def read(self, column: int, first: int, last: int) -> Floats:
        values = np.empty(last - first)
        for block in range(bisect_right(self._edges, first) - 1, bisect_right(self._edges, last - 1)):
            begin, end = self._edges[block], self._edges[block + 1]
            low, high = max(first, begin), min(last, end)
            with self._lock:
                self._file.seek(8 * (begin * self._columns + column * (end - begin) + low - begin))
                values[low - first : high - first] = np.frombuffer(self._file.read(8 * (high - low)))
        return values
