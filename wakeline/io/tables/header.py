"""Where a table's header is, and where its rows begin. Titles and settings may stand above it, and units below."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile, takewhile
from operator import not_
from typing import NamedTuple

from wakeline.io.labels.vocabulary import is_personal, stage_of
from wakeline.io.tables.columns import bare_unit, is_unit
from wakeline.io.tables.dates import is_date, is_time
from wakeline.io.tables.names import is_stage_name, named_roles
from wakeline.io.tables.text import Row, is_comment, is_nothing, parse_number

SEARCHED_ROWS = 400
_SEARCHED_CELLS = 24


class Header(NamedTuple):
    """Places in a list of rows: of the first row of data, and of the names and the units if there are any."""

    first: int
    names: int | None = None
    units: int | None = None


def find_header(rows: Sequence[Row]) -> Header:
    """By the usual names of columns, else by the shape of the rows."""
    rows = rows[:SEARCHED_ROWS]
    if (at := _named_header(rows)) is None:
        return _by_shape(rows)
    # Settings above a table may have a header of their own, such as "Date, Time".
    if any(not _values(row) and not _are_units(row, rows[at]) for row in rows[at + 2 : at + 4]):
        shaped = _by_shape(rows)
        if (shaped.names or 0) > at and rows[shaped.names or 0].cells != rows[at].cells and len(rows) > at + 20:
            return shaped
    has_units = at + 2 < len(rows) and _are_units(rows[at + 1], rows[at])
    return Header(at + 2, at, at + 1) if has_units else Header(at + 1, at)


def header_above(rows: Sequence[Row], first: int) -> Header:
    """The header of the data that begin at `first`."""
    body = rows[first : first + 50]
    width = Counter(map(width_of, body)).most_common(1)[0][0] if body else 0
    filled = Counter(sum(map(bool, row.cells)) for row in body).most_common(1)[0][0] if body else 0
    for at in reversed(range(first)):
        if at > 0 and _are_units(rows[at], rows[at - 1]) and _are_names(rows[at - 1], width, filled):
            return Header(first, at - 1, at)
        if _are_names(rows[at], width, filled):
            return Header(first, at)
        if not is_comment(rows[at].cells[0]):
            break
    return Header(first)


def width_of(row: Row) -> int:
    return max((index for index, cell in enumerate(row.cells) if cell), default=-1) + 1


def is_value(cell: str) -> bool:
    return any(map(str.isdigit, cell)) and (is_time(cell) or is_date(cell))


def _values(row: Row) -> frozenset[int]:
    """The places of the numbers, times and dates."""
    return frozenset(at for at, cell in enumerate(row.cells[:_SEARCHED_CELLS]) if is_value(cell))


def _named_header(rows: Sequence[Row]) -> int | None:
    if rows and [cell.casefold() for cell in rows[0].cells[:2]] == ["onset", "duration"]:
        return 0
    for at, row in enumerate(rows):
        # What stands apart from the names, beyond an empty cell, may be anything.
        block = list(takewhile(bool, dropwhile(not_, row.cells[:_SEARCHED_CELLS])))
        cells = block if len(block) > 1 else row.cells[:_SEARCHED_CELLS]
        if any(map(is_value, cells)) or sum(map(bool, cells)) < 2:
            continue
        # Noxturnal's row of units marks the header above it, whatever its language.
        if at + 1 < len(rows) and rows[at + 1].cells[0].startswith("[") and _are_units(rows[at + 1], row):
            return at
        roles = named_roles(row.cells)
        if {"onset", "epoch"} & set(roles) and (len(roles) > 1 or any(map(is_stage_name, row.cells))):
            return at
    return None


def _by_shape(rows: Sequence[Row]) -> Header:
    """The data begin with a run of rows that have values where most rows have them."""
    values = [frozenset() if is_comment(row.cells[0]) else _values(row) for row in rows]
    shapes = Counter(filter(None, reversed(values)))
    if not shapes:
        is_named = bool(rows) and any(is_stage_name(cell) and stage_of(cell, True) is None for cell in rows[0].cells)
        return Header(1, 0) if is_named else Header(0)
    usual = max(shapes, key=lambda shape: shapes[shape] * len(shape))
    width = Counter(width_of(row) for row, own in zip(rows, values, strict=True) if own == usual).most_common(1)[0][0]
    fits = [_fits(row, own, usual, width) for row, own in zip(rows, values, strict=True)]
    # One row of several values is telling enough, but a setting such as "1,250" is not.
    least = 1 if len(usual) > 2 else 2
    runs = (at for at in range(len(rows)) if all(fits[at : at + least]) and fits[at : at + 6].count(False) <= 1)
    first = next(runs, fits.index(True) if True in fits else 0)
    # A first row with a faulty cell still belongs to the header above it.
    faulty = first > 1 and width > 2 and 2 * len(values[first - 1]) > len(usual) and not values[first - 2]
    return header_above(rows, first - (faulty and _are_names(rows[first - 2], width, width)))


def _fits(row: Row, values: frozenset[int], usual: frozenset[int], width: int) -> bool:
    words = {at for at, cell in enumerate(row.cells[:_SEARCHED_CELLS]) if at not in values and not is_nothing(cell)}
    if is_comment(row.cells[0]) or min(usual) in words or (words and not values):
        return False
    if 0 in words and 0 not in usual and len(row.cells) == 2 < width:
        return False  # A setting, such as "Rate,250".
    return 2 * len(words & usual) <= len(usual) and len(row.cells) >= min(width, 2)


def _are_names(row: Row, width: int, filled: int) -> bool:
    """`width` and `filled` count the cells of a usual row of data."""
    cells = [cell for cell in row.cells if cell]
    if width == 1:
        return len(cells) == 1 and not re.search(r"[:=]|\d ?Hz", cells[0], re.IGNORECASE)
    values = [cell for cell in cells if is_value(cell)]
    if any(parse_number(cell) is None for cell in values) or cells[0].lower().startswith("sep="):
        return False
    if len(cells) == 2 and (values or is_personal(cells[0])) and row.cells[0]:
        return False  # A setting, or the patient's name.
    # pandas leaves the first name empty.
    return len(cells) + (not row.cells[0]) >= filled or (len(row.cells) >= width and 2 * len(cells) > max(width, 2))


def _are_units(row: Row, above: Row) -> bool:
    if _values(row):
        return False
    cells = [cell for cell in row.cells if bare_unit(cell)]
    if len(row.cells) > 1 and all(cell[0] + cell[-1] in ("[]", "()") for cell in cells):
        return True
    known = sum(is_unit(bare_unit(cell)) or bool(re.fullmatch(r"[hms:.]{4,}", bare_unit(cell))) for cell in cells)
    # Names never repeat as units do, and the row above has no units to be confused with.
    repeats = len(set(cells)) < len(cells) and len(set(above.cells)) >= len(cells)
    return 2 * known >= max(len(cells), 1) or (known > 0 and repeats)
