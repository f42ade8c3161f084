"""The rows of an .xlsx sheet, as the text that a CSV would hold."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from wakeline.io.limits import MAX_CHANNELS, check_events, check_text_size
from wakeline.io.tables.text import Row, number_text
from wakeline.model import AmbiguousFile, Cancelled, Choice, FileError, WakelineError
from wakeline.model.clock import clock_text

DAY_ZERO = date(1899, 12, 30)
"""The day from which spreadsheets count, unless a workbook says that it counts from 1904."""
_PREVIEW_ROWS = 6


class Sheet(NamedTuple):
    title: str
    rows: list[Row]
    day_zero: date


def is_workbook(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04")


def read_sheet(path: Path, wanted: str | None, most: int | None = None) -> Sheet:
    """The sheet that the user names, or the only one with a table. `most` limits the rows."""
    with _book(path) as book:
        sheet = _sheet(book, wanted, path)
        return Sheet(sheet.title, _rows(sheet, most, path), book.epoch.date())


@contextmanager
def _book(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which have no bearing on the cells.
            warnings.simplefilter("ignore")
            check_text_size(path, sum(member.file_size for member in zipfile.ZipFile(file).infolist()))
            yield openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    except (WakelineError, Cancelled):
        raise
    except Exception as error:  # A damaged workbook raises almost anything.
        cause = "is not an Excel workbook that can be read. Save the table again as .xlsx or CSV."
        raise FileError(path, cause) from error


def _sheet(book: Any, wanted: str | None, path: Path) -> Any:
    if wanted in book.sheetnames:
        return book[wanted]
    starts = {sheet.title: _rows(sheet, 50, path) for sheet in book.worksheets}
    filled = {title: rows for title, rows in starts.items() if sum(len(row.cells) > 1 for row in rows) > 1}
    if len(filled) < 2 and not wanted:
        return book[next(iter(filled), None) or max(starts, key=lambda title: len(starts[title]))]
    choices = [
        Choice(title, title, "\n".join("  ".join(row.cells[:8]) for row in rows[:_PREVIEW_ROWS]))
        for title, rows in (filled or starts).items()
    ]
    raise AmbiguousFile(path, "has several sheets." if not wanted else f"has no sheet {wanted!r}.", "sheet", choices)


def _rows(sheet: Any, most: int | None, path: Path) -> list[Row]:
    # The size that a sheet states for itself is often wrong.
    sheet.reset_dimensions()
    first_year = max(sheet.parent.epoch.year, 1900)
    rows = []
    for line, values in enumerate(islice(sheet.iter_rows(values_only=True), most), 1):
        check_events(path, line)
        if any(cells := [_text(value, first_year) for value in values[:MAX_CHANNELS]]):
            rows.append(Row(line, cells[: max(at for at, cell in enumerate(cells) if cell) + 1]))
    # As in the CSV that a spreadsheet saves, all rows are equally long.
    width = max((len(row.cells) for row in rows), default=0)
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _text(value: object, first_year: int) -> str:
    if isinstance(value, datetime) and value.year <= first_year:
        # Clock times filled down past midnight become dates at the start of the workbook's calendar.
        value = value.time()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return clock_text(value.total_seconds(), None, 3)
    if isinstance(value, float):
        return number_text(value, 9)
    return "" if value is None else str(value).strip()
