"""ActiGraph's CSV as ActiLife exports it: raw acceleration or counts, under ten lines that tell the start."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.devices.common import (
    NO_SAMPLES,
    first_with_values,
    marked,
    named,
    start_from,
    table_at,
    with_defaults,
)
from wakeline.io.recordings.text.layout import Layout
from wakeline.io.recordings.text.signals import read_signals
from wakeline.io.tables.columns import Cells, TableColumn
from wakeline.io.tables.dates import DAY_FIRST, MONTH_FIRST
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import header_above, width_of
from wakeline.io.tables.roles import date_column, time_columns
from wakeline.io.tables.table import Table, first_rows
from wakeline.model import Floats, Progress, Recording

_TITLE = r"data (table )?file created by actigraph|^\W*-{5}.*\bactilife v\d"
_AXES = (("Accelerometer X", "g"), ("Accelerometer Y", "g"), ("Accelerometer Z", "g"))
_INCLINES = tuple(f"Inclinometer {how}" for how in ("Off", "Standing", "Sitting", "Lying"))
# The columns after the first axis, each with the bit of the header's "Mode" that says it is there.
_BY_MODE = ((4, "Axis2"), (8, "Axis3"), (1, "Steps"), (2, "HR"), (16, "Lux"), *((32, name) for name in _INCLINES))
_SETTINGS = 9


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    file = TableFile(path, options)
    delimiter = file.delimiter if file.delimiter in ";\t|" else ","
    rows = first_rows(file, delimiter)
    lines = [" ".join(row.cells).strip() for row in rows[:40]]
    top = next((at for at, line in enumerate(lines) if re.search(_TITLE, line, re.IGNORECASE)), 0)
    rule = next((at for at in range(top + 1, len(lines)) if lines[at].startswith("-----")), len(rows))
    if rule + 1 >= len(rows) or rule - top < _SETTINGS - 4:
        raise file.error(NO_SAMPLES)
    below = rows[rule + 1 :]
    table = table_at(file, below, header_above(below, first_with_values(below, -1, file)), delimiter)
    return read_signals(_layout(file, table, lines[top:rule]), progress)


def _layout(file: TableFile, table: Table, settings: Sequence[str]) -> Layout:
    """The settings are told by their order, which is the same in every language."""
    title, _, time, day, epoch = settings[:5]
    time, day, epoch = (re.sub(r"^\D*", "", line) for line in (time, day, epoch))
    pattern = "".join(re.findall(r"(?i)date format (.+?)(?= at | filter| -|$)", title)[:1]).lower()
    if "d" in pattern and "m" in pattern:
        file = with_defaults(file, date_order=DAY_FIRST if pattern.index("d") < pattern.index("m") else MONTH_FIRST)
    # The device's clock runs on through summer time.
    file = with_defaults(file, clock_change="none")
    clocks = [column for column in time_columns(table) if column.holds is Cells.CLOCKS][:1]
    dates = [column for clock in clocks if (column := date_column(table, clock))]
    width = len(table.names) if table.header else max(map(width_of, table.rows[:20]))
    numbers = [column for column in table.columns[:width] if column not in (*dates, *clocks)]
    start = None if clocks else start_from(_year_first(day, pattern), time, file)
    layout = Layout(file, table, (*dates, *clocks), (), format=FORMAT.name, start=start)
    # Some programs that write this layout give a minute as 00:00:60.
    if not (parts := re.fullmatch(r"(\d\d?)[:.](\d\d)[:.](\d\d)", epoch)):
        raise file.error(f"has an epoch length that is no hh:mm:ss ({epoch[:20]}). Export it again.")
    if length := int(parts[1]) * 3600 + int(parts[2]) * 60 + int(parts[3]):
        return replace(layout, signals=_counts(numbers, " ".join(settings), file), rate=1 / length)
    hertz = re.search(r"(?i)\b(\d{1,4}) ?hz\b", title)
    signals = _accelerations(numbers) if table.header else named(numbers, _AXES)
    axes = [place for place, column in enumerate(signals) if column.unit == "g"]
    return replace(layout, signals=signals, rate=float(hertz[1]) if hertz else None, adjust=partial(_drop_idle, axes))


def _year_first(day: str, pattern: str) -> str:
    """Only the stated pattern can tell that 24-02-03 begins with its year."""
    if pattern.startswith("yy") and (parts := re.fullmatch(r"(\d\d)\D(\d\d?)\D(\d\d?)", day)):
        with suppress(ValueError):
            return date(2000 + int(parts[1]), int(parts[2]), int(parts[3])).isoformat()
    return day


def _accelerations(columns: Sequence[TableColumn]) -> tuple[TableColumn, ...]:
    """Raw exports call the axes Accelerometer X, or Axis1, which is the device's Y."""
    by_number = {"axis1": "Accelerometer Y", "axis2": "Accelerometer X", "axis3": "Accelerometer Z"}
    units = {"acce": "g", "gyro": "deg/s", "temp": "°C", "magn": "µT"}
    renamed = [replace(column, name=by_number.get(column.name.lower(), column.name)) for column in columns]
    if not any(column.name.lower().startswith("acce") for column in renamed):
        return (*named(renamed, _AXES), *renamed[3:])
    return tuple(replace(column, unit=units.get(column.name.lower()[:4], column.unit)) for column in renamed)


def _counts(columns: Sequence[TableColumn], settings: str, file: TableFile) -> tuple[TableColumn, ...]:
    if not any(column.name for column in columns):
        mode = re.search(r"= ?(\d+)\s*$", settings)
        names = ["Axis1", *(name for bit, name in _BY_MODE if mode and int(mode[1]) & bit)]
        if len(columns) < len(names) - 3 * (_INCLINES[0] in names) or len(columns) > len(names) + 1:
            file.notes.append("The columns have no names and do not fit the header's mode, so only the first is known.")
            names = names[:1]
        elif len(columns) < len(names):
            names[-4:] = ["Inclinometer"]
        columns = (*named(columns, ((name, "") for name in names)), *columns[len(names) :])
    return tuple(replace(column, unit=unit_of(column.name)) for column in columns if column.name.lower() != "epoch")


def unit_of(name: str) -> str:
    """For a column of ActiLife's epochs."""
    if re.fullmatch(r"(?i)axis ?\d.*|activity.*|vector magnitude|vm", name):
        return "counts"
    return {"hr": "bpm", "lux": "lux"}.get(name.lower(), "")


def _drop_idle(axes: list[int], numbers: Floats) -> None:
    """Gravity never vanishes: 0,0,0 is what ActiLife writes where the device recorded nothing."""
    if len(axes) == 3:
        numbers[~numbers[:, axes].any(axis=1)] = np.nan


FORMAT = RecordingFormat(
    "ActiLife CSV", other_endings=(".csv", ".gz"), recognises=marked(_TITLE), slow=True, read=_read
)
