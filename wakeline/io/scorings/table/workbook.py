"""The rows of an .xlsx sheet, as the text that a CSV would hold."""

import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any

from wakeline.io.limits import MAX_COLUMNS, MAX_EVENTS, check_events, check_text_size
from wakeline.io.scorings.source import Source
from wakeline.io.tables.text import Row, number_text
from wakeline.model import AmbiguousFile, Choice, WakelineError
from wakeline.model.clock import clock_text

_PREVIEW_ROWS = 6


def workbook_rows(source: Source) -> list[Row]:
    import openpyxl

    try:
        with source.path.open("rb") as file, warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which have no bearing on the cells.
            warnings.simplefilter("ignore")
            check_text_size(source.path, sum(member.file_size for member in zipfile.ZipFile(file).infolist()))
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            return _rows(_sheet(book, source), MAX_EVENTS + 1, source)
    except WakelineError:
        raise
    except Exception as error:  # A damaged workbook raises almost anything.
        raise source.error(
            "is not an Excel workbook that can be read. Save the table again as .xlsx or CSV."
        ) from error


def _sheet(book: Any, source: Source) -> Any:
    """The one sheet that holds a table, or the one that the user names."""
    if (answer := source.options.get("sheet")) in book.sheetnames:
        return book[answer]
    starts = {sheet.title: _rows(sheet, 50, source) for sheet in book.worksheets}
    filled = {title: rows for title, rows in starts.items() if sum(len(row.cells) > 1 for row in rows) > 1}
    if len(filled) < 2 and not answer:
        return book[next(iter(filled or starts))]
    choices = [
        Choice(title, title, "\n".join("  ".join(row.cells[:8]) for row in rows[:_PREVIEW_ROWS]))
        for title, rows in (filled or starts).items()
    ]
    raise AmbiguousFile(
        source.path, "has several sheets." if not answer else f"has no sheet {answer!r}.", "sheet", choices
    )


def _rows(sheet: Any, most: int, source: Source) -> list[Row]:
    # The size that a sheet states for itself is often wrong.
    sheet.reset_dimensions()
    rows = []
    for line, values in zip(range(1, most + 1), sheet.iter_rows(values_only=True), strict=False):
        check_events(source.path, line)
        if any(cells := [_text(value) for value in values[:MAX_COLUMNS]]):
            rows.append(Row(line, cells))
    width = max((len(row.cells) for row in rows), default=0)
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _text(value: object) -> str:
    if isinstance(value, datetime) and value.year <= 1900:
        # Clock times filled down past midnight become dates at the start of Excel's calendar.
        value = value.time()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return clock_text(value.total_seconds(), None, 3)
    if isinstance(value, float):
        return number_text(value, 9)
    return "" if value is None else str(value).strip()
