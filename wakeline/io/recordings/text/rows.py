"""A table's rows with their times."""

from collections.abc import Iterator, Sequence

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.options import Options, stated_rate
from wakeline.io.recordings.text.layout import Cells, Column, Layout
from wakeline.io.recordings.text.pieces import Piece, Pieces
from wakeline.io.recordings.text.roles import Roles
from wakeline.io.recordings.text.stamps import ClockColumn, Origin, in_order, numbered_times
from wakeline.model import FileError, Floats, Progress


class TimedRows:
    """Yields the rows that have a time, or all rows if there is no time column. Afterwards `times` can be asked."""

    def __init__(
        self, layout: Layout, roles: Roles, numbers: Sequence[Column], options: Options, progress: Progress
    ) -> None:
        self.rate = stated_rate(layout.path, options) or roles.rate
        if self.rate is not None:
            limits.check_rate(layout.path, self.rate)
        self._path, self._roles, self._options = layout.path, roles, options
        self._clock = ClockColumn(self._path, options) if roles.time and roles.time[-1].holds is Cells.CLOCKS else None
        symbols = (roles.symbols,) if roles.symbols else ()
        if self._clock:
            self._pieces = Pieces(layout, numbers, (*roles.time, *symbols), progress)
        else:
            self._pieces = Pieces(layout, (*numbers, *roles.time), symbols, progress)
        self._stamps: list[Floats] = []
        self._untimed = 0

    def __iter__(self) -> Iterator[Piece]:
        for numbers, texts in self._pieces:
            if not self._roles.time:
                yield Piece(numbers, texts)
                continue
            if self._clock:
                parts, texts = texts[: len(self._roles.time)], texts[len(self._roles.time) :]
                stamps = self._clock.parse(
                    parts[0] if len(parts) == 1 else list(map(" ".join, zip(*parts, strict=True)))
                )
            else:
                numbers, stamps = numbers[:, :-1], numbers[:, -1:]
            timed = np.isfinite(stamps[:, 0])
            self._untimed += int((~timed & np.isfinite(numbers).any(axis=1)).sum())
            self._stamps.append(stamps[timed])
            yield Piece(numbers[timed], [np.array(column, object)[timed].tolist() for column in texts])

    def times(self) -> tuple[Floats, Origin]:
        """Seconds for each row that was yielded."""
        stamps, self._stamps = np.concatenate([*self._stamps] or [np.empty((0, 1))]), []
        if len(stamps) < 2:
            raise FileError(self._path, "has fewer than two rows with a time, so it holds no signal.")
        if self._clock:
            seconds, origin = self._clock.settle(stamps)
        else:
            seconds, origin = numbered_times(self._path, stamps[:, 0], self._roles.time_unit, self.rate, self._options)
        limits.check_duration(self._path, float(seconds.max()) - float(seconds.min()))
        seconds, notes = in_order(self._path, seconds)
        return seconds, Origin(origin.day, origin.is_clock, origin.warnings + notes)

    @property
    def warnings(self) -> list[str]:
        untimed = [f"Rows with no readable time were left out: {self._untimed}."] if self._untimed else []
        return self._pieces.warnings + untimed
