"""Clock times that were saved as plain numbers, which would otherwise pass for seconds from the first sample."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from wakeline.io.limits import MAX_SECONDS
from wakeline.io.scorings.clocks import recording_clock
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table.layout import Roles, Table, split_name
from wakeline.io.tables.text import Row, parse_number
from wakeline.model.clock import DAY

UNIX_EPOCH = date(1970, 1, 1)
_SPREADSHEET_EPOCH = date(1899, 12, 30)


class _Count(NamedTuple):
    """Numbers count `unit` seconds from the midnight of `origin`, or of any day."""

    name: str
    unit: float
    origin: date | None = None
    zone: str = ""

    def stamp(self, number: float) -> str:
        moment = datetime.combine(self.origin or UNIX_EPOCH, time()) + timedelta(seconds=round(number * self.unit, 3))
        return (moment if self.origin else moment.time()).isoformat() + self.zone


def with_stamps(table: Table, roles: Roles, source: Source) -> tuple[Table, list[str]]:
    """The table with such onsets and ends spelled out, and a warning if there were any."""
    if split_name(roles["onset"])[1] or table.names[:2] == ["onset", "duration"]:
        return table, []  # The name tells the unit, or BIDS does.
    numbers = [number for cell in table.column(roles["onset"]) if (number := parse_number(cell)) is not None]
    if not numbers or len(numbers) < len(table.rows) or (count := _count(numbers, source)) is None:
        return table, []
    places = {table.names.index(roles[role]) for role in ("onset", "end") if role in roles}
    latest = max(numbers) + MAX_SECONDS / count.unit

    def spelled(cell: str) -> str:
        number = parse_number(cell)
        return count.stamp(number) if number is not None and 0 <= number <= latest else cell

    rows = [Row(line, [spelled(x) if at in places else x for at, x in enumerate(cells)]) for line, cells in table.rows]
    return replace(table, rows=rows), [f"The times were read as {count.name}. If they are seconds, use --time-unit s."]


def _count(numbers: Sequence[float], source: Source) -> _Count | None:
    """Days are told from seconds by all of a night's rows lying within two of them."""
    low, high, recorded = min(numbers), max(numbers), recording_clock(source)
    if low > 3e8 and high < 5e9:
        return _Count("Unix times", 1.0, UNIX_EPOCH, "Z")
    if high - low >= 2:
        return None
    several = len({number for number in numbers if number != round(number, 4)}) > 2
    same_day = recorded and recorded.day and 0 < low - (recorded.day - _SPREADSHEET_EPOCH).days < 2
    if 2e4 < low < 8e4 and (several or same_day):
        return _Count("a spreadsheet's dates", DAY, _SPREADSHEET_EPOCH)
    return _Count("a spreadsheet's fractions of a day", DAY) if several and 0 <= low <= high < 2 else None
