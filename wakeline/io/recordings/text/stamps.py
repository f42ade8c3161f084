"""A recording's column of times as seconds, and the clock time that they count from."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from wakeline.io.tables.columns import SECONDS_IN, Cells, Column
from wakeline.io.tables.counted import SPREADSHEET_DAYS, Count, since_a_year, spreadsheet_days
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.times import ClockColumn, Timeline, on_one_clock
from wakeline.model import AmbiguousFile, Choice, Floats
from wakeline.model.clock import DAY, length_text

_HOUR = 3600


def first_times(column: Column) -> Floats:
    """A rough reading of a column's first cells, for telling what a table is."""
    if column.holds is Cells.NUMBERS:
        return column.numbers
    return ClockColumn(TableFile(Path()), "s").parse(column.filled)[:, 0]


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


def clock_times(column: ClockColumn, parsed: Floats, file: TableFile) -> tuple[Floats, Origin]:
    """Seconds from the midnight before the first row, or from 0:00 of a clock that gives no time of day."""
    from_zero = not column.has_dates and parsed[0, 0] < 10
    if column.has_hours and not from_zero:
        return _on_the_clock(column.settle(parsed), file)
    seconds, period = parsed[:, 0].copy(), DAY if column.has_hours else _HOUR
    seconds[1:] += period * np.cumsum(np.diff(seconds) < -period / 2)
    return seconds, Origin(warnings=() if from_zero else ("The times have no hours, so the start is unknown.",))


def counted_times(numbers: Floats, count: Count, file: TableFile) -> tuple[Floats, Origin]:
    days = int(numbers[0] * count.unit // DAY)
    seconds = (numbers - days * DAY / count.unit) * count.unit
    if count.unit == DAY:
        # A fraction of a day is seldom exact.
        seconds += round(seconds[0], 3) - seconds[0]
    day = count.origin and count.origin + timedelta(days)
    return _on_the_clock(on_one_clock(seconds, day, file, 0 if count.in_utc else None), file)


def _on_the_clock(line: Timeline, file: TableFile) -> tuple[Floats, Origin]:
    in_doubt = line.in_utc and not (file.options.get("time_zone") or file.options.get("recording_start"))
    note = "The times are in UTC, which may not be the laboratory's clock. To show that, use --time-zone."
    return line.seconds, Origin(line.day, True, (note,) * in_doubt)


def numbered_times(
    numbers: Floats, unit: str, rate: float | None, day_zero: date, file: TableFile
) -> tuple[Floats, Origin]:
    """A time column of plain numbers, in seconds. `unit` is the one that its header states."""
    unit = file.options.get("sample_times") or unit
    if unit != "samples" and (count := since_a_year(float(numbers[0]), unit, file)):
        return counted_times(numbers, count, file)
    unit = unit or _evident_unit(file, numbers, rate)
    if unit == "samples":
        if rate is None:
            raise AmbiguousFile(file.path, "How many samples are there in a second?", "rate")
        return numbers / rate, Origin()
    if unit not in SECONDS_IN:
        raise file.error(f"cannot have times in {unit[:20]!r}. Choose from {', '.join(SECONDS_IN)} and samples.")
    if unit == "days" and SPREADSHEET_DAYS[0] < numbers[0] < SPREADSHEET_DAYS[1]:
        return counted_times(numbers, spreadsheet_days(day_zero), file)
    return numbers * SECONDS_IN[unit], Origin()


def _evident_unit(file: TableFile, numbers: Floats, rate: float | None) -> str:
    step = float(np.median(np.diff(numbers[:1000]))) or float(numbers[-1] - numbers[0]) / len(numbers)
    if rate:
        scales = {**SECONDS_IN, "samples": 1 / rate}
        if fitting := [unit for unit, scale in scales.items() if abs(step * scale * rate - 1) < 0.3]:
            return fitting[0]
    if 0 < step < 1e-3 and SPREADSHEET_DAYS[0] < numbers[0] < SPREADSHEET_DAYS[1] and _are_days(step):
        return "days"
    if step < 1 or file.options.get("rate") or file.options.get("timing") == "rows":
        return "s"
    span = float(numbers[-1] - numbers[0])
    choices = [
        Choice(unit, title, f"A row every {step * scale:.4g} s, {length_text(span * scale)} in all")
        for unit, title, scale in (("s", "Seconds", 1.0), ("ms", "Milliseconds", 1e-3), ("us", "Microseconds", 1e-6))
    ]
    choices.append(Choice("samples", "Samples", "The rate is asked for next."))
    raise AmbiguousFile(file.path, "What do the numbers in the time column count?", "sample_times", choices)


def _are_days(step: float) -> bool:
    """As seconds the step is too short for any sensor, or as days it is a usual epoch."""
    return step < 2e-5 or any(abs(step * DAY - epoch) < 0.05 for epoch in (5, 10, 15, 30, 60))


def in_order(seconds: Floats, file: TableFile) -> tuple[Floats, int | None]:
    """Times with their jitter levelled, and the place of the first that really goes back, if one does."""
    if (seconds[1:] >= seconds[:-1]).all():
        return seconds, None
    steps = np.diff(seconds)
    put_back = (steps > -_HOUR - 1) & (steps < -_HOUR + 61)
    if put_back.sum() == 1 and file.options.get("clock_change") != "none":
        seconds[int(np.argmax(put_back)) + 1 :] += _HOUR
        file.notes.append("The clock goes back an hour, as at the end of summer time; times run on through the change.")
    levelled = np.maximum.accumulate(seconds)
    behind = levelled - seconds > 2
    return (seconds, int(np.argmax(behind))) if behind.any() else (levelled, None)
