"""Clock times that were saved as plain numbers, which would otherwise pass for seconds from the first sample."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from wakeline.io.tables.columns import SECONDS_IN
from wakeline.io.tables.file import TableFile
from wakeline.model import AmbiguousFile, Choice
from wakeline.model.clock import DAY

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
        return (moment if self.origin else moment.time()).isoformat() + "Z" * self.in_utc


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
