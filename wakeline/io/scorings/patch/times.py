"""The cells that follow from a row's time: its onset and length, but also sample numbers, epochs and a second clock.

What a column holds is learnt from the rows that the file has, so a lab's own columns need no description.
"""

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from statistics import median
from typing import NamedTuple
from zoneinfo import ZoneInfo

from wakeline.io.scorings.patch.links import Links
from wakeline.io.scorings.patch.spelling import (
    ClockSpelling,
    NumberSpelling,
    date_order,
    is_clock,
    is_number,
    moved_date,
)
from wakeline.io.scorings.rows import Cells, Row
from wakeline.io.tables.dates import date_readings
from wakeline.io.tables.text import is_nothing
from wakeline.model import Hypnogram
from wakeline.model.clock import DAY

_BASES = ("onset", "end", "duration")
_UNITS = (1.0, 1000.0, 1 / 60, 1 / 3600, 1 / DAY)
_PEERS = 300
_SAYS_TIME = re.compile(r"(?i)sample|epoch|time|onset|start|begin|end|stop|dur|sec")
_SAYS_END = re.compile(r"(?i)end|stop|last|fin|offset")
_HOUR = 3600.0
# The hours at which most countries put their clocks back and forward, the likeliest first.
_BACK, _FORWARD = (3, 2, 4, 0, 1), (2, 1, 3, 0, 4)

Rule = Callable[[Row, str, Row], str]
"""From a row that exists, the name of its cell, and a row at another time, to that row's cell."""


class TimeColumn(NamedTuple):
    basis: str
    rule: Rule


def _at(row: Row, basis: str) -> float:
    return getattr(row, basis) or 0.0


class Times:
    """`wall` gives the seconds by which the clocks have changed at a time of the scoring."""

    def __init__(
        self, rows: Sequence[Row], links: Links, grid: Hypnogram, day: date | None, wall: Callable[[float], float]
    ) -> None:
        self._links, self._grid, self._day, self._wall = links, grid, day, wall
        self._rows = links.rows or list(rows)
        self._columns: dict[tuple[object, ...], TimeColumn | None] = {}
        timing = (row.cell(role) for row in self._rows[:2000] for role in _BASES)
        self._mark = next((cell[-1] for text in timing for cell in re.findall(r"^\d+[.,](?=\d+$)", text)), ".")

    def cells(self, old: Row, new: Row, near: Row) -> Cells:
        """The cells that differ when a copy of `old` is given the times of `new`. `near` is the row nearest that."""
        cells = {}
        for name, text in old.cells.items():
            # A clock may have been put back between two rows, so clock times go by the nearest.
            like = near if is_clock(text) and is_clock(near.cells.get(name, "")) and near.roles == old.roles else old
            column = self.column(old, name)
            if column and abs(_at(old, column.basis) - _at(new, column.basis)) > 1e-7:
                cells[name] = column.rule(like, name, new)
        return cells | self._dates(old, new)

    def column(self, row: Row, name: str) -> TimeColumn | None:
        role = next((role for role, named in row.roles.items() if named == name), "")
        is_open = role in _BASES and (is_nothing(row.cells[name]) or row.cells[name] == "-")
        form = "number" if is_open else _form(row.cells[name])
        if not form or role not in (*_BASES, "epoch", ""):
            return None
        key = (row.group, name, role, form, row in self._links.stages)
        if key not in self._columns:
            peers = [peer for peer in self._rows if peer.group == row.group and _form(peer.cells.get(name, "")) == form]
            peers = [peer for peer in peers if not role or peer.roles.get(role) == name] or [row]
            alike = [peer for peer in peers if (peer in self._links.stages) == key[-1]] or peers
            self._columns[key] = self._learn(name, role, form, _some(peers), _some(alike))
        return self._columns[key]

    def is_date(self, row: Row, name: str) -> bool:
        return name == row.roles.get("date") or ("date" in name.lower() and bool(date_readings(row.cells[name])))

    def _learn(self, name: str, role: str, form: str, peers: list[Row], alike: list[Row]) -> TimeColumn | None:
        enough = 0 if role else 2 if _SAYS_TIME.search(name) else 3
        bases = (role,) if role in _BASES else sorted(_BASES, key=lambda b: b != "end" or not _SAYS_END.search(name))
        for rows in (peers, alike):
            if len({row.cells[name] for row in rows}) < enough or self.is_date(rows[0], name):
                continue
            if (
                form == "number"
                and role not in _BASES
                and "end" not in bases[:1]
                and (rule := self._epoch_number(name, rows))
            ):
                return TimeColumn("onset", rule)
            for basis in bases:
                learn = self._clock if form == "clock" else self._number
                if rule := learn(name, basis, rows, alike, role in _BASES):
                    return TimeColumn(basis, rule)
        return None

    def _epoch_number(self, name: str, rows: list[Row]) -> Rule | None:
        def index(row: Row) -> int:
            return self._grid.index_at(row.onset + self._links.offset + 0.01)

        spelling = NumberSpelling.of([row.cells[name] for row in rows], self._mark)
        firsts = {(spelling.read(row.cells[name]) or 0) - index(row) for row in rows}
        if len(firsts) > 1:
            return None
        return lambda old, name, new: spelling.write(min(firsts) + index(new), old.cells[name], 0)

    def _number(self, name: str, basis: str, rows: list[Row], alike: list[Row], stated: bool) -> Rule | None:
        cells, times = [row.cells[name] for row in rows], [_at(row, basis) for row in rows]
        grouped = (mark for mark in ",." if any(re.fullmatch(rf"-?\d+(\{mark}\d\d\d)+(\D\d*)?", x) for x in cells))
        spellings = [NumberSpelling.of(cells, self._mark, thousands) for thousands in ("", *grouped)]
        lines = [_line(times, [each.read(x) or 0.0 for x in cells], basis == "duration") for each in spellings]
        (error, scale, zero), whole = min(zip(lines, spellings, strict=True), key=lambda pair: round(pair[0][0], 6))
        if not stated and (error > 1.01 * 10**-whole.most or scale <= 0 or error > scale):
            return None
        spelling = NumberSpelling.of([row.cells[name] for row in alike], whole.mark, whole.thousands)
        # Where a column is exact it stays so, with more decimals if need be. Samples and milliseconds are whole.
        is_exact = (stated or scale == 1) and scale <= 1 and (error < 1e-6 or basis == "onset")
        decimals = max(whole.most, 6 if scale == 1 else 9) if is_exact else whole.most
        return lambda old, name, new: spelling.write(zero + scale * _at(new, basis), old.cells[name], decimals)

    def _clock(self, name: str, basis: str, rows: list[Row], _: list[Row], stated: bool) -> Rule | None:
        def time(row: Row) -> float:
            seconds = _at(row, basis)
            return seconds if basis == "duration" else seconds + self._wall(seconds + self._links.offset)

        def lags(spelling: ClockSpelling) -> list[float]:
            return [spelling.read(row.cells[name]) - time(row) for row in rows]

        def misfits(spelling: ClockSpelling) -> int:
            found = lags(spelling)
            return sum(abs(_within(lag - found[0], 3600)) > 1 for lag in found)

        cells = [row.cells[name] for row in rows]
        spelling = min(
            (ClockSpelling.of(cells, short, basis == "duration", self._day) for short in (1, 60)), key=misfits
        )
        if misfits(spelling) and not stated:
            return None
        first = lags(spelling)[0]
        usual = first + median(_within(lag - first, 3600) for lag in lags(spelling))

        def rule(old: Row, name: str, new: Row) -> str:
            # An end that was rounded to the second is no exact place to count from.
            rounding = _within(spelling.read(old.cells[name]) - time(old) - usual, 3600)
            return spelling.moved(old.cells[name], time(new) - time(old) - rounding * (abs(rounding) <= 1))[0]

        return rule

    def _dates(self, old: Row, new: Row) -> Cells:
        """A date in a cell of its own goes on at midnight, unless the file gives every row the night's date."""
        clock = next((name for name, text in old.cells.items() if is_clock(text) and not self.is_date(old, name)), None)
        if clock is None:
            return {}
        spelling, cells = ClockSpelling.of([old.cells[clock]], 60, False, None), {}
        days = spelling.moved(old.cells[clock], new.onset - old.onset)[1]
        for name in (name for name in old.cells if days and self.is_date(old, name)):
            dates = {row.cells.get(name, "") for row in self._rows}
            if len(dates) > 1 or not any(spelling.moved(old.cells[clock], r.onset - old.onset)[1] for r in self._rows):
                day, _, midnight = re.sub(r"([ T])(?=00:00)", "\0\\1", old.cells[name]).partition("\0")
                cells[name] = moved_date(day, days, date_order(list(dates), self._day)) + midnight
        return cells


def _form(text: str) -> str:
    return "number" if is_number(text) else "clock" if is_clock(text) else ""


def _some(rows: list[Row]) -> list[Row]:
    return rows[:: len(rows) // _PEERS + 1]


def _within(seconds: float, period: float) -> float:
    return (seconds + period / 2) % period - period / 2


def _line(times: list[float], values: list[float], through_zero: bool) -> tuple[float, float, float]:
    """The largest error, the slope and the value at zero of the plainest line through the points."""
    (early, low), (late, high) = min(zip(times, values, strict=True)), max(zip(times, values, strict=True))
    slope = (high - low) / (late - early) if late > early and not through_zero else high / late if late else 1.0
    lines = []
    for scale in (*_UNITS, float(round(slope)), round(slope, 3), slope):
        zeros = [value - scale * time for time, value in zip(times, values, strict=True)]
        middle = median(zeros)
        for zero in (0.0,) if through_zero else (0.0, float(round(middle)), middle):
            lines.append((max(abs(each - zero) for each in zeros), scale, zero))
    least = min(line[0] for line in lines)
    # Rounded values fit some odd line a little better than the true one.
    return next(line for line in lines if line[0] <= 2.5 * least + 1e-7)


def clock_changes(links: Links, start: datetime | None, zone: str | None) -> Callable[[float], float]:
    """From a time of the scoring to the seconds that the file's clock has jumped by then, for summer time."""
    spelling = ClockSpelling(short=60)
    rows = (row for row in links.rows if is_clock(row.cell("onset")))
    shown = sorted((row.onset + links.offset, spelling.read(row.cell("onset"))) for row in rows)
    by_zone = _by_zone(start, zone) if start and zone else None
    for (early, before), (late, after) in pairwise(shown):
        jump = round((after - before - (late - early) + DAY / 2) % DAY - DAY / 2)
        if abs(jump) in (_HOUR, _HOUR / 2):
            if by_zone and by_zone(late) - by_zone(early) == jump:
                return by_zone
            at = _likeliest_hour(early, late, before, _BACK if jump < 0 else _FORWARD)
            return lambda time: jump if time >= at - 1e-6 else 0.0
    # Rows on both sides of a change that they do not show are of a clock that ran on.
    if by_zone and shown and by_zone(shown[0][0]) == by_zone(shown[-1][0]):
        return by_zone
    return lambda time: 0.0


def _likeliest_hour(early: float, late: float, clock: float, usual: tuple[int, ...]) -> float:
    hours = range(math.floor(clock / _HOUR) + 1, math.floor((clock + late - early) / _HOUR + 1e-9) + 1)
    ranked = sorted(hours, key=lambda hour: usual.index(hour % 24) if hour % 24 in usual else len(usual))
    return early + ranked[0] * _HOUR - clock if ranked else late


def _by_zone(start: datetime, name: str) -> Callable[[float], float] | None:
    try:
        zone = ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None
    began = start.replace(tzinfo=zone).astimezone(UTC)

    def jumped(time: float) -> float:
        shown = (began + timedelta(seconds=time)).astimezone(zone).replace(tzinfo=None)
        return float(round((shown - start).total_seconds() - time))

    return jumped
