"""What the devices' formats share."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.text.layout import Layout, find_layout
from wakeline.io.tables.columns import TableColumn
from wakeline.io.tables.dates import Clock, date_readings, parse_stamp
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import Header, is_value
from wakeline.io.tables.table import Table, table_from
from wakeline.io.tables.text import Row, decode
from wakeline.io.tables.times import settle_dates
from wakeline.model import Bools, Event, Floats, Gaps

NO_SAMPLES = "has a header and no samples. Export it again."


def marked(pattern: str) -> Callable[[Path, bytes], object]:
    """Recognises a text by a pattern near its start, in any letter case."""
    return lambda path, head: re.search(f"(?im){pattern}", decode(head))


def known_layout(file: TableFile, format: str) -> Layout:
    """For an export that is an ordinary table, with names above its columns."""
    if (layout := find_layout(file)) is None:
        raise file.error(NO_SAMPLES)
    return replace(layout, format=format)


def table_at(file: TableFile, rows: Sequence[Row], header: Header, delimiter: str | None = None) -> Table:
    """For an export whose own rules say where the samples begin."""
    delimiter = delimiter or file.delimiter
    if not (table := table_from(rows, header, delimiter)).rows:
        raise file.error(NO_SAMPLES)
    return replace(table, encoding=file.encoding)


def first_with_values(rows: Sequence[Row], after: int, file: TableFile) -> int:
    """Where the samples begin, under the row at `after` and any more titles."""
    for at in range(after + 1, len(rows)):
        if any(is_value(cell) or cell.lower() == "nan" for cell in rows[at].cells[:24]):
            return at
    raise file.error(NO_SAMPLES)


def with_defaults(file: TableFile, **options: str) -> TableFile:
    """What the format settles, unless the user says otherwise."""
    return replace(file, options={**options, **{name: text for name, text in file.options.items() if text}})


def named(columns: Iterable[TableColumn], names: Iterable[tuple[str, str]]) -> tuple[TableColumn, ...]:
    """Give columns the name and unit that the format has for each place."""
    return tuple(replace(column, name=name, unit=unit) for column, (name, unit) in zip(columns, names, strict=False))


def with_units(columns: Sequence[TableColumn], units: Mapping[str, str]) -> tuple[TableColumn, ...]:
    """The columns that the makers document come first. `units` go by how a name begins."""
    starts = {column: column.name.lower().replace(" ", "_") for column in columns}
    known = [replace(x, unit=unit) for start, unit in units.items() for x in columns if starts[x].startswith(start)]
    return (*known, *(column for column in columns if not starts[column].startswith(tuple(units))))


def start_from(day: str, time: str, file: TableFile) -> datetime | None:
    """A header's date and time. If they cannot be read, the user has to say."""
    if file.options.get("recording_start"):
        return None
    if not date_readings(day) or (stamp := parse_stamp(time)) is None:
        raise file.error(f"has a start that is no date and time ({day[:30]} {time[:30]}). Export it again.")
    return Clock(stamp.seconds, settle_dates([day], file)[day]).moment


def epoch_places(seconds: Floats, length: float, file: TableFile) -> np.ndarray:
    """The number of each row's epoch, counted from the first."""
    limits.check_rate(file.path, 1 / length if length > 0 else 0.0)
    limits.check_duration(file.path, float(np.ptp(seconds)))
    places = np.round((seconds - seconds[0]) / length).astype(np.int64)
    if length < 1 or (np.diff(places) < 1).any():
        row = int(np.argmax(np.diff(places, prepend=-1) < 1)) + 1
        raise file.error(f"has an epoch that does not follow the one before it, at data row {row}. Export it again.")
    return places


def spread(values: Floats, places: np.ndarray) -> Floats:
    """A value for every epoch; NaN for those that the file skips."""
    result = np.full(int(places[-1]) + 1, np.nan)
    result[places] = np.where(np.isfinite(values), values, np.nan)
    return result


def stretches(flags: Bools, rate: float) -> Gaps:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return tuple((first / rate, stop / rate) for first, stop in edges.tolist())


def button_presses(seconds: Floats) -> tuple[Event, ...]:
    return tuple(Event(onset, 0.0, "marker", "Marker") for onset in seconds.tolist())
