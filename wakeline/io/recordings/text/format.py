"""Tables of numbers as a format: any text or workbook that no other format claims."""

from dataclasses import replace
from pathlib import Path

from wakeline.io.formats.lookup import content_of
from wakeline.io.formats.table import TEXT
from wakeline.io.recordings.format import RecordingFormat, unknown_recording
from wakeline.io.recordings.kinds import recognise_kind, with_units
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.beat_lists import read_beats
from wakeline.io.recordings.text.layout import Layout, find_layout
from wakeline.io.recordings.text.recognising import are_signals
from wakeline.io.recordings.text.signals import read_signals
from wakeline.io.tables.columns import Cells, parse_value
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.workbook import is_workbook
from wakeline.model import AmbiguousFile, Choice, FileError, Kind, Progress, Recording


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
