"""Trying out answers on the start of a table of signals, quickly enough to follow a dialog's controls."""

import csv
import io
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from wakeline.io.binary import is_folder
from wakeline.io.recordings.format import recording_format
from wakeline.io.recordings.reading import completed, is_recording
from wakeline.io.recordings.text import any_table
from wakeline.io.recordings.text.layout import find_layout
from wakeline.io.scorings.preview import scoring_table_format
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import is_value
from wakeline.io.tables.remembered import remembered_options
from wakeline.io.tables.table import Table, first_rows, read_first_rows
from wakeline.io.tables.text import Row, decode
from wakeline.io.tables.workbook import is_workbook, read_sheet
from wakeline.model import AmbiguousFile, FileError, Recording, no_progress

_BYTES = 2**18
_SHEET_ROWS = 2000
_OFFERED_LINES = 120


def can_be_previewed(path: Path) -> bool:
    """Whether the file is in one of the formats that are read as a table of signals."""
    try:
        if is_folder(path) or (format := recording_format(path)) is None or path.suffix.lower() == ".agd":
            return False
    except FileError:
        return False
    return format.read.__module__.startswith(any_table.__name__.rpartition(".")[0])


def is_unclaimed_table(path: Path) -> bool:
    """Whether the file is a table whose layout no format knows, so that reading it takes guesses."""
    try:
        if is_folder(path) or recording_format(path) is not any_table.FORMAT:
            return False
        if is_recording(path):
            return True
        if scoring_table_format(path) != "table":
            return False
        table = read_first_rows(TableFile(path))
        return len(table.names) > 1 and any(is_value(cell) for row in table.rows[:50] for cell in row.cells[:50])
    except AmbiguousFile:
        return True
    except FileError:
        return False


def is_worth_a_look(path: Path, options: Mapping[str, str]) -> bool:
    """Whether the window shows an unclaimed table before reading it. Not if the user has said how, or names tell."""
    if any(options.get(name) for name in ("table_holds", "columns", "rate")) or not is_unclaimed_table(path):
        return False
    with suppress(FileError):
        file = TableFile(path, options)
        table = read_first_rows(file)
        if remembered_options(table) or table.names[:2] == ["onset", "duration"]:
            return False
        # WFDB's listings of beats have one layout.
        return not ((layout := find_layout(file)) and layout.symbols and is_recording(path))
    return True


class SignalPreview:
    """`options` are the answers so far. `is_cut` says that there is more to the file than is read."""

    def __init__(self, path: Path, options: Mapping[str, str]) -> None:
        self.path, file = path, TableFile(path, options)
        self._format = recording_format(path) or any_table.FORMAT
        self.is_unclaimed = self._format is any_table.FORMAT
        self._is_sheet = is_workbook(file.head)
        if self._is_sheet:
            rows = read_sheet(path, options.get("sheet"), _SHEET_ROWS).rows
            self._start, self.is_cut = _as_text(rows), bool(rows) and rows[-1].line == _SHEET_ROWS
        else:
            rows = first_rows(file)
            with file.stream() as (stream, _):
                self._start = stream.read(_BYTES)
            self.is_cut = len(self._start) == _BYTES
            if self.is_cut:
                self._start = "\n".join(decode(self._start, file.encoding).split("\n")[:-1]).encode(
                    file.encoding, "replace"
                )
        self.first_rows = rows[:_OFFERED_LINES]
        remembered = remembered_options(self.table(options)) if self.is_unclaimed else {}
        self.options = {**(remembered if remembered.get("table_holds") == "signals" else {}), **options}

    def table(self, options: Mapping[str, str]) -> Table:
        with suppress(AmbiguousFile):
            if self.is_unclaimed and not self._is_sheet and (layout := find_layout(TableFile(self.path, options))):
                return layout.table
        return read_first_rows(TableFile(self.path, options))

    def read(self, options: Mapping[str, str]) -> Recording:
        """What the first rows give with these answers."""
        with tempfile.TemporaryDirectory() as folder:
            # Some formats go by the name too.
            (start := Path(folder) / self.path.name).write_bytes(self._start)
            return completed(self._format.read(start, options, no_progress), options)


def _as_text(rows: list[Row]) -> bytes:
    """A sheet's rows, each on the line that has its number."""
    text, cells = io.StringIO(), dict(rows)
    lines = range(1, max(cells, default=0) + 1)
    csv.writer(text, delimiter="\t").writerows([" ".join(x.split()) for x in cells.get(line, ())] for line in lines)
    return text.getvalue().encode("utf-8-sig")
