"""Dates and clock times in the spellings that exports and spreadsheets use."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from wakeline.io.labels.vocabulary import plain

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz",
    "apr avr abr",
    "may mai mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott",
    "nov",
    "dec dez dic",
)
_CLOCK = (
    r"(?P<h>\d{1,3})(?::(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r"|\.(?P<dot_m>[0-5]\d)\.(?P<dot_s>[0-5]\d(?:[.,]\d+)?))"
    r"(?:\s*(?P<half>[ap])\.?\s?m\.?)?(?:\s*(?P<zone>z|utc|gmt|[+-]\d\d:?\d\d))?"
)
_STAMP = re.compile(rf"(?:(?P<date>.{{6,40}}?)(?:,?\s+(?:at\s+|-\s+)?|[t_-]))??{_CLOCK}", re.IGNORECASE)


class Stamp(NamedTuple):
    """`seconds` count from midnight. `date` is the date as written, or empty. `zone` is in seconds east of UTC."""

    seconds: float
    date: str = ""
    zone: int | None = None


def parse_stamp(text: str) -> Stamp | None:
    """A clock time, 12 or 24 h, with or without a date before it. Hours may pass 24, as in elapsed times."""
    if len(text) > 80 or not (found := _STAMP.fullmatch(text.strip())):
        return None
    hours, day = int(found["h"]), found["date"] or ""
    if found["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (found["half"].lower() == "p")
    if day and not date_readings(day):
        return None
    seconds = float((found["s"] or found["dot_s"] or "0").replace(",", "."))
    return Stamp(hours * 3600 + int(found["m"] or found["dot_m"]) * 60 + seconds, day, _zone(found["zone"]))


def _zone(text: str | None) -> int | None:
    if not text or text[0] not in "+-":
        return 0 if text else None
    return (int(text[1:3]) * 3600 + int(text[-2:]) * 60) * (-1 if text[0] == "-" else 1)


def parse_elapsed(text: str) -> float | None:
    """The seconds in [h:]m:ss[.sss]."""
    found = re.fullmatch(r"(-?)(?:(\d{1,3}):)?(\d{1,5}):([0-5]\d(?:[.,]\d+)?)", text.strip())
    if not found:
        return None
    seconds = int(found[2] or 0) * 3600 + int(found[3]) * 60 + float(found[4].replace(",", "."))
    return -seconds if found[1] else seconds


@lru_cache(maxsize=256)
def date_readings(text: str) -> Mapping[str, date]:
    """The date that `text` is with the day first and with the month first. An impossible reading is left out."""
    words = re.findall(r"\d{1,8}|[a-z]+", plain(text[:60]), re.ASCII)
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
