"""Tidy CSV tables for spreadsheets and scripts."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from wakeline.io.atomic import write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def guard_text(text: str) -> str:
    """Text that a spreadsheet will not take for a formula. `unguard_text` gives the original back."""
    return "'" + text if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguard_text(text: str) -> str:
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA_STARTS) else text


def write_csv(
    path: Path, rows: Iterable[Mapping[str, object]], columns: Iterable[str] = (), *, for_scripts: bool = False
) -> None:
    """Write `columns`, then any others that the rows have. None and NaN become empty cells.

    Excel takes text for UTF-8 only after a byte-order mark. Plain ASCII needs none, and a table `for_scripts` never
    has one, since Python's `csv` would make it part of the first name.
    """
    rows = list(rows)
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(guard_text, names))
    writer.writerows([_cell(row.get(name)) for name in names] for row in rows)
    write_text(path, ("\ufeff" if not for_scripts and not text.getvalue().isascii() else "") + text.getvalue())


def _cell(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return None
    return guard_text(value) if isinstance(value, str) else value
