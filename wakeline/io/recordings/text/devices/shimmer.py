"""Shimmer's CSV, from Consensys (a row of names, then units) or Shimmer Capture (device, name, CAL or RAW, unit)."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.devices.common import first_with_values, marked, table_at
from wakeline.io.recordings.text.layout import Layout
from wakeline.io.recordings.text.signals import read_signals
from wakeline.io.tables.columns import Cells, TableColumn
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import Header
from wakeline.io.tables.table import first_rows
from wakeline.io.tables.text import Row
from wakeline.io.tables.times import first_times
from wakeline.model import Progress, Recording

_SPELLINGS = {"no_units": "", "no units": "", "degrees celsius": "°C", "m/sec^2": "m/s^2", "mvolts": "mV"}
_SPELLINGS |= {"msecs": "ms", "deg/sec": "deg/s"}


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    file = TableFile(path, options)
    rows = first_rows(file)
    at = next((at for at, row in enumerate(rows) if "timestamp" in "".join(row.cells).lower()), len(rows))
    first = first_with_values(rows, at, file)
    if first - at == 3:
        pairs = zip(rows[at].cells, rows[at + 1].cells, strict=False)
        rows[at] = Row(rows[at].line, [f"{name}_{sort}" if name else "" for name, sort in pairs])
    table = table_at(file, rows, Header(first, at, first - 1 if first - at > 1 else None))
    raw = [column for column in table.columns if re.search(r"(?i)[_ ](uncal|raw)$", column.name)]
    columns = [column for column in table.columns if column not in raw] or raw
    stamps = [column for column in columns if "timestamp" in column.name.lower()]
    if not stamps:
        raise file.error("has no calibrated time stamps. Export it again as calibrated data.")
    time = table.named(stated, file) if (stated := options.get("time_column")) else max(stamps, key=_tells_the_clock)
    # Every name begins with the one that the user gave the device.
    device = re.split(r"(?i)(system_)?timestamp", stamps[0].name)[0]
    signals = tuple(_plain(x, device) for x in columns if x not in stamps and x.holds is Cells.NUMBERS)
    layout = Layout(file, table, (_plain(time, device),), signals, None, _likely_rate(time), FORMAT.name)
    # When streamed, rows get the computer's time as they arrive.
    return read_signals(replace(layout, stamped_on_arrival=True), progress)


def _likely_rate(time: TableColumn) -> float | None:
    """The usual rates, such as 51.2 Hz, are 1024 Hz divided by a whole number. The stamps must bear that out."""
    times = first_times(time)
    seconds = np.ptp(times) * (1e-3 if time.holds is Cells.NUMBERS else 1.0) if len(times) > 1 else 0.0
    divisor = round(1024 * seconds / (len(times) - 1)) if seconds > 0 else 0
    return 1024 / divisor if 0 < divisor < 100 else None


def _tells_the_clock(column: TableColumn) -> tuple[bool, bool]:
    return column.holds is Cells.CLOCKS, "unix" in column.name.lower()


def _plain(column: TableColumn, device: str) -> TableColumn:
    name, unit = (
        re.sub(r"(?i)[_ ]cal$", "", column.name.removeprefix(device)),
        " ".join(column.unit.rstrip("*").split()),
    )
    return replace(column, name=name, unit=_SPELLINGS.get(unit.lower(), unit))


FORMAT = RecordingFormat(
    "Shimmer",
    other_endings=(".csv",),
    recognises=marked(r"timestamp[\w ]{0,30}[_ ](un)?cal\b|\btimestamp.*\n\W?(cal|raw)\W+(cal|raw)\b"),
    slow=True,
    read=_read,
)
