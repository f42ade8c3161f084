"""The times of a table's rows, from seconds, samples, epoch numbers, elapsed time or the clock."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import mode
from typing import NamedTuple, TypeVar

import numpy as np

from wakeline.io.labels.epochs import epoch_length_from
from wakeline.io.limits import MAX_SECONDS
from wakeline.io.scorings.source import Source
from wakeline.io.tables.columns import SECONDS_IN, split_name, time_unit_in
from wakeline.io.tables.counted import UNIX_EPOCH, count_in
from wakeline.io.tables.dates import Clock, Stamp, date_part, parse_elapsed, parse_stamp, seconds_until
from wakeline.io.tables.names import Roles
from wakeline.io.tables.table import Table
from wakeline.io.tables.text import Row, parse_number
from wakeline.io.tables.times import unfold
from wakeline.model import AmbiguousFile, Choice
from wakeline.model.clock import DAY
from wakeline.model.hypnogram import STANDARD_EPOCH
from wakeline.model.messages import Advice, Message

_MARKS = ("point", "comma")
T = TypeVar("T")


class Times(NamedTuple):
    """Seconds for each row. With a `clock` they count from that moment; without, from the first sample."""

    onsets: list[float]
    durations: list[float | None]
    clock: Clock | None = None
    warnings: tuple[str, ...] = ()


class TimedTable(NamedTuple):
    """The rows that count, with their `times`. `source` has the remembered options too."""

    table: Table
    roles: Roles
    times: Times
    source: Source
    format: str
    warnings: list[str]


def row_times(table: Table, roles: Roles, source: Source, by_clock: bool) -> Times:
    """`by_clock` says that in this format h:mm:ss is always the time of day."""
    if "onset" not in roles:
        return _by_epoch(table, roles, source)
    table, warnings = (table, []) if source.options.get("time_unit") else _with_stamps(table, roles, source)
    cells = table.column(roles["onset"])
    unit = source.options.get("time_unit") or _unit(cells, table, roles, source, by_clock)
    ends: Sequence[float | None]
    clock = None
    durations = _lengths(table, roles.get("duration"), unit, source, rising=False)
    if unit == "clock":
        onsets, ends, clock = _by_clock(table, roles, durations, source)
    else:
        onsets = [onset or 0.0 for onset in _seconds(table, roles["onset"], unit, source)]
        ends = _lengths(table, roles.get("end"), unit, source)
    for index, (onset, end, stated) in enumerate(zip(onsets, ends, durations, strict=True)):
        if end is None:
            continue
        # Of the two, one is often rounded to the second. Where they agree, the finer one is right.
        span = round(end - onset, 6)
        if stated is None or (stated == round(stated) and abs(span - stated) <= 1 and end != round(end)):
            durations[index] = span
    if "epoch" in roles and "stage" in roles and not any(durations):
        durations = [_epoch_step(onsets, table.column(roles["epoch"]))] * len(onsets)
    if unit in ("min", "h") and "duration" in roles and not split_name(roles["duration"])[1]:
        warnings.append(f"The durations state no unit and were read in {unit}, like the onsets.")
    return Times(onsets, durations, clock, tuple(warnings))


def _epoch_step(onsets: Sequence[float], numbers: Sequence[str]) -> float | None:
    """The epoch length, if most rows are of the epoch after the one before, so that a jump is a skipped epoch."""
    rows = pairwise(zip(onsets, map(parse_number, numbers), strict=True))
    steps = [round(b - a, 3) for (a, m), (b, n) in rows if m is not None and n == m + 1 and b > a]
    return mode(steps) if steps and 2 * len(steps) >= len(onsets) - 1 else None


def _scale(unit: str, source: Source) -> float:
    return 1 / source.rate() if unit == "samples" else SECONDS_IN.get(unit, 1.0)


def _length(cell: str, scale: float) -> float | None:
    number = parse_number(cell)
    if number is None and (with_unit := re.fullmatch(r"([\d.,]+)\s*(s|ms|min)(ec)?", cell.lower())):
        number, scale = parse_number(with_unit[1]), SECONDS_IN[with_unit[2]]
    return parse_elapsed(cell) if number is None else round(number * scale, 9)


def _lengths(table: Table, name: str | None, unit: str, source: Source, rising: bool = True) -> list[float | None]:
    """A column of durations or ends: in the unit that its name gives, else in that of the onsets."""
    return _seconds(table, name, (name and split_name(name)[1]) or unit, source, rising)


def _seconds(table: Table, name: str | None, unit: str, source: Source, rising: bool = True) -> list[float | None]:
    cells = [cell for cell in table.column(name) if cell]
    scale, mark = _scale(unit, source) if cells else 1.0, _thousands_mark(cells, unit, rising, source)
    return _parsed(table, name, lambda cell: _length(cell.replace(mark, ""), scale), source)


def _thousands_mark(cells: Sequence[str], unit: str, rising: bool, source: Source) -> str:
    """The mark that parts thousands in a column, if any. 1,020 alone does not tell; its neighbours may."""
    for mark, other, answer in ((",", ".", "point"), (".", ",", "comma")):
        marked = [cell for cell in cells if mark in cell]
        grouped = re.compile(rf"-?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d*)?")
        if not marked or not all(map(grouped.fullmatch, marked)):
            continue
        given = source.options.get("decimal_mark")
        if given == answer or any(other in cell or cell.count(mark) > 1 for cell in marked):
            return mark
        if not given and (unit in ("ms", "samples") or (rising and _rises_only_without(mark, cells))):
            whole, fraction = marked[0].replace(mark, ""), marked[0].replace(mark, ".")
            previews = {name: f"{marked[0]} is {whole if name == answer else float(fraction)}" for name in _MARKS}
            choices = [Choice(name, f"Decimal {name}", previews[name]) for name in _MARKS]
            raise AmbiguousFile(
                source.path, f"does not say whether {marked[0]} has a fraction.", "decimal_mark", choices
            )
    return ""


def _rises_only_without(mark: str, cells: Sequence[str]) -> bool:
    """Whether the numbers are in order as thousands, as in 990 and 1,020, and not as fractions."""
    if len(cells) < 3 or mark in cells[0]:
        return False
    as_fractions, as_thousands = ([parse_number(x.replace(mark, by)) or 0.0 for x in cells] for by in (mark, ""))
    return as_thousands == sorted(as_thousands) and as_fractions != sorted(as_fractions)


def _parsed(table: Table, name: str | None, parse: Callable[[str], T | None], source: Source) -> list[T | None]:
    values = []
    for row, cell in zip(table.rows, table.column(name), strict=True):
        value = parse(cell) if cell not in ("", "-") else None
        if value is None and cell not in ("", "-"):
            raise source.error(
                f"line {row.line} has {cell[:40]!r} under {name}, which is not a time like the others. Correct it."
            )
        values.append(value)
    return values


def _by_epoch(table: Table, roles: Roles, source: Source) -> Times:
    stated = epoch_length_from(source.epoch_length, source.path)
    if "epoch" in roles:
        numbers = [number or 0.0 for number in _parsed(table, roles["epoch"], parse_number, source)]
    else:
        _check_none_lost(table, source)
        numbers = [float(number) for number in range(1, len(table.rows) + 1)]
    first = 0 if 0 in numbers else 1
    count = max(numbers, default=0) + 1 - first
    fitting = [one for one in (20.0, STANDARD_EPOCH) if source.duration and abs(count * one - source.duration) <= one]
    length = stated or next(iter(fitting), STANDARD_EPOCH)
    durations = [duration or length for duration in _lengths(table, roles.get("duration"), "s", source, rising=False)]
    warnings = []
    if min(numbers, default=first) != first:
        warnings.append(f"The table gives only epoch numbers: epoch {first} was put at the first sample.")
    if not stated and fitting != [STANDARD_EPOCH]:
        warnings.append(Message(f"Epochs were taken to last {length:g} s.", Advice("epoch_length")))
    return Times([(number - first) * length for number in numbers], list(durations), None, tuple(warnings))


def _check_none_lost(table: Table, source: Source) -> None:
    """Where each row is the next epoch, an empty one may be an epoch with no stage, or nothing."""
    if not table.sheet:
        source.check_no_rows_lost()
    steps = {later.line - row.line: row.line for row, later in reversed(list(pairwise(table.rows)))}
    if len(steps) > 1:
        raise source.error(
            f"has no times, and no row after line {steps[max(steps)]}. Write ? there for an epoch with no stage, "
            "or remove the line."
        )


def _unit(cells: Sequence[str], table: Table, roles: Roles, source: Source, by_clock: bool) -> str:
    name, unit = split_name(roles["onset"])
    if not cells or parse_number(cells[0]) is not None:
        return unit or "s"
    stamps = [parse_stamp(cell) for cell in cells]
    seconds = [stamp.seconds for stamp in stamps if stamp]
    if by_clock or "date" in roles or "clock" in name or any(stamp and stamp.date for stamp in stamps):
        return "clock"
    if any(cell.lower().rstrip(".").endswith("m") for cell in cells):
        return "clock"
    if "elapsed" in name or len(seconds) < len(cells):
        return "elapsed"
    if max(seconds) >= DAY:
        # Some clocks run on from the evening to 24:00 and beyond.
        runs_on = DAY / 2 <= min(seconds) < DAY and max(seconds) > (source.duration or 0)
        return "clock" if runs_on else "elapsed"
    return _clock_or_elapsed(seconds, cells[0], source)


def _clock_or_elapsed(seconds: Sequence[float], example: str, source: Source) -> str:
    if (
        max(seconds) > min(source.duration or DAY, 12 * 3600) + STANDARD_EPOCH and min(seconds) != seconds[0]
    ) or seconds[0] >= DAY / 2:
        return "clock"
    recorded = source.clock
    if recorded and abs((seconds[0] - recorded.seconds + DAY / 2) % DAY - DAY / 2) < STANDARD_EPOCH:
        return "clock"
    if seconds[0] == 0:
        return "elapsed"
    if source.duration and min(seconds) > source.duration:
        return "clock"
    choices = [
        Choice("clock", "Time of day", f"The first row is at {example} by the clock."),
        Choice("elapsed", "Time since the start", f"The first row is {example} after the first sample."),
    ]
    raise AmbiguousFile(source.path, f"does not say whether {example} is the time of day.", "time_unit", choices)


def _by_clock(
    table: Table, roles: Roles, durations: Sequence[float | None], source: Source
) -> tuple[list[float], list[float | None], Clock | None]:
    stamps = [stamp or Stamp(0.0) for stamp in _parsed(table, roles["onset"], parse_stamp, source)]
    days = _parsed(table, roles.get("date"), date_part, source)
    stamps = [stamp._replace(date=stamp.date or day or "") for stamp, day in zip(stamps, days, strict=True)]
    if "date" in roles and len({stamp.date for stamp in stamps}) == 1:
        # One date on every row is the night's, and stays the same after midnight.
        stamps = stamps[:1] + [stamp._replace(date="") for stamp in stamps[1:]]
    line = unfold(stamps, source, lengths=np.array([duration or 0.0 for duration in durations]))
    onsets, last_stamps = line.seconds.tolist(), _parsed(table, roles.get("end"), parse_stamp, source)
    ends = [
        None if end is None else onsets[row] + line.length(row, seconds_until(stamp, end))
        for row, (stamp, end) in enumerate(zip(stamps, last_stamps, strict=True))
    ]
    # MNE writes times with no origin as dates in 1970.
    if line.day == UNIX_EPOCH or not onsets:
        return onsets, ends, None
    source.notes += line.warnings(source)
    return onsets, ends, Clock(0.0, line.day)


def _with_stamps(table: Table, roles: Roles, source: Source) -> tuple[Table, list[str]]:
    """The table with such onsets and ends spelled out, and a warning if there were any."""
    if table.names[:2] == ["onset", "duration"]:
        return table, []  # BIDS tells the unit.
    numbers = [number for cell in table.column(roles["onset"]) if (number := parse_number(cell)) is not None]
    if not numbers or len(numbers) < len(table.rows):
        return table, []
    if (count := count_in(numbers, time_unit_in(roles["onset"]), table.day_zero, source)) is None:
        return table, []
    places = {table.names.index(roles[role]) for role in ("onset", "end") if role in roles}
    latest = max(numbers) + MAX_SECONDS / count.unit

    def spelled(cell: str) -> str:
        number = parse_number(cell)
        return count.stamp(number) if number is not None and 0 <= number <= latest else cell

    rows = [Row(line, [spelled(x) if at in places else x for at, x in enumerate(cells)]) for line, cells in table.rows]
    advice = Advice("time_unit", "If they are seconds, use {}.", "--time-unit s")
    return replace(table, rows=rows), [Message(f"The times were read as {count.name}.", advice)]
