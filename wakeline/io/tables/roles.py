"""Which columns tell when a row is, where nobody has said: by their names, and then by their contents."""

import re

from wakeline.io.labels.vocabulary import is_personal, plain
from wakeline.io.tables.columns import Cells, TableColumn
from wakeline.io.tables.dates import date_part, parse_stamp, seconds_until
from wakeline.io.tables.names import Roles, is_time_name, named_roles
from wakeline.io.tables.table import Table
from wakeline.io.tables.text import parse_number

_WORDS = {
    "onset": re.compile(r"\b(onset|start|begin|beginn|debut)\b(?! (epoch|date))"),
    "duration": re.compile(r"\b(duration|length|dauer|duree)\b"),
    "end": re.compile(r"\b(end|stop|finish|offset)\b(?! (epoch|date))"),
}


def time_columns(table: Table) -> list[TableColumn]:
    """The columns that could give a row's time: those of clock times, else those of numbers that are named so."""
    if clocks := table.holding(Cells.CLOCKS):
        return clocks
    numbers = [column for column in table.holding(Cells.NUMBERS) if len(column.numbers)]
    return [column for column in numbers if is_time_name(column.name) and column.numbers[-1] >= column.numbers[0]]


def date_columns(table: Table) -> list[TableColumn]:
    return [column for column in table.holding(Cells.DATES) if not is_personal(column.name)]


def date_column(table: Table, time: TableColumn) -> TableColumn | None:
    """The column with the dates of the clock times in `time`: the one named so, or the only one, next to it."""
    if time.holds is not Cells.CLOCKS or any((stamp := parse_stamp(x)) and stamp.date for x in time.filled[:5]):
        return None
    if (name := named_roles(table.names).get("date")) and name != time.key:
        column = table.columns[table.names.index(name)]
        if any(map(date_part, column.filled[:5])):
            return column
    found = date_columns(table)
    return found[0] if len(found) == 1 and abs(found[0].index - time.index) == 1 else None


def unused_dates(table: Table, used: set[str]) -> list[TableColumn]:
    """Columns whose dates change from row to row. Without them, several days would fold into one."""
    return [x for x in date_columns(table) if x.key not in used and len(set(table.column(x.key)) - {""}) > 1]


def with_timing(table: Table, roles: Roles) -> Roles:
    """`roles` with the onset, epoch, date, duration and end, as far as they can be told."""
    roles = _with_dated_times(table, roles)
    roles = roles | _by_words(table, roles)
    if not {"onset", "epoch"} & set(roles):
        roles |= _by_content(table, roles)
    if {"onset", "end"} <= set(roles) and "duration" not in roles and (name := _duration_by_content(table, roles)):
        roles["duration"] = name
    if "onset" in roles and "date" not in roles:
        found = date_column(table, table.columns[table.names.index(roles["onset"])])
        roles |= {"date": found.key} if found and found.key not in roles.values() else {}
    return roles


def free_names(table: Table, roles: Roles) -> list[str]:
    return [name for name in table.names if name not in roles.values()]


def _with_dated_times(table: Table, roles: Roles) -> Roles:
    """Phones and trackers call a date with its time "startDate"."""
    if "onset" in roles:
        return roles
    clocks = {plain(column.key).replace(" ", ""): column.key for column in table.holding(Cells.CLOCKS)}
    found = {role: clocks[name] for role, name in (("onset", "startdate"), ("end", "enddate")) if name in clocks}
    return found | {role: name for role, name in roles.items() if name not in found.values()}


def _by_words(table: Table, roles: Roles) -> Roles:
    """Names such as "Arousal start" and "Length of event", where only one column has such a word."""
    found: Roles = {}
    for role, word in _WORDS.items():
        taken = {"onset"} if role == "onset" else {"duration", "end"}
        names = [name for name in free_names(table, roles | found) if word.search(plain(name))]
        if len(names) == 1 and not taken & {*roles, *found} and _holds_times(table, names[0]):
            found[role] = names[0]
    return found


def _holds_times(table: Table, name: str) -> bool:
    return any(parse_number(cell) is not None or parse_stamp(cell) for cell in table.column(name)[:20])


def _by_content(table: Table, roles: Roles) -> Roles:
    """One column of times, two that a duration bears out, or the epoch numbers beside just the stages."""
    free = free_names(table, roles)
    times = [column.key for column in time_columns(table) if column.key in free]
    if len(times) == 1:
        return {"onset": times[0]}
    if len(times) == 2 and _duration_by_content(table, pair := {"onset": times[0], "end": times[1]}):
        return pair
    first = table.column(table.names[0])[:20] if len(table.names) == 2 and table.names[0] in free else []
    counts_up = len(first) > 2 and any(first == [str(n + at) for at in range(len(first))] for n in (0, 1))
    return {"epoch": table.names[0]} if counts_up else {}


def _duration_by_content(table: Table, roles: Roles) -> str | None:
    """The column whose numbers are the seconds between two columns of clock times, which are often coarser."""
    stamps = zip(*(map(parse_stamp, table.column(roles[role])[:20]) for role in ("onset", "end")), strict=True)
    spans = [seconds_until(began, ended) if began and ended else None for began, ended in stamps]
    for name in free_names(table, roles) if any(spans) else ():
        pairs = zip(spans, map(parse_number, table.column(name)), strict=False)
        if all(span is None or (length is not None and abs(length - span) <= 1) for span, length in pairs):
            return name
    return None
