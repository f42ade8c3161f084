"""A table's rows with their times."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.options import stated_rate
from wakeline.io.recordings.text.layout import Layout
from wakeline.io.tables.clock_changes import in_order
from wakeline.io.tables.columns import Cells, TableColumn
from wakeline.io.tables.counted import numbered_times
from wakeline.io.tables.pieces import Piece, Pieces
from wakeline.io.tables.times import ClockColumn, Timeline
from wakeline.model import Floats, Progress

_KEPT_WHOLE = 2**18
_THINNED_TO = 64


class RowTimes(NamedTuple):
    """The times of the rows numbered `rows`. Those between lie evenly. `fault` tells if they go back."""

    line: Timeline
    rows: Floats
    fault: str = ""

    @property
    def seconds(self) -> Floats:
        return self.line.seconds

    def of_every_row(self) -> Floats:
        count = int(self.rows[-1]) + 1
        return self.seconds if count == len(self.rows) else np.interp(np.arange(count), self.rows, self.seconds)


class TimedRows:
    """Yields the rows that have a time, or all rows if there is no time column. Afterwards `times` can be asked."""

    def __init__(self, layout: Layout, numbers: Sequence[TableColumn], progress: Progress) -> None:
        file, time = layout.file, layout.time
        self.rate = stated_rate(file.path, file.options) or layout.rate
        if self.rate is not None:
            limits.check_rate(file.path, self.rate)
        self._layout = layout
        by_clock = bool(time) and time[-1].holds is not Cells.NUMBERS
        self._clock = ClockColumn(file, file.options.get("sample_times", "")) if by_clock else None
        symbols = (layout.symbols,) if layout.symbols else ()
        if self._clock:
            self._pieces = Pieces(file, layout.table, numbers, (*time, *symbols), progress)
        else:
            self._pieces = Pieces(file, layout.table, (*numbers, *time), symbols, progress, counted=not time)
        self._stamps: list[Floats] = []
        self._rows: list[Floats] = []
        self._untimed = 0
        self.count = 0

    def __iter__(self) -> Iterator[Piece]:
        for numbers, texts in self._pieces:
            if self._layout.time:
                numbers, texts = self._timed(numbers, texts)
            self.count += len(numbers)
            yield Piece(numbers, texts)

    def _timed(self, numbers: Floats, texts: list[list[str]]) -> Piece:
        if self._clock:
            parts, texts = texts[: len(self._layout.time)], texts[len(self._layout.time) :]
            stamps = self._clock.parse(parts[-1], *parts[:-1])
        else:
            numbers, stamps = numbers[:, :-1], numbers[:, -1:]
        timed = np.isfinite(stamps[:, 0])
        self._untimed += int((~timed & np.isfinite(numbers).any(axis=1)).sum())
        stamps = stamps[timed]
        kept = _telling_rows(stamps) if self.count > _KEPT_WHOLE else np.arange(len(stamps))
        self._stamps.append(stamps[kept])
        self._rows.append(kept + float(self.count))
        return Piece(numbers[timed], [np.array(column, object)[timed].tolist() for column in texts])

    def times(self) -> RowTimes:
        file, table = self._layout.file, self._layout.table
        if self.count < 2:
            raise file.error("has fewer than two rows with a time, so it holds no signal.")
        stamps, rows, self._stamps, self._rows = np.concatenate(self._stamps), np.concatenate(self._rows), [], []
        if self._clock:
            line = self._clock.settle_samples(stamps)
        else:
            unit = self._layout.time[0].time_unit
            line = numbered_times(stamps[:, 0], unit, self.rate, table.day_zero, file)
        file.notes += line.warnings(file)
        seconds, back = in_order(line.seconds, file)
        line = replace(line, seconds=seconds)
        if back is None:
            return RowTimes(line, rows)
        by = seconds[:back].max() - seconds[back]
        return RowTimes(line, rows, f"has a time that goes back by {by:.6g} s at data row {rows[back] + 1:.0f}.")

    @property
    def warnings(self) -> list[str]:
        untimed = [f"Rows with no readable time were left out: {self._untimed}."] if self._untimed else []
        return self._pieces.warnings + untimed


def _telling_rows(stamps: Floats) -> np.ndarray:
    """Of a piece whose rows come fast and evenly a few stamps tell all, so a week's need not stay in memory."""
    rows = np.arange(len(stamps))
    if len(rows) > 4 * _THINNED_TO and not np.ptp(stamps[:, 1:], axis=0).any():
        step = (stamps[-1, 0] - stamps[0, 0]) / rows[-1]
        is_fast = stamps.shape[1] == 1 or step < 0.5
        if is_fast and np.abs(stamps[:, 0] - stamps[0, 0] - rows * step).max() < 0.3 * step:
            return np.append(rows[:-1:_THINNED_TO], rows[-1])
    return rows
