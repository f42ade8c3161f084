"""Polar's chest straps and arm bands, whose sensors count nanoseconds from the year 2000."""

import re
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.devices.common import known_layout, marked, start_from, with_defaults
from wakeline.io.recordings.text.signals import read_signals
from wakeline.io.tables.columns import Cells
from wakeline.io.tables.dates import parse_stamp
from wakeline.io.tables.file import TableFile
from wakeline.model import Progress, Recording
from wakeline.model.messages import Advice, Message

_UNIX_2001 = 0.98e18
_UNSET_CLOCK = date(2019, 1, 1)


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    layout = known_layout(TableFile(path, options), FORMAT.name)
    file, table = layout.file, layout.table
    signals = tuple(replace(x, name=re.sub(r"(?i)^channel (?=\d$)", "PPG ", x.name)) for x in layout.signals)
    sensor = next((x for x in table.holding(Cells.NUMBERS) if x.time_unit == "ns" and len(x.numbers)), None)
    if sensor is None or options.get("time_column"):
        return read_signals(replace(layout, signals=signals), progress)
    layout = replace(layout, time=(sensor,), signals=signals)
    phone = next((parse_stamp(column.filled[0]) for column in table.holding(Cells.CLOCKS)), None)
    if phone and phone.date:
        # The sensor's stamps are even, but its clock is seldom set. The phone's is.
        start = start_from(phone.date, "0:00", file)
        start = start and start + timedelta(seconds=phone.seconds)
        return read_signals(replace(layout, file=with_defaults(file, time_origin="none"), start=start), progress)
    origin = "2000" if sensor.numbers[0] < _UNIX_2001 else "1970"
    night = read_signals(replace(layout, file=with_defaults(file, time_origin=origin)), progress)
    if night.start and 0 <= (night.start.date() - _UNSET_CLOCK).days < 7 and not options.get("recording_start"):
        advice = Advice("recording_start", "If so, use {}.")
        doubt = Message("The sensor's clock begins in January 2019, as when it was never set.", advice)
        return replace(night, warnings=(doubt, *night.warnings))
    return night


FORMAT = RecordingFormat(
    "Polar",
    other_endings=(".txt", ".csv"),
    recognises=marked(r"sensor timestamp ?\[ns\]|^(?=.*(ecg ?\[.v\]|\bx ?\[mg\])).*\btimestamp ?\[ns\]"),
    slow=True,
    read=_read,
)
