"""What each column of a table of signals is for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from wakeline.io import limits
from wakeline.io.labels.vocabulary import is_personal
from wakeline.io.tables.columns import SECONDS_IN, Cells, TableColumn, time_unit_in
from wakeline.io.tables.dates import is_time
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import is_value
from wakeline.io.tables.names import is_time_name
from wakeline.io.tables.remembered import remembered_options
from wakeline.io.tables.roles import date_column, time_columns
from wakeline.io.tables.table import Table, read_first_rows
from wakeline.io.tables.text import is_comment, parse_number
from wakeline.io.tables.workbook import is_workbook
from wakeline.model import AmbiguousFile, Choice, Floats

UNCLAIMED = "Text"
NO_COLUMN = "none"
BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
"""WFDB's codes for heartbeats."""

_ONE_COLUMN = "\t"
_COUNTER = re.compile(r"(sample[ _]?)?(index|idx|n|no\.?|nr\.?|number|#|counter)|samples?|row|line|epoch|unnamed: 0")
_NUMBER = r"(\d+(?:[.,]\d+)?)[ \t]*([^\W\d]*)"
_RATE = re.compile(rf"(?i)(?:sampl\w*[ _]?(?:rate|freq\w*)|\brate|\bfs|\bsrate|\bsfreq)([^\d\n]{{0,12}}){_NUMBER}")


@dataclass(frozen=True)
class Layout:
    """`time` is empty, a column of numbers or clocks, or a date column and a clock column.

    `rate` and `start` are what the file states. A device's format may also `adjust` each piece of numbers in place,
    and know that its stamps tell when a sample arrived and not when it was taken.
    """

    file: TableFile
    table: Table
    time: tuple[TableColumn, ...]
    signals: tuple[TableColumn, ...]
    symbols: TableColumn | None = None
    rate: float | None = None
    format: str = UNCLAIMED
    start: datetime | None = None
    adjust: Callable[[Floats], None] | None = None
    stamped_on_arrival: bool = False


def find_layout(file: TableFile) -> Layout | None:
    """None if the file is not mostly a table of numbers."""
    table = read_first_rows(file, None if is_workbook(file.head) else _delimiter(file))
    if sum(any(map(is_value, row.cells[:24])) for row in table.rows[:50]) < max(2, min(len(table.rows), 50) / 2):
        return None
    limits.check_channels(file.path, len(table.names) - 2)
    if not file.options.get("table_holds") and (remembered := remembered_options(table)).get("table_holds"):
        file = replace(file, options={**remembered, **file.options})
        file.notes.append("The table was read as remembered for tables with these columns.")
    symbols = next((column for column in reversed(table.holding(Cells.TEXT)) if _are_beat_symbols(column)), None)
    time = _time(table, file, last=symbols is not None)
    numbers = [column for column in table.holding(Cells.NUMBERS) if column not in time and not is_personal(column.name)]
    numbers = [column for column in numbers if column.name or len(column.filled) > 1]
    signals = tuple(column for column in numbers if not (len(numbers) > 1 and _is_bookkeeping(column, table)))
    return Layout(file, table, time, signals, symbols, _stated_rate(table))


def _delimiter(file: TableFile) -> str:
    """As for any table, except that "812,5" on every line may be one number."""
    filled = [line.strip() for line in file.first_lines if line.strip() and not is_comment(line)]
    if sum(bool(re.fullmatch(r'"[^"]*"', line)) for line in filled) > 0.7 * len(filled):
        return _ONE_COLUMN
    numeric = [line for line in filled if not re.search(r"[^-+\d.,eE]", line)]
    if (
        len(numeric) < 0.7 * len(filled)
        or not numeric
        or not all(re.fullmatch(r"[^,]*|[-+]?\d+,\d+", n) for n in numeric)
    ):
        return file.delimiter
    above, answer = filled[: filled.index(numeric[0])], file.options.get("comma")
    if answer == "delimiter":
        return ","
    if file.delimiter != "," or answer == "decimal" or (above and "," not in above[-1]):
        return _ONE_COLUMN
    if above:
        return ","
    choices = [
        Choice("decimal", "A decimal mark", "\n".join(line.replace(",", ".") for line in numeric[:5])),
        Choice("delimiter", "It parts two columns", "\n".join(line.replace(",", "\t") for line in numeric[:5])),
    ]
    raise AmbiguousFile(file.path, f"Is the comma in {numeric[0][:30]} a decimal mark?", "comma", choices)


def _are_beat_symbols(column: TableColumn) -> bool:
    beats = [cell for cell in column.filled if cell in BEAT_SYMBOLS]
    return len(beats) > 0.8 * len(column.sample) and not set(beats) <= {"R", "?"}


def _time(table: Table, file: TableFile, last: bool) -> tuple[TableColumn, ...]:
    """`last` takes the last column of clock times, which in a list of intervals is that of their ends."""
    if (stated := file.options.get("time_column")) == NO_COLUMN:
        return ()
    found = [table.named(stated, file)] if stated else time_columns(table) or _unnamed_time(table, last)
    if not found:
        return ()
    time = found[-1 if last and found[0].holds is Cells.CLOCKS else 0]
    if not any(map(is_time, time.filled)):
        raise file.error(f"has no times in the column {time.key}. Choose another.")
    if stated := file.options.get("date_column"):
        day = None if stated == NO_COLUMN else table.named(stated, file)
        if day and time.holds is not Cells.CLOCKS:
            raise file.error(f"has no times of day in the column {time.key}, so the dates cannot be joined to them.")
    else:
        day = date_column(table, time)
    return (day, time) if day else (time,)


def _unnamed_time(table: Table, uneven: bool) -> list[TableColumn]:
    first = table.columns[0]
    if table.header or len(table.columns) < 2 or not first.rises:
        return []
    steps = np.diff(first.numbers)
    return [first] if uneven or np.mean(np.abs(steps / np.median(steps) - 1) < 0.5) > 0.8 else []


def _is_bookkeeping(column: TableColumn, table: Table) -> bool:
    unnamed_index = not column.name and column.index == 0 and column.rises and table.header
    return bool(unnamed_index or _COUNTER.fullmatch(column.name.lower()) or is_time_name(column.name))


def _stated_rate(table: Table) -> float | None:
    """A line such as "Sample rate = 250". With a unit of time, as in "rate: 5 seconds", it is the step."""
    text = "\n".join([table.preamble, *(table.header.cells if table.header else ())])
    if not (found := _RATE.search(text) or re.search(r"\bat( )(\d+(?:\.\d+)?) ?(Hz)", text)):
        return None
    between, number, after = found[1], parse_number(found[2]), found[3].lower()
    if re.sub(r"(?i)[\W_]|k?hz|\b(in|m?s|sec\w*)\b", "", between) or not number:
        return None
    if step := SECONDS_IN.get(time_unit_in(after) or time_unit_in(between) or ""):
        return 1 / (number * step)
    return number * (1000 if "khz" in between.lower() + after else 1)
