"""A scoring's onsets and ends as clock times, where they were saved as plain numbers."""

from collections.abc import Sequence
from dataclasses import replace

from wakeline.io.limits import MAX_SECONDS
from wakeline.io.scorings.source import Source
from wakeline.io.tables.columns import time_unit_in
from wakeline.io.tables.counted import SPREADSHEET_DAYS, Count, since_a_year, spreadsheet_days
from wakeline.io.tables.names import Roles
from wakeline.io.tables.table import Table
from wakeline.io.tables.text import Row, parse_number
from wakeline.model.clock import DAY


def with_stamps(table: Table, roles: Roles, source: Source) -> tuple[Table, list[str]]:
    """The table with such onsets and ends spelled out, and a warning if there were any."""
    if table.names[:2] == ["onset", "duration"]:
        return table, []  # BIDS tells the unit.
    numbers = [number for cell in table.column(roles["onset"]) if (number := parse_number(cell)) is not None]
    if not numbers or len(numbers) < len(table.rows):
        return table, []
    if (count := _count(numbers, time_unit_in(roles["onset"]), table, source)) is None:
        return table, []
    places = {table.names.index(roles[role]) for role in ("onset", "end") if role in roles}
    latest = max(numbers) + MAX_SECONDS / count.unit

    def spelled(cell: str) -> str:
        number = parse_number(cell)
        return count.stamp(number) if number is not None and 0 <= number <= latest else cell

    rows = [Row(line, [spelled(x) if at in places else x for at, x in enumerate(cells)]) for line, cells in table.rows]
    return replace(table, rows=rows), [f"The times were read as {count.name}. If they are seconds, use --time-unit s."]


def _count(numbers: Sequence[float], unit: str | None, table: Table, source: Source) -> Count | None:
    """Days are told from seconds by all of a night's rows lying within two of them."""
    low, high, recorded = min(numbers), max(numbers), source.clock
    if unit != "samples" and high < 2 * low and (count := since_a_year(low, unit, source)):
        return count
    if unit or high - low >= 2:
        return None
    several = len({number for number in numbers if number != round(number, 4)}) > 2
    same_day = recorded and recorded.day and 0 < low - (recorded.day - table.day_zero).days < 2
    if SPREADSHEET_DAYS[0] < low < SPREADSHEET_DAYS[1] and (several or same_day):
        return spreadsheet_days(table.day_zero)
    return Count("a spreadsheet's fractions of a day", DAY) if several and 0 <= low <= high < 2 else None
