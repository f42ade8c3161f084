"""Philips Actiware's CSV. Its headings come in many languages, so everything is found by its place and content.

The sections are the subject, the watch, the analysis settings, statistics, markers and, last, a row for each epoch.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wakeline.io.labels.epoch_fields import with_stage_cells
from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.notes import gap_warnings
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.devices.common import button_presses, epoch_places, marked, spread, stretches, table_at
from wakeline.io.tables.clock_changes import in_order
from wakeline.io.tables.columns import Cells, TableColumn, parse_value
from wakeline.io.tables.dates import Clock, is_date, is_time
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import Header, width_of
from wakeline.io.tables.table import Table
from wakeline.io.tables.text import Row, is_nothing, narrow, parse_number
from wakeline.io.tables.times import ClockColumn
from wakeline.model import Channel, Floats, Hypnogram, Kind, Progress, Recording, Scoring, Stage
from wakeline.model.clock import length_text

_NO_EPOCHS = "is an Actiware export without the data of each epoch. Export it again with them."
_SETTINGS_SECTION = 2


class _Columns(NamedTuple):
    off_wrist: TableColumn | None
    activity: TableColumn
    marker: TableColumn | None
    lights: list[TableColumn]
    sleep: TableColumn | None


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    file = TableFile(path, options)
    sections = _sections(file.rows)
    table, legend = _epoch_table(sections[-1] if sections else [], file)
    day, time = _time_columns(table, file)
    columns = _columns(_measured(table, time), legend, file)
    table = _complete_rows(table, columns, file)
    seconds, clock = _times(table, day, time, file)
    length = float(np.median(np.diff(seconds)))
    places = epoch_places(seconds, length, file)

    def values(column: TableColumn | None) -> Floats:
        return spread(_numbers(table, column, file), places)

    counts, off_wrist = values(columns.activity), values(columns.off_wrist) > 0
    unusable, gaps = stretches(off_wrist, 1 / length), stretches(np.isnan(counts) & ~off_wrist, 1 / length)
    activity = Channel.from_array(columns.activity.label, Kind.COUNTS, 1 / length, "counts", counts)
    channels = [replace(activity, unusable=unusable, wake_threshold=_threshold(sections))]
    for number, column in enumerate(columns.lights):
        if np.isfinite(light := values(column)).any():
            channels.append(Channel.from_array(column.label, Kind.LIGHT, 1 / length, "" if number else "lux", light))
    if not all(channel.label.isascii() for channel in channels):
        file.check_encoding()
    notes = [*file.notes, *gap_warnings(gaps)]
    notes += [f"The watch was off the wrist for {length_text(off_wrist.sum() * length)}."] if unusable else []
    found = _scoring(values(columns.sleep), values(columns.marker), length)
    if columns.sleep:
        found = with_stage_cells(found, columns.sleep.index, [row.line for row in table.rows], places.tolist())
    scoring = None if found.is_empty else replace(found, start=clock.moment, path=path)
    return Recording(tuple(channels), len(counts) * length, clock.moment, gaps, tuple(notes), scoring=scoring)


def _sections(rows: Sequence[Row]) -> list[Sequence[Row]]:
    titles = [at for at, row in enumerate(rows) if re.match(r"'?-{3,}\s*\w", row.cells[0])]
    return [rows[first + 1 : stop] for first, stop in pairwise([*titles, len(rows)])]


def _epoch_table(rows: Sequence[Row], file: TableFile) -> tuple[Table, dict[str, str]]:
    """The table, and the remark on each column that stands above it."""
    first = next((at for at, row in enumerate(rows) if width_of(row) > 2 and any(map(is_date, row.cells[:6]))), 0)
    if not first or len(rows) - first < 2:
        raise file.error(_NO_EPOCHS)
    names = max((at for at in range(first) if all(rows[at].cells[:3])), default=first - 1)
    legend = {row.cells[0].rstrip(" :："): narrow(" ".join(row.cells[1:])) for row in rows[:names]}
    return table_at(file, rows, Header(first, names)), legend


def _time_columns(table: Table, file: TableFile) -> tuple[TableColumn, TableColumn]:
    days = table.holding(Cells.DATES)[:1]
    if not days or days[0].index + 1 >= len(table.columns):
        raise file.error(_NO_EPOCHS)
    return days[0], table.columns[days[0].index + 1]


def _measured(table: Table, time: TableColumn) -> list[TableColumn]:
    """The columns between the time and the interval's status. Some languages have a word for NaN, such as kZ."""
    after = table.columns[time.index + 1 :]
    last = max((x.index for x in after if x.name and any(map(is_time, set(table.column(x.key))))), default=0)
    # Activity is there even if the watch was never worn.
    return [column for column in after if column.index <= max(last, time.index + 2)]


def _columns(numbers: list[TableColumn], legend: dict[str, str], file: TableFile) -> _Columns:
    """In order: off the wrist (not on every watch), activity, marker, light of each colour, and sleep or wake."""

    def is_flag(column: TableColumn) -> bool:
        """The remark on such a column says what 1 means."""
        return "1" in legend[column.key] if column.key in legend else set(column.numbers) <= {0, 1}

    rest = list(numbers)
    # Activity is followed by the marker, which is a flag too.
    is_first_flag = (
        len(rest) > 1 and is_flag(rest[0]) and (rest[0].key in legend or not is_flag(rest[1]) or _always(rest))
    )
    off_wrist = rest.pop(0) if is_first_flag else None
    if not rest or (rest[0].key in legend and is_flag(rest[0])):
        raise file.error(_NO_EPOCHS)
    activity = rest.pop(0)
    sleep = next((x for x in rest if re.search("[/／]", x.key) or re.search(r"0 ?[=＝]", legend.get(x.key, ""))), None)
    rest = rest[: rest.index(sleep)] if sleep else rest
    marker = rest.pop(0) if rest and is_flag(rest[0]) else None
    return _Columns(off_wrist, activity, marker, rest, sleep)


def _always(numbers: list[TableColumn]) -> bool:
    """Whether the first column has values where the second has none, as while the watch is off."""
    return len(numbers[0].numbers) > len(numbers[1].numbers)


def _complete_rows(table: Table, columns: _Columns, file: TableFile) -> Table:
    last = max(index for index, row in enumerate(table.rows) if any(map(is_date, row.cells[:6])))
    last -= width_of(table.rows[last]) <= columns.activity.index + 1 < width_of(table.rows[0])
    if last + 1 < len(table.rows):
        file.notes.append(f"Rows from line {table.rows[last + 1].line} on are no whole epochs and were left out.")
    if last < 1:
        raise file.error(_NO_EPOCHS)
    return replace(table, rows=table.rows[: last + 1])


def _times(table: Table, day: TableColumn, time: TableColumn, file: TableFile) -> tuple[Floats, Clock]:
    column = ClockColumn(file, "min")
    parsed = column.parse(table.column(time.key), [cell or "?" for cell in table.column(day.key)])
    if np.isnan(parsed).any():
        row = table.rows[int(np.argmax(np.isnan(parsed[:, 0])))]
        raise file.error(f"line {row.line} has no date and time like the others. Correct it, or export the file again.")
    line = column.settle(parsed)
    return in_order(line.seconds, file)[0], Clock(float(line.seconds[0]), line.day)


def _numbers(table: Table, column: TableColumn | None, file: TableFile) -> Floats:
    cells = table.column(column.key if column else None)
    numbers = {cell: parse_value(cell) for cell in set(cells)}
    # "Not a number" is translated too, so a word is missing data; a damaged number is worth a warning.
    if damaged := [
        cell for cell, x in numbers.items() if x is None and not is_nothing(cell) and re.search(r"\d", cell)
    ]:
        file.notes.append(f"Cells that hold no number, such as {min(damaged)[:20]!r}, were taken as missing.")
    return np.array([numbers[cell] for cell in cells], float)


def _threshold(sections: Sequence[Sequence[Row]]) -> float | None:
    """The settings begin with the wake threshold, by name and then as a number."""
    rows = sections[_SETTINGS_SECTION][:2] if len(sections) > _SETTINGS_SECTION + 1 else ()
    return next((number for row in rows if (number := parse_number("".join(row.cells[1:2])))), None)


def _scoring(wake: Floats, markers: Floats, length: float) -> Scoring:
    stages = np.select([wake == 0, wake == 1], [Stage.SLEEP, Stage.W], Stage.UNSCORED)
    hypnogram = Hypnogram.of(map(Stage, stages.tolist()) if np.isfinite(wake).any() else (), length)
    return Scoring(hypnogram, button_presses(np.flatnonzero(markers > 0) * length), format="actiware")


FORMAT = RecordingFormat(
    "Actiware CSV",
    other_endings=(".csv",),
    recognises=marked(r"(?s:\A.{0,600}actiware.*^\W?-{5})|(?s:^\W?-{5,}[^\n]*actiwatch)"),
    read=_read,
    has_scoring=True,
)
