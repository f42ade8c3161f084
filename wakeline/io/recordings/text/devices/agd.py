"""ActiLife's .agd: an SQLite database with a row of counts for each epoch."""

import re
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta
from itertools import chain
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.notes import gap_warnings
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.devices.actilife import unit_of
from wakeline.io.recordings.text.devices.common import NO_SAMPLES, epoch_places, spread, stretches
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.text import parse_number
from wakeline.model import Channel, Floats, Progress, Recording

_TICKS = 10**7
"""To a second. They count from the year 1, on the local clock."""
_LABELS = {"axis1": "Axis1", "axis2": "Axis2", "axis3": "Axis3", "steps": "Steps", "hr": "HR", "lux": "Lux"}
_LABELS |= {
    f"incline{how.lower()}": f"Inclinometer {how}".strip() for how in ("", "Off", "Standing", "Sitting", "Lying")
}


def _connect(path: Path) -> sqlite3.Connection:
    """Immutable, so that SQLite writes no journal beside the file."""
    # SQLite takes a network path only after an empty host name.
    uri = re.sub(r"^file://(?!/)", "file:////", path.absolute().as_uri())
    return sqlite3.connect(f"{uri}?mode=ro&immutable=1", uri=True)


def _recognises(path: Path, head: bytes) -> bool:
    if not head.startswith(b"SQLite format 3"):
        return False
    try:
        with closing(_connect(path)) as database:
            return "datatimestamp" in _columns(database)
    except sqlite3.Error:
        return path.suffix.lower() == ".agd"


def _columns(database: sqlite3.Connection) -> list[str]:
    tables = {str(name).lower() for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    if not {"data", "settings"} <= tables:
        return []
    return [str(column[1]).lower() for column in database.execute("PRAGMA table_info(data)")]


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    file = TableFile(path, options)
    try:
        names, rows, length = _content(path)
        if not len(rows):
            raise file.error(NO_SAMPLES)
        start = datetime(1, 1, 1) + timedelta(seconds=round(rows[0, 0]))
    except (sqlite3.Error, ValueError, TypeError, OverflowError) as error:
        raise file.error(f"is an ActiLife file that cannot be read ({error}). Copy or make it again.") from error
    length = length or (float(np.median(np.diff(rows[:, 0]))) if len(rows) > 1 else 0.0)
    places = epoch_places(rows[:, 0], length, file)
    columns = {_LABELS[name]: spread(rows[:, at], places) for at, name in enumerate(names, 1)}
    channels = tuple(
        Channel.from_array(label, recognise_kind(label, unit_of(label)), 1 / length, unit_of(label), values)
        for label, values in columns.items()
        if np.isfinite(values).any()
    )
    if not channels:
        raise file.error(NO_SAMPLES)
    gaps = stretches(np.isnan(channels[0].read()), 1 / length)
    return Recording(channels, channels[0].duration, start, gaps, tuple(gap_warnings(gaps)))


def _content(path: Path) -> tuple[list[str], Floats, float | None]:
    """The columns that are known, their rows with the seconds first, and the epoch length."""
    with closing(_connect(path)) as database:
        present = _columns(database)
        names = [name for name in _LABELS if name in present]
        columns = ", ".join([f"dataTimestamp / {_TICKS}", *names])
        most = int(limits.MAX_SECONDS) + 2
        query = f"SELECT {columns} FROM data WHERE dataTimestamp > 0 ORDER BY dataTimestamp LIMIT {most}"
        rows = np.fromiter(chain.from_iterable(database.execute(query)), float).reshape(-1, len(names) + 1)
        stated = database.execute(
            "SELECT settingValue FROM settings WHERE lower(settingName) = 'epochlength'"
        ).fetchone()
    return names, rows, parse_number(str(stated[0])) if stated else None


FORMAT = RecordingFormat("ActiLife AGD", (".agd",), recognises=_recognises, read=_read)
