"""Dates and clock times in the spellings that exports and spreadsheets use."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from wakeline.io.labels.vocabulary import plain
from wakeline.io.tables.text import narrow, parse_number
from wakeline.model.clock import DAY, clock_text

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz mrt",
    "apr avr abr",
    "may mai mag mei maj",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic des",
)
_CLOCK = (
    r"(?P<h>\d{1,3})(?::(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+|:\d{3})?))?"
    r"|\.(?P<dot_m>[0-5]\d)\.(?P<dot_s>[0-5]\d(?:[.,]\d+)?))"
    r"(?:\s*(?P<half>[ap])\.?\s?m\.?)?(?:\s*(?P<zone>z|utc|gmt|[+-]\d\d:?\d\d))?"
)
_STAMP = re.compile(rf"(?:(?P<date>.{{6,40}}?)(?:,?\s+(?:at\s+|-\s+)?|[t_-]))??{_CLOCK}", re.IGNORECASE)
# Chinese, Japanese and Korean put the half of the day before the time.
_HALVES = dict.fromkeys(("上午", "午前", "오전"), "AM") | dict.fromkeys(("下午", "午後", "오후"), "PM")
_HALF_FIRST = re.compile(rf"\s*({'|'.join(_HALVES)})\s*([\d:.]+)")


class Stamp(NamedTuple):
    """`seconds` count from midnight. `date` is the date as written, or empty. `zone` is in seconds east of UTC."""

    seconds: float
    date: str = ""
    zone: int | None = None


class Clock(NamedTuple):
    """A moment as seconds from midnight, and its date where known."""

    seconds: float
    day: date | None = None

    @classmethod
    def of(cls, moment: datetime | time | None) -> "Clock | None":
        if moment is None:
            return None
        seconds = moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6
        return cls(seconds, moment.date() if isinstance(moment, datetime) else None)

    @property
    def moment(self) -> datetime | None:
        return datetime.combine(self.day, time()) + timedelta(seconds=self.seconds) if self.day else None

    @property
    def text(self) -> str:
        return f"{self.moment:%Y-%m-%d %H:%M:%S}" if self.day else clock_text(self.seconds, 0.0)


def parse_stamp(text: str) -> Stamp | None:
    """A clock time, 12 or 24 h, with or without a date before it. Hours may pass 24, as in elapsed times."""
    if len(text) > 80:
        return None
    if not text.isascii():
        text = _HALF_FIRST.sub(lambda found: f" {found[2]} {_HALVES[found[1]]}", narrow(text))
    if not (found := _STAMP.fullmatch(text.strip())):
        return None
    hours, day = int(found["h"]), found["date"] or ""
    if found["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (found["half"].lower() == "p")
    if day and not date_readings(day):
        return None
    seconds = float((found["s"] or found["dot_s"] or "0").replace(",", ".").replace(":", "."))
    return Stamp(hours * 3600 + int(found["m"] or found["dot_m"]) * 60 + seconds, day, _zone(found["zone"]))


def _zone(text: str | None) -> int | None:
    if not text or text[0] not in "+-":
        return 0 if text else None
    return (int(text[1:3]) * 3600 + int(text[-2:]) * 60) * (-1 if text[0] == "-" else 1)


def parse_elapsed(text: str) -> float | None:
    """The seconds in [h:]m:ss[.sss]."""
    found = re.fullmatch(r"(-?)(?:(\d{1,3}):)?(\d{1,5}):([0-5]\d(?:[.,]\d+)?)", narrow(text).strip())
    if not found:
        return None
    seconds = int(found[2] or 0) * 3600 + int(found[3]) * 60 + float(found[4].replace(",", "."))
    return -seconds if found[1] else seconds


def is_time(cell: str) -> bool:
    return parse_number(cell) is not None or parse_stamp(cell) is not None or parse_elapsed(cell) is not None


def is_date(cell: str) -> bool:
    """A date alone. With dots and a short year, such as 14.03.21, it could be a time too."""
    return len(cell) < 30 and ":" not in cell and parse_number(cell) is None and bool(date_readings(cell))


def date_part(cell: str) -> str | None:
    """The date in a cell, to which a spreadsheet may have added midnight."""
    stamp = parse_stamp(cell)
    return stamp.date if stamp and stamp.date else cell if date_readings(cell) else None


def seconds_until(began: Stamp, ended: Stamp) -> float:
    """By the clock. An end that is a little before its onset is a mistake, not an event that lasts a day."""
    seconds = (ended.seconds - began.seconds + 3600) % DAY - 3600
    firsts, lasts = date_readings(began.date), date_readings(ended.date)
    days = [(lasts[order] - firsts[order]).days for order in firsts if order in lasts]
    by_date = min((span for day in days if (span := day * DAY + ended.seconds - began.seconds) >= 0), default=0.0)
    moved = began.zone - ended.zone if began.zone is not None and ended.zone is not None else 0
    return round((max(seconds, by_date) if by_date else seconds) + moved, 6)


@lru_cache(maxsize=256)
def date_readings(text: str) -> Mapping[str, date]:
    """The date that `text` is with the day first and with the month first. An impossible reading is left out."""
    words = re.findall(r"\d{1,8}|[a-z]+", plain(narrow(text[:60])), re.ASCII)
    numbers = [word for word in words if word.isdigit()]
    months = [month for word in words if (month := _month(word))]
    if len(words) == 1 and len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    # Beside its three parts a date may have a weekday and the "th" of 4th.
    if ":" in text or len(words) > 5:
        return {}
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), (year, str(months[-1]), day))
    elif len(numbers) != 3 or len(words) > 4:
        return {}
    elif len(numbers[0]) == 4:
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), (numbers[0], numbers[1], numbers[2]))
    else:
        first, second, year = numbers
        orders = {DAY_FIRST: (year, second, first), MONTH_FIRST: (year, first, second)}
    readings = {}
    for order, (year, month_text, day) in orders.items():
        with suppress(ValueError):
            readings[order] = date(_year(year), int(month_text), int(day))
    # No country writes month.day.year with dots.
    return {DAY_FIRST: readings[DAY_FIRST]} if "." in text and len(set(readings.values())) == 2 else readings


def _month(word: str) -> int | None:
    return next((n for n, names in enumerate(_MONTHS, 1) if word.startswith(tuple(names.split()))), None)


def _year(text: str) -> int:
    if len(text) == 2:
        return int(text) + (1900 if int(text) >= 70 else 2000)
    if not 1800 <= int(text) <= 2400:
        raise ValueError(text)
    return int(text)
