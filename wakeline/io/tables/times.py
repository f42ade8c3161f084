"""Clock times as seconds on one line: over midnight, through their dates and zones, and through a clock change."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.tables.clock_changes import HOUR, Rows, find_change, rows_after
from wakeline.io.tables.columns import Cells, TableColumn
from wakeline.io.tables.dates import DAY_FIRST, MONTH_FIRST, Stamp, date_part, date_readings, parse_elapsed, parse_stamp
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.zones import Change, offset_at, stated_zone
from wakeline.model import AmbiguousFile, Bools, Choice, Floats
from wakeline.model.clock import DAY
from wakeline.model.messages import Advice, Message

_ORDER_TITLES = {DAY_FIRST: "Day first", MONTH_FIRST: "Month first"}
_SECOND = re.compile(r"[0-5][0-9](\.[0-9]+)?")
_NO_DATE = -1
NO_HOURS = "The times have no hours, so the start is unknown."


@dataclass(frozen=True)
class Timeline:
    """`seconds` count from the midnight of `day`, on the clock as it stood when the recording began.

    `in_utc` says that this clock is UTC. Where it made a `change`, `after` marks the rows that follow it. Times that
    are on no clock, and only count from something, have `is_clock` False.
    """

    seconds: Floats
    day: date | None
    in_utc: bool = False
    change: Change | None = None
    after: Bools | None = None
    is_clock: bool = True

    @classmethod
    def elapsed(cls, seconds: Floats) -> "Timeline":
        return cls(seconds, None, is_clock=False)

    def at(self, seconds: float) -> tuple[datetime | None, time | None]:
        """A time on this line as a date and time, or else as the time of day."""
        if not self.is_clock:
            return None, None
        moment = datetime.combine(self.day or date(2000, 1, 1), time()) + timedelta(seconds=round(seconds, 6))
        return (moment, None) if self.day else (None, moment.time())

    def warnings(self, file: TableFile) -> list[str]:
        if not self.in_utc or file.options.get("time_zone") or file.options.get("recording_start"):
            return []
        advice = Advice("time_zone", "If it is not, use {}.")
        return [Message("The times are in UTC, and the laboratory's clock was taken to be too.", advice)]

    def length(self, row: int, by_clock: float) -> float:
        """How long a row really lasts, if the clock moves on `by_clock` seconds from its onset to its end."""
        if self.change is None or self.after is None or self.after[row]:
            return by_clock
        onset = self.seconds[row]
        crosses = onset + by_clock >= self.change.at or (by_clock < 0 and onset >= self.change.hour[0])
        return by_clock - self.change.by if crosses else by_clock


class ClockColumn:
    """Parses cells piece by piece. What their dates mean is settled at the end, when all have been seen.

    `short` says what 12:30 is: "min" for h:mm, "s" for mm:ss, or nothing to ask.
    """

    def __init__(self, file: TableFile, short: str = "") -> None:
        self._file, self._short = file, short
        self._dates: dict[str, int] = {}
        self._zone: int | None = None
        self._minute = ("", 0.0, 0)
        self.has_hours: bool | None = None

    def parse(self, cells: Sequence[str], dates: Sequence[str] = ()) -> Floats:
        """Seconds and the date's number, a row per cell; NaN where a cell is no time. `dates` is a column of them."""
        if dates:
            bare = {cell: date_part(cell) or cell for cell in set(dates)}
            cells = [f"{bare[day]} {cell}".lstrip() for day, cell in zip(dates, cells, strict=True)]
        return np.array([self._cell(cell) for cell in cells], float).reshape(-1, 2)

    def _cell(self, cell: str) -> tuple[float, float]:
        # Thousands of rows in a row differ only in their seconds.
        minute, _, second = cell.rpartition(":")
        if len(second) == 3 and second.isdigit():
            minute, _, whole = minute.rpartition(":")
            second = f"{whole}.{second}"
        if minute == self._minute[0] and minute and _SECOND.fullmatch(second):
            return self._minute[1] + float(second), self._minute[2]
        if (stamp := self._stamp(cell)) is None:
            return np.nan, np.nan
        seconds, day = self.numbered(stamp)
        if ":" in minute and stamp.zone is None and _SECOND.fullmatch(second):
            self._minute = (minute, round(seconds - float(second)), day)
        return seconds, day

    def numbered(self, stamp: Stamp) -> tuple[float, int]:
        """As `parse` gives it."""
        self._zone = stamp.zone if self._zone is None else self._zone
        seconds = stamp.seconds + (0 if stamp.zone is None or self._zone is None else self._zone - stamp.zone)
        return seconds, self._dates.setdefault(stamp.date, len(self._dates)) if stamp.date else _NO_DATE

    def _stamp(self, cell: str) -> Stamp | None:
        stamp, elapsed = parse_stamp(cell), parse_elapsed(cell)
        is_short = elapsed is not None and cell.count(":") == 1
        if self.has_hours is None and (stamp or is_short):
            if is_short and stamp and self._short not in ("s", "min"):
                choices = [Choice("min", "Hours and minutes"), Choice("s", "Minutes and seconds")]
                raise AmbiguousFile(self._file.path, f"Is the time {cell} h:mm or mm:ss?", "sample_times", choices)
            self.has_hours = not is_short or (stamp is not None and self._short == "min")
        return Stamp(elapsed) if elapsed is not None and is_short and not self.has_hours else stamp

    def settle_samples(self, parsed: Floats) -> Timeline:
        """For rows that are in order. Those that begin at 0:00 with no date, or have no hours, are on no clock."""
        from_zero = not self._dates and parsed[0, 0] < 10
        if self.has_hours and not from_zero:
            return self.settle(parsed)
        seconds, period = parsed[:, 0].copy(), DAY if self.has_hours else HOUR
        seconds[1:] += period * np.cumsum(np.diff(seconds) < -period / 2)
        if not from_zero:
            self._file.notes.append(NO_HOURS)
        return Timeline.elapsed(seconds)

    def settle(self, parsed: Floats, order: str | None = None, lengths: Floats | None = None) -> Timeline:
        """`order` is the format's usual one for dates. `lengths` are the rows' durations, which can show a change."""
        days = list(settle_dates(list(self._dates), self._file, order).values())
        seconds, numbers = parsed[:, 0].copy(), parsed[:, 1]
        if len(days) == 1 and _skips_the_day(seconds):
            # One date on every row is the night's, and stays the same after midnight.
            numbers = np.where(np.arange(len(numbers)) == 0, numbers, _NO_DATE)
        _add_days(seconds, numbers, [(day - days[0]).days for day in days])
        return on_one_clock(seconds, days[0] if days else None, self._file, self._zone, lengths)


def unfold(
    stamps: Sequence[Stamp], file: TableFile, order: str | None = None, lengths: Floats | None = None
) -> Timeline:
    column = ClockColumn(file)
    return column.settle(np.array([column.numbered(stamp) for stamp in stamps], float).reshape(-1, 2), order, lengths)


def _skips_the_day(seconds: Floats) -> bool:
    """Whether rows begin in the evening and go on in the morning, with over 12 h between in which there is none."""
    if seconds.min() >= seconds[0] - DAY / 2:
        return False
    ordered = np.sort(seconds)
    return bool(((np.diff(ordered) > DAY / 2) & (ordered[1:] <= seconds[0])).any())


def _add_days(seconds: Floats, numbers: Floats, days: Sequence[int]) -> None:
    """A row with no date is on the day of the row before it, unless the clock has passed midnight."""
    if not len(seconds):
        return
    steps = np.diff(seconds)
    firsts = [0, *(np.flatnonzero((numbers[1:] != numbers[:-1]) | (np.abs(steps) > DAY / 2)) + 1).tolist()]
    day = 0
    for first, stop in zip(firsts, [*firsts[1:], len(seconds)], strict=True):
        if numbers[first] != _NO_DATE:
            day = days[int(numbers[first])]
        elif first and steps[first - 1] < -DAY / 2:
            day += 1
        # A table sorted by kind, or backwards, returns to the evening before.
        elif first and steps[first - 1] > (DAY / 2 if day > 0 else 0.75 * DAY):
            day -= 1
        seconds[first:stop] += day * DAY


def on_one_clock(
    seconds: Floats, day: date | None, file: TableFile, zone: int | None = None, lengths: Floats | None = None
) -> Timeline:
    """`seconds` are clock times from the midnight of `day`. `zone` is their offset from UTC, if the file states it."""
    line = Timeline(seconds, day, zone == 0)
    if not len(seconds) or np.ptp(seconds) > limits.MAX_SECONDS + DAY:
        return line
    known_day, began = _beside_recording(float(seconds[0]), day, file)
    if zone is not None and known_day and (local := stated_zone(file)):
        moment = seconds[0] - zone if began is None else began - offset_at(local, known_day, began - DAY / 2)
        return Timeline(seconds + offset_at(local, known_day, float(moment)) - zone, day)
    if zone == 0:
        return line
    # Times with an offset follow a change by themselves, but for one between the recording's start and the first.
    rows = Rows(seconds, lengths, began) if zone is None else Rows(seconds[:1], None, began)
    if (change := find_change(rows, known_day, file)) is None:
        return line
    after = rows_after(rows, change, file)
    file.notes.append(
        f"The clock goes {change.text}, as at the {'start' if change.by > 0 else 'end'} of summer time. Times run on "
        "through the change, so the clock that Wakeline shows is the one at the recording's start."
    )
    began_after = began is not None and began >= change.hour[1]
    line = replace(line, seconds=seconds - change.by * (after.astype(np.int8) - began_after))
    return replace(line, change=change, after=after) if zone is None and not began_after else line


def _beside_recording(first: float, day: date | None, file: TableFile) -> tuple[date | None, float | None]:
    """The rows' date, which the recording may supply, and the recording's start in seconds from its midnight."""
    if (recorded := file.clock) is None:
        return day, None
    if day and recorded.day and abs((day - recorded.day).days) <= limits.MAX_DAYS:
        return day, (recorded.day - day).days * DAY + recorded.seconds
    days = round((recorded.seconds - first) / DAY)
    return day or (recorded.day and recorded.day + timedelta(days)), recorded.seconds - days * DAY


def settle_dates(texts: Sequence[str], file: TableFile, order: str | None = None) -> dict[str, date]:
    """Each text's date. Whether the day or the month is first is settled by the recording, or asked."""
    readings = {text: date_readings(text) for text in texts}
    orders = {
        name: {text: found[name] for text, found in readings.items()}
        for name in _ORDER_TITLES
        if all(name in found for found in readings.values())
    }
    if not orders:
        shown = ", ".join(repr(text) for text in list(readings)[:3])
        raise file.error(f"has dates that fit neither day first nor month first ({shown}). Write them as 2021-03-04.")
    answer = file.options.get("date_order")
    if answer in orders:
        return orders[answer]
    if len(orders) == 1 or orders[DAY_FIRST] == orders[MONTH_FIRST]:
        return next(iter(orders.values()))
    # Read the wrong way round, the step over midnight takes a month.
    likely = [days for days in orders.values() if (max(days.values()) - min(days.values())).days < 27]
    if len(likely) != 1 and (recorded := file.clock) and recorded.day:
        reach = 1 + (file.duration or 0) / DAY
        likely = [days for days in orders.values() if -1 <= (min(days.values()) - recorded.day).days <= reach]
    if len(likely) == 1:
        return likely[0]
    if order:
        return orders[order]
    choices = [
        Choice(name, _ORDER_TITLES[name], f"{texts[0]} is {days[texts[0]]:%d %B %Y}") for name, days in orders.items()
    ]
    raise AmbiguousFile(
        file.path, f"does not say whether {texts[0]} has the day or the month first.", "date_order", choices
    )


def first_times(column: TableColumn) -> Floats:
    """A rough reading of a column's first cells, for telling what a table is."""
    if column.holds is Cells.NUMBERS:
        return column.numbers
    return ClockColumn(TableFile(Path()), "s").parse(column.filled)[:, 0]
