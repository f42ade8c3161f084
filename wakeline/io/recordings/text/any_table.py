"""Tables of numbers as a format: any text or workbook that no other format claims."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wakeline.io.formats.lookup import content_of
from wakeline.io.formats.table import TEXT
from wakeline.io.recordings.format import RecordingFormat, unknown_recording
from wakeline.io.recordings.kinds import recognise_kind, with_units
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.beat_lists import read_beats
from wakeline.io.recordings.text.layout import Layout, find_layout
from wakeline.io.recordings.text.signals import read_signals
from wakeline.io.tables.columns import SECONDS_IN, Cells, TableColumn, parse_value
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.names import is_stage_name
from wakeline.io.tables.times import first_times
from wakeline.io.tables.workbook import is_workbook
from wakeline.model import ACC_AXES, AmbiguousFile, Choice, FileError, Floats, Kind, Progress, Recording

_EVENT_TABLE = re.compile(r"onset|duration|dur[ée]e|dauer|trial type|\b(start|begin|end|stop)\w*")
_STAGE_TABLE = re.compile(r"stage|stadi|epoch|hypno|event|annot|descr|label|scor|sleep|arousal|spindle")
_SURE_KINDS = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG, Kind.RR, Kind.COUNTS, *ACC_AXES)
_SLOWEST_UNNAMED = 5.0


def are_signals(layout: Layout) -> bool:
    if stated := layout.file.options.get("table_holds"):
        return stated == "signals"
    table = layout.table
    names = [column.name.lower().replace("_", " ") for column in table.columns]
    if _EVENT_TABLE.search(" ".join(names)):
        return False
    step = _time_step(layout)
    if layout.symbols and layout.time:
        return 0 < step < 3
    kinds = {recognise_kind(column.name, column.unit) for column in layout.signals}
    named = bool(kinds - {Kind.OTHER})
    scored = [column for column, name in zip(table.columns, names, strict=True) if _STAGE_TABLE.search(name)]
    if named:
        scored = [column for column in scored if not _is_flag(column)]
    if kinds & set(_SURE_KINDS):
        return step < _SLOWEST_UNNAMED or all(column.rises for column in scored)
    if scored or any(len(column.filled) > len(column.sample) / 2 for column in table.holding(Cells.TEXT)):
        return False
    if not named and (len(table.rows) < 20 or step >= _SLOWEST_UNNAMED):
        return False
    if not named and not layout.time and len(layout.signals) > 1 and layout.signals[0].rises:
        return bool(np.median(np.diff(layout.signals[0].numbers)) < 3)
    return named or any(not _are_codes(column.numbers) for column in layout.signals)


def _is_flag(column: TableColumn) -> bool:
    """The 0 and 1 of a button, or of a device's own sleep and wake, which stand beside its signals."""
    return column.holds is Cells.NUMBERS and set(column.numbers) <= {0, 1} and not is_stage_name(column.name)


def _are_codes(numbers: Floats) -> bool:
    return bool(np.all((numbers == np.round(numbers)) & (numbers >= -5) & (numbers <= 10)))


def _time_step(layout: Layout) -> float:
    """The usual step in the first rows, in seconds as far as can be told; 0 without a time column."""
    if not layout.time:
        return 0.0
    column = layout.time[-1]
    times = first_times(column) * (SECONDS_IN.get(column.time_unit, 1.0) if column.holds is Cells.NUMBERS else 1.0)
    steps = np.diff(times[np.isfinite(times)])
    return float(np.median(steps)) if len(steps) else 0.0


def holds_signals(path: Path) -> bool:
    try:
        layout = find_layout(TableFile(path))
    except AmbiguousFile as question:
        if question.option != "comma":
            return False
        # Two columns of whole numbers that begin with a count are a hypnogram.
        layout = find_layout(TableFile(path, {"comma": "delimiter"}))
        if layout and not layout.table.columns[0].rises:
            return True
    except FileError:
        if is_workbook(TableFile(path).head):
            return False
        raise
    return layout is not None and are_signals(layout)


def read_layout(layout: Layout, progress: Progress) -> Recording:
    file = layout.file
    if not (are_signals(layout) or file.options.get("rate")):
        for column in layout.table.holding(Cells.TEXT):
            if recognise_kind(column.name) is not Kind.OTHER:
                cell = next(cell for cell in column.filled if parse_value(cell) is None)
                raise file.error(f"has {cell[:20]!r} in the column {column.name}. Save plain numbers, such as -1.5.")
        choices = [Choice("signals", "It holds signals")]
        raise AmbiguousFile(file.path, "looks like a scoring, not a recording.", "table_holds", choices)
    night = read_beats(layout, progress) or read_signals(layout, progress)
    # Only the layout knows a unit that was remembered for this table's columns.
    return replace(night, channels=with_units(night.channels, file.options.get("unit", "")))


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    if (layout := find_layout(TableFile(path, options))) is None:
        raise unknown_recording(path)
    return read_layout(layout, progress)


FORMAT = RecordingFormat(
    "tables of numbers",
    other_endings=(".csv", ".tsv", ".txt", ".rr", ".xlsx", ".gz"),
    last_resort=True,
    slow=True,
    recognises=lambda path, head: is_workbook(head) or content_of(head) == TEXT,
    has_signals=holds_signals,
    read=_read,
)
