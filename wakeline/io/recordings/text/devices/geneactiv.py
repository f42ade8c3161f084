"""The CSV of GENEActiv's own program: a hundred lines of settings, and then columns that have no names."""

import re
from pathlib import Path

from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.devices.common import NO_SAMPLES, marked, named, table_at
from wakeline.io.recordings.text.layout import Layout
from wakeline.io.recordings.text.signals import read_signals
from wakeline.io.tables.dates import parse_stamp
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import Header, width_of
from wakeline.io.tables.table import first_rows
from wakeline.io.tables.text import parse_number
from wakeline.model import Progress, Recording

_RAW = (("ACC X", "g"), ("ACC Y", "g"), ("ACC Z", "g"), ("Light", "lux"), ("Button", ""), ("Temperature", "°C"))
_OF_EPOCHS = (
    ("Sum of magnitudes", "g"),
    ("Spread of X", ""),
    ("Spread of Y", ""),
    ("Spread of Z", ""),
    ("Peak light", "lux"),
)
_PARTED_BY_COMMAS = 11


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    file = TableFile(path, options)
    rows = first_rows(file)
    first = next((at for at, row in enumerate(rows) if width_of(row) > 3 and parse_stamp(row.cells[0])), None)
    if first is None:
        raise file.error(NO_SAMPLES)
    table, width = table_at(file, rows, Header(first)), width_of(rows[first])
    if width >= _PARTED_BY_COMMAS and not any(mark in "".join(rows[first].cells[1:]) for mark in ".,"):
        raise file.error("has decimal commas that cannot be told from its delimiter. Open the .bin file instead.")
    stated = re.search(r"(?i)measurement frequency\W+(\d+)(?:[.,\t](\d+))? ?hz", table.preamble)
    rate = parse_number(f"{stated[1]}.{stated[2] or 0}") if stated and width <= 1 + len(_RAW) else None
    signals = named(table.columns[1:width], (*_RAW, *_OF_EPOCHS))
    return read_signals(Layout(file, table, table.columns[:1], signals, None, rate, FORMAT.name), progress)


FORMAT = RecordingFormat(
    "GENEActiv CSV",
    other_endings=(".csv",),
    recognises=marked(r'^"?device type"? ?[,;\t|]\W*geneactiv'),
    slow=True,
    read=_read,
)
