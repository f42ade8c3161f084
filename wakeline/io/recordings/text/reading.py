"""Choosing how to read a text file."""

from pathlib import Path

from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.beat_lists import read_beats
from wakeline.io.recordings.text.layout import Cells, find_layout, parse_value
from wakeline.io.recordings.text.roles import are_signals, find_roles
from wakeline.io.recordings.text.signals import read_signals
from wakeline.model import AmbiguousFile, FileError, Kind, Progress, Recording


def holds_signals(path: Path) -> bool:
    try:
        layout = find_layout(path, {})
    except AmbiguousFile as question:
        # Two columns of whole numbers that begin with a count are a hypnogram.
        layout = find_layout(path, {question.option: "delimiter"})
        if layout and not layout.columns[0].rises:
            return True
    return layout is not None and are_signals(layout, find_roles(layout))


def read_text_recording(path: Path, options: Options, progress: Progress) -> Recording | None:
    """None if the file is no table of numbers."""
    if (layout := find_layout(path, options)) is None:
        return None
    roles = find_roles(layout)
    if not (are_signals(layout, roles) or options.get("rate")):
        for column in layout.holding(Cells.TEXT):
            if recognise_kind(column.name) is not Kind.OTHER:
                cell = next(cell for cell in column.filled if parse_value(cell) is None)
                raise FileError(
                    path, f"has {cell[:20]!r} in the column {column.name}. Save plain numbers, such as -1.5."
                )
        raise FileError(path, "looks like a scoring, not a recording. If it holds a signal, give its rate with --rate.")
    if beats := read_beats(layout, roles, options, progress):
        return beats
    return read_signals(layout, roles, options, progress) if roles.signals else None
