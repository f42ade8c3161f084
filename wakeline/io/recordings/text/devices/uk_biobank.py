"""UK Biobank's time series of mean acceleration. The first column's name holds the start and the step."""

import re
from dataclasses import replace
from pathlib import Path

from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.devices.common import first_with_values, marked, named, start_from, stretches, table_at
from wakeline.io.recordings.text.layout import Layout
from wakeline.io.recordings.text.signals import read_signals
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import Header
from wakeline.io.tables.table import first_rows
from wakeline.io.tables.text import narrow
from wakeline.model import Progress, Recording

_TITLE = r"(\w[\w ]{0,40}) ?[(\uff08](\w+)[)\uff09] - (\S+) (\S+) - .{10,40} - sampleRate = ([1-9１-９]\d{0,4}) seconds"


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    file = TableFile(path, options)
    delimiter = file.delimiter if file.delimiter in ";\t|" else ","
    rows = first_rows(file, delimiter)
    titles = ((at, re.search(_TITLE, narrow(row.cells[0]), re.IGNORECASE)) for at, row in enumerate(rows))
    at, title = next(((at, title) for at, title in titles if title), (0, None))
    if title is None:
        raise file.error("has UK Biobank's heading, but not above its first column. Export it again.")
    name, unit, day, time, step = title.groups()
    table = table_at(file, rows, Header(first_with_values(rows, at, file), at), delimiter)
    signals = (*named(table.columns, [(name, unit)]), *table.columns[1:])
    layout = Layout(file, table, (), signals, None, 1 / int(step), FORMAT.name, start_from(day, time, file))
    night = read_signals(layout, progress)
    imputed = next((channel for channel in night.channels if channel.label.lower() == "imputed"), None)
    if imputed is None or not (filled_in := stretches(imputed.read() > 0, imputed.rate)):
        return night
    channels = tuple(replace(channel, unusable=filled_in) for channel in night.channels)
    note = "Values that UK Biobank imputed were not measured, so they count as unusable time."
    return replace(night, channels=channels, warnings=(*night.warnings, note))


FORMAT = RecordingFormat("UK Biobank", other_endings=(".csv",), recognises=marked(_TITLE), read=_read)
