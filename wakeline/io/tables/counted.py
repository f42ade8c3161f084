"""Times that were saved as plain numbers: what they count, and from when."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from wakeline.io.tables.columns import SECONDS_IN
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.times import Timeline, on_one_clock
from wakeline.model import AmbiguousFile, Choice, Floats
from wakeline.model.clock import DAY, length_text

UNIX_EPOCH = date(1970, 1, 1)
_ORIGINS = {"1970": "Unix", "2000": "Polar", "2001": "Apple", "1904": "LabVIEW"}
_DECADES = (3e8, 5e9)
_FIRST_LIKELY_YEAR = 2001
"""Seconds since 2000, read as Unix times, fall before this until 2031. Few tables are really that old."""
SPREADSHEET_DAYS = (2e4, 8e4)


class Count(NamedTuple):
    """Numbers count `unit` seconds from the midnight of `origin`, or of any day."""

    name: str
    unit: float
    origin: date | None = None
    in_utc: bool = False

    def moment(self, number: float) -> datetime:
        return datetime.combine(self.origin or UNIX_EPOCH, time()) + timedelta(seconds=round(number * self.unit, 3))

    def stamp(self, number: float) -> str:
        moment = self.moment(number)
        return (moment if self.origin else moment.time()).isoformat() + ("Z" if self.in_utc else "")


def spreadsheet_days(day_zero: date) -> Count:
    return Count("a spreadsheet's dates", DAY, day_zero)


def since_a_year(first: float, unit: str | None, file: TableFile) -> Count | None:
    """What a column counts from, if it begins with a number as large as the seconds of decades."""
    answer = file.options.get("time_origin")
    scales = [scale for scale in (1.0, 1e-3, 1e-6, 1e-9) if SECONDS_IN.get(unit or "", scale) == scale]
    scale = next((scale for scale in scales if _DECADES[0] < first * scale < _DECADES[1]), None)
    if scale is None or answer == "none":
        return None
    counts = {
        year: Count("Unix times" if year == "1970" else f"times since {year}", scale, date(int(year), 1, 1), True)
        for year in _ORIGINS
    }
    if answer in counts:
        return counts[answer]
    days = {year: count.moment(first).date() for year, count in counts.items()}
    recorded = file.clock and file.clock.day
    if fitting := [year for year, day in days.items() if recorded and abs((day - recorded).days) <= 1]:
        return counts[fitting[0]]
    if days["1970"].year >= _FIRST_LIKELY_YEAR and not is_in_future(days["1970"]):
        return counts["1970"]
    choices = [
        Choice(
            year, f"From {year} ({_ORIGINS[year]})", f"The first row is at {count.moment(first):%Y-%m-%d %H:%M} UTC."
        )
        for year, count in counts.items()
        if year == "1970" or (days[year].year >= _FIRST_LIKELY_YEAR and not is_in_future(days[year]))
    ]
    choices.append(Choice("none", "From no known moment", "The times only order the rows."))
    question = f"has times that would be in {days['1970'].year} as Unix times. What do they count from?"
    raise AmbiguousFile(file.path, question, "time_origin", choices)


def is_in_future(day: date) -> bool:
    """With room for a computer whose own clock is behind."""
    return day.year > max(date.today().year, 2026) + 1


def count_in(numbers: Sequence[float], unit: str | None, day_zero: date, file: TableFile) -> Count | None:
    """What the onsets of a night's events count. Days are told from seconds by all lying within two of them."""
    low, high, recorded = min(numbers), max(numbers), file.clock
    if unit != "samples" and high < 2 * low and (count := since_a_year(low, unit, file)):
        return count
    if unit or high - low >= 2:
        return None
    several = len({number for number in numbers if number != round(number, 4)}) > 2
    same_day = recorded and recorded.day and 0 < low - (recorded.day - day_zero).days < 2
    if SPREADSHEET_DAYS[0] < low < SPREADSHEET_DAYS[1] and (several or same_day):
        return spreadsheet_days(day_zero)
    return Count("a spreadsheet's fractions of a day", DAY) if several and 0 <= low <= high < 2 else None


def counted_times(numbers: Floats, count: Count, file: TableFile) -> Timeline:
    days = int(numbers[0] * count.unit // DAY)
    seconds = (numbers - days * DAY / count.unit) * count.unit
    if count.unit == DAY:
        # A fraction of a day is seldom exact.
        seconds += round(seconds[0], 3) - seconds[0]
    day = count.origin and count.origin + timedelta(days)
    return on_one_clock(seconds, day, file, 0 if count.in_utc else None)


def numbered_times(numbers: Floats, unit: str, rate: float | None, day_zero: date, file: TableFile) -> Timeline:
    """The times of samples that are plain numbers. `unit` is the one that its header states."""
    unit = file.options.get("sample_times") or unit
    if unit != "samples" and (count := since_a_year(float(numbers[0]), unit, file)):
        return counted_times(numbers, count, file)
    unit = unit or _evident_unit(file, numbers, rate)
    if unit == "samples":
        if rate is None:
            raise AmbiguousFile(file.path, "How many samples are there in a second?", "rate")
        return Timeline.elapsed(numbers / rate)
    if unit not in SECONDS_IN:
        raise file.error(f"cannot have times in {unit[:20]!r}. Choose from {', '.join(SECONDS_IN)} and samples.")
    if unit == "days" and SPREADSHEET_DAYS[0] < numbers[0] < SPREADSHEET_DAYS[1]:
        return counted_times(numbers, spreadsheet_days(day_zero), file)
    return Timeline.elapsed(numbers * SECONDS_IN[unit])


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
