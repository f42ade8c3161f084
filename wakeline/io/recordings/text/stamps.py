"""A column of times as seconds from its first row, and the clock time of that row."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.options import TIME_UNITS, Options
from wakeline.io.tables.dates import Stamp, date_readings, parse_elapsed, parse_stamp
from wakeline.io.tables.text import parse_number
from wakeline.model import AmbiguousFile, Choice, FileError, Floats
from wakeline.model.clock import DAY, length_text

_HOUR = 3600
_SECOND = re.compile(r"[0-5][0-9](\.[0-9]+)?")
_UNIX_TIMES = (3e8, 5e9)


def is_clock(cell: str) -> bool:
    return parse_elapsed(cell) is not None or (parse_stamp(cell) is not None and not is_date(cell))


def is_date(cell: str) -> bool:
    """A date alone. With dots and a short year, such as 14.03.21, it could be a time, and counts as a date."""
    return parse_number(cell) is None and ":" not in cell and len(cell) < 20 and bool(date_readings(cell))


def clock_seconds(cells: list[str]) -> Floats:
    """A rough reading of some cells, for telling what a table is."""
    return ClockColumn(Path(), {"sample_times": "s"}).parse(cells)[:, 0]


@dataclass(frozen=True)
class Origin:
    """What a time of 0 is on the clock."""

    day: date | None = None
    is_clock: bool = False
    warnings: tuple[str, ...] = ()

    def at(self, seconds: float) -> tuple[datetime | None, time | None]:
        """The start, or else the time of day."""
        if not self.is_clock:
            return None, None
        moment = datetime.combine(self.day or date(2000, 1, 1), time()) + timedelta(seconds=round(seconds, 6))
        return (moment, None) if self.day else (None, moment.time())


class ClockColumn:
    """Parses cells piece by piece. What their dates mean is settled at the end, when all have been seen."""

    def __init__(self, path: Path, options: Options) -> None:
        self._path, self._options = path, options
        self._dates: dict[str, int] = {}
        self._zone: int | None = None
        self._has_hours: bool | None = None
        self._minute = ("", 0.0, 0)

    def parse(self, cells: list[str]) -> Floats:
        """Seconds and the date's number, a row per cell; NaN where a cell is no time."""
        return np.array([self._cell(cell) for cell in cells], float).reshape(-1, 2)

    def _cell(self, cell: str) -> tuple[float, float]:
        # Thousands of rows in a row differ only in their seconds.
        minute, _, second = cell.rpartition(":")
        if minute == self._minute[0] and minute and _SECOND.fullmatch(second):
            return self._minute[1] + float(second), self._minute[2]
        if (stamp := self._stamp(cell)) is None:
            return np.nan, np.nan
        self._zone = stamp.zone if self._zone is None else self._zone
        seconds = stamp.seconds + (0 if stamp.zone is None or self._zone is None else self._zone - stamp.zone)
        day = self._dates.setdefault(stamp.date, len(self._dates))
        if ":" in minute and stamp.zone is None and _SECOND.fullmatch(second):
            self._minute = (minute, round(seconds - float(second)), day)
        return seconds, day

    def _stamp(self, cell: str) -> Stamp | None:
        stamp, elapsed = parse_stamp(cell), parse_elapsed(cell)
        is_short = elapsed is not None and cell.count(":") == 1
        if self._has_hours is None and (stamp or is_short):
            self._has_hours = not is_short or (stamp is not None and self._answer(cell) == "min")
        return Stamp(elapsed) if elapsed is not None and is_short and not self._has_hours else stamp

    def _answer(self, cell: str) -> str:
        if (answer := self._options.get("sample_times", "")) in ("s", "min"):
            return answer
        choices = [Choice("min", "Hours and minutes"), Choice("s", "Minutes and seconds")]
        raise AmbiguousFile(self._path, f"Is the time {cell} h:mm or mm:ss?", "sample_times", choices)

    def settle(self, parsed: Floats) -> tuple[Floats, Origin]:
        """Seconds from the midnight before the first row, or from 0:00 of a clock that gives no time of day."""
        seconds = parsed[:, 0].copy()
        if "" in self._dates:
            _unwrap(seconds, DAY if self._has_hours else _HOUR)
            from_zero = seconds[0] < 10
            notes = () if self._has_hours or from_zero else ("The times have no hours, so the start is unknown.",)
            return seconds, Origin(None, bool(self._has_hours and not from_zero), notes)
        from wakeline.io.scorings.clocks import settle_dates
        from wakeline.io.scorings.source import Source

        days = list(settle_dates(list(self._dates), Source(self._path, options=self._options)).values())
        limits.check_duration(self._path, ((max(days) - min(days)).days - 1) * DAY)
        for number, day in enumerate(days):
            np.add(seconds, (day - days[0]).days * DAY, out=seconds, where=parsed[:, 1] == number)
        notes = ("The times are in UTC, which may not be the laboratory's clock.",) if self._zone == 0 else ()
        return seconds, Origin(days[0], True, notes)


def _unwrap(seconds: Floats, period: float) -> None:
    seconds[1:] += period * np.cumsum(np.diff(seconds) < -period / 2)


def numbered_times(
    path: Path, numbers: Floats, unit: str, rate: float | None, options: Options
) -> tuple[Floats, Origin]:
    """A time column of plain numbers, in seconds. Large numbers count from 1970."""
    for scale in (1.0, 1e-3, 1e-6, 1e-9):
        if _UNIX_TIMES[0] < numbers[0] * scale < _UNIX_TIMES[1] and TIME_UNITS.get(unit, scale) == scale:
            days = int(numbers[0] * scale // DAY)
            note = "The times are Unix times, so the clock is UTC, which may not be the laboratory's."
            return (numbers - days * DAY / scale) * scale, Origin(date(1970, 1, 1) + timedelta(days), True, (note,))
    unit = options.get("sample_times") or unit or _evident_unit(path, numbers, rate)
    if unit == "samples":
        if rate is None:
            raise AmbiguousFile(path, "How many samples are there in a second?", "rate")
        return numbers / rate, Origin()
    if unit not in TIME_UNITS:
        raise FileError(path, f"cannot have times in {unit[:20]!r}. Choose from {', '.join(TIME_UNITS)} and samples.")
    if unit == "days" and 2e4 < numbers[0] < 8e4:
        days = int(numbers[0])
        return (numbers - days) * DAY, Origin(date(1899, 12, 30) + timedelta(days), True)
    return numbers * TIME_UNITS[unit], Origin()


def _evident_unit(path: Path, numbers: Floats, rate: float | None) -> str:
    step = float(np.median(np.diff(numbers[:1000]))) or float(numbers[-1] - numbers[0]) / len(numbers)
    if rate:
        scales = {**TIME_UNITS, "samples": 1 / rate}
        if fitting := [unit for unit, scale in scales.items() if abs(step * scale * rate - 1) < 0.3]:
            return fitting[0]
    if 0 < step < 2e-5 and 2e4 < numbers[0] < 8e4:
        return "days"
    if step < 1:
        return "s"
    span = float(numbers[-1] - numbers[0])
    choices = [
        Choice(unit, title, f"A row every {step * scale:.4g} s, {length_text(span * scale)} in all")
        for unit, title, scale in (("s", "Seconds", 1.0), ("ms", "Milliseconds", 1e-3), ("us", "Microseconds", 1e-6))
    ]
    choices.append(Choice("samples", "Samples", "The rate is asked for next."))
    raise AmbiguousFile(path, "What do the numbers in the time column count?", "sample_times", choices)


def in_order(path: Path, seconds: Floats) -> tuple[Floats, tuple[str, ...]]:
    """Times that never go back. Jitter is levelled, and the hour that summer time repeats is counted twice."""
    if (seconds[1:] >= seconds[:-1]).all():
        return seconds, ()
    steps = np.diff(seconds)
    put_back = (steps > -_HOUR - 1) & (steps < -_HOUR + 61)
    notes: tuple[str, ...] = ()
    if put_back.sum() == 1:
        seconds[int(np.argmax(put_back)) + 1 :] += _HOUR
        notes = ("The clock goes back an hour, as at the end of summer time; times run on through the change.",)
    levelled = np.maximum.accumulate(seconds)
    if (behind := levelled - seconds).max() > 2:
        row = int(np.argmax(behind > 2))
        raise FileError(
            path, f"has a time that goes back by {behind[row]:.6g} s at data row {row + 1}. Sort the rows, or split it."
        )
    return levelled, notes
