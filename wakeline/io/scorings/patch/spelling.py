"""Numbers, clock times, elapsed times and dates, spelled as their column spells them."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from wakeline.io.tables.dates import DAY_FIRST, MONTH_FIRST, date_readings
from wakeline.model.clock import DAY

_NUMBER = re.compile(r"(?i)(?P<before>\+?)(?P<digits>-?[\d.,]*\d[.,]?)(?P<power>e[-+]?\d+)?(?P<after> ?[a-z]{0,4})")
_MOST_DECIMALS = 9
_CLOCK = re.compile(
    r"(?i)(?P<before>.*?)(?<!\d)(?P<digits>\d{1,5}(?::\d\d){1,2}|\d{1,2}\.\d\d\.\d\d)(?P<fraction>[.,]\d+)?"
    r"(?:(?P<space>\s*)(?P<half>[ap])(?P<m>\.?\s?m\.?))?(?P<after>\s*(?:z|utc|gmt|[+-]\d\d:?\d\d)?(?: [\d/]+)?\]?)"
)
_MONTHS = "January February March April May June July August September October November December"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"


def is_number(text: str) -> bool:
    found = _NUMBER.fullmatch(text)
    return found is not None and not re.fullmatch(r"\d\d?\.\d\d\.\d\d([.,]\d+)?|.*\d\.\d\d?\.\d+", text)


class NumberSpelling(NamedTuple):
    """`fewest` and `most` count the decimals. `thousands` is the mark between groups of digits, if there is one."""

    mark: str = "."
    thousands: str = ""
    fewest: int = 0
    most: int = 0

    @classmethod
    def of(cls, cells: Sequence[str], mark: str, thousands: str = "") -> "NumberSpelling":
        """`mark` is the file's decimal mark, for a column that shows none."""
        digits = [found["digits"].replace(thousands, "") for cell in cells if (found := _NUMBER.fullmatch(cell))]
        usual = {",": ".", ".": ","}.get(thousands, mark)
        mark = next((char for text in digits for char in text if char in ".,"), usual)
        decimals = [len(text.partition(mark)[2]) for text in digits]
        return cls(mark, thousands, min(decimals, default=0), max(decimals, default=0))

    def read(self, text: str) -> float | None:
        if (found := _NUMBER.fullmatch(text)) is None:
            return None
        try:
            return float(found["digits"].replace(self.thousands, "").replace(self.mark, ".") + (found["power"] or ""))
        except ValueError:
            return None

    def write(self, value: float, like: str, decimals: int) -> str:
        """With up to `decimals`, and the sign, unit or exponent that the cell `like` has."""
        found = _NUMBER.fullmatch(like)
        before, power, after = (found[part] or "" for part in ("before", "power", "after")) if found else ("", "", "")
        decimals = max(self.fewest, min(decimals, _MOST_DECIMALS))
        value = round(value, decimals) + 0.0
        if power:
            text = f"{value:.{self.most}{power[0]}}"
        else:
            whole, _, fraction = f"{value:{',' if self.thousands else ''}.{decimals}f}".partition(".")
            fraction = fraction.rstrip("0").ljust(self.fewest, "0")
            text = whole.replace(",", "\0") + (fraction and f".{fraction}")
        return (before if value >= 0 else "") + text.replace(".", self.mark).replace("\0", self.thousands) + after


def is_clock(text: str) -> bool:
    return len(text) <= 80 and _CLOCK.fullmatch(text) is not None


class ClockSpelling(NamedTuple):
    """`short` is the seconds in the last unit of a time with two parts: 1 for m:ss, 60 for h:mm."""

    short: int = 1
    wraps: bool = True
    order: str = DAY_FIRST
    padded: bool = True
    mark: str = "."
    decimals: int = 0

    @classmethod
    def of(cls, cells: Sequence[str], short: int, is_length: bool, day: date | None) -> "ClockSpelling":
        """`day` is the recording's, to tell the order of a date's parts by."""
        found = [match for cell in cells if (match := _CLOCK.fullmatch(cell))]
        fraction = max((match["fraction"] or "." for match in found), key=len, default=".")
        padded = not any(re.match(r"\d\D", match["digits"]) for match in found)
        order = date_order([_date_in(match) for match in found], day)
        spelling = cls(short, True, order, padded, fraction[0], len(fraction) - 1)
        return spelling._replace(wraps=not is_length and all(spelling.read(cell) < DAY for cell in cells))

    def read(self, text: str) -> float:
        """Seconds from midnight, or from zero."""
        found = _CLOCK.fullmatch(text)
        if found is None:
            return 0.0
        parts = [int(part) for part in re.split("[:.]", found["digits"])]
        if found["half"]:
            parts[0] = parts[0] % 12 + 12 * (found["half"].lower() == "p")
        whole = sum(part * 60**power for power, part in enumerate(reversed(parts))) * self._unit(found)
        return whole + float((found["fraction"] or ".0").replace(",", "."))

    def moved(self, text: str, by: float) -> tuple[str, int]:
        """The time `by` seconds later, and how many midnights that passes."""
        found = _CLOCK.fullmatch(text)
        if found is None:
            return text, 0
        unit = self._unit(found)
        seconds = round((self.read(text) + by) / unit, self.decimals) * unit
        days, seconds = divmod(seconds, DAY) if self.wraps else (0, max(seconds, 0))
        whole, fraction = f"{seconds:.{self.decimals + 1}f}"[:-1].split(".")
        fraction = fraction.rstrip("0").ljust(len(found["fraction"] or ".") - 1, "0")
        clock = self._digits(int(whole), found) + (fraction and self.mark + fraction)
        if half := found["half"]:
            letter = "ap"[int(whole) >= DAY / 2]
            clock += found["space"] + (letter.upper() if half.isupper() else letter) + found["m"]
        before, after = found["before"], found["after"]
        if days and (old := _date_in(found)):
            new = moved_date(old, int(days), self.order)
            before, after = before.replace(old, new), after.replace(old, new)
        return before + clock + after, int(days)

    def _unit(self, found: re.Match[str]) -> int:
        is_short = found["digits"].count(":") == 1 and not found["fraction"]
        return (60 if found["half"] or _date_in(found) else self.short) if is_short else 1

    def _digits(self, seconds: int, found: re.Match[str]) -> str:
        parts = [seconds // 3600, seconds // 60 % 60, seconds % 60]
        if found["half"]:
            parts[0] = parts[0] % 12 or 12
        if found["digits"].count(":") == 1:
            parts = parts[:2] if self._unit(found) == 60 else parts[1:] if not parts[0] else parts
        separator = ":" if ":" in found["digits"] else "."
        return separator.join([f"{parts[0]:0{1 + self.padded}}", *(f"{part:02}" for part in parts[1:])])


def _date_in(found: re.Match[str]) -> str:
    texts = (re.sub(r"(?i)^\W+|(\s+at)?[\Wt_]*$", "", found[side]) for side in ("before", "after"))
    return next((text for text in texts if date_readings(text)), "")


def date_order(texts: Sequence[str], day: date | None) -> str:
    """The order in which the dates are all possible, and lie nearest each other and `day`."""
    readings = [date_readings(text) for text in set(texts) if date_readings(text)]

    def spread(order: str) -> float:
        days = [reading[order] for reading in readings if order in reading] + ([day] if day is not None else [])
        known = [each for each in days if each]
        return float("inf") if any(order not in reading for reading in readings) else (max(known) - min(known)).days

    return min((DAY_FIRST, MONTH_FIRST), key=spread) if readings else DAY_FIRST


def moved_date(text: str, days: int, order: str) -> str:
    readings = date_readings(text)
    if not readings:
        return text
    order = order if order in readings else next(iter(readings))
    old = readings[order]
    new = old + timedelta(days)
    if re.fullmatch(r"\d{8}", text):
        return f"{new:%Y%m%d}"
    numbers = re.findall(r"\d+", text)
    values = [new.year, new.month, new.day] if len(numbers[0]) == 4 else [new.day, new.month, new.year]
    if len(numbers) == 2:
        del values[1]
    elif order == MONTH_FIRST and len(numbers[0]) != 4:
        values = [new.month, new.day, new.year]
    width = min(map(len, numbers))
    spelled = (f"{v if len(n) == 4 else v % 100:0{width}}" for v, n in zip(values, numbers, strict=True))
    text = re.sub(r"\d+", lambda _: next(spelled), text)
    for names, was, now in ((_MONTHS, old.month - 1, new.month - 1), (_DAYS, old.weekday(), new.weekday())):
        text = _renamed(text, names.split()[was], names.split()[now])
    return text


def _renamed(text: str, old: str, new: str) -> str:
    def spelled(found: re.Match[str]) -> str:
        name = new if len(found[0]) > 3 else new[:3]
        return name.upper() if found[0].isupper() else name

    return text if old == new else re.sub(rf"(?i)\b{old[:3]}[a-z]*", spelled, text)
