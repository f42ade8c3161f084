"""A table: its columns by name, its rows with their line numbers, and how the file spells them."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from wakeline.io.labels.vocabulary import plain
from wakeline.io.tables.columns import Cells, TableColumn, bare_unit, name_and_unit, time_unit_in
from wakeline.io.tables.dates import is_date
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import SEARCHED_ROWS, Header, find_header, header_above, is_value, width_of
from wakeline.io.tables.text import SPACES, Row, is_comment, is_nothing, split_rows, without_open_quotes
from wakeline.io.tables.workbook import DAY_ZERO, is_workbook, read_sheet

_SAMPLED_ROWS = 200


@dataclass(frozen=True)
class Table:
    """`names` are unique and never empty. `header` is their row as it is written, and `preamble` the text above it.

    A workbook has a `sheet`, and no `encoding` or `delimiter`.
    """

    names: list[str]
    rows: list[Row]
    preamble: str = ""
    header: Row | None = None
    units: tuple[str, ...] = ()
    encoding: str = ""
    delimiter: str = ""
    sheet: str = ""
    day_zero: date = DAY_ZERO

    def column(self, name: str | None) -> list[str]:
        """The cells under `name`, with "" for those that say there is nothing."""
        if name is None:
            return [""] * len(self.rows)
        if name not in self._cells:
            at = self.names.index(name)
            self._cells[name] = ["" if at >= len(x) or is_nothing(x[at]) else x[at] for _, x in self.rows]
        return self._cells[name]

    @cached_property
    def _cells(self) -> dict[str, list[str]]:
        return {}

    @cached_property
    def columns(self) -> tuple[TableColumn, ...]:
        """Each column as its header and first rows show it."""
        first_rows = [row.cells for row in self.rows[:_SAMPLED_ROWS] if not is_comment(row.cells[0])]

        def cell(cells: Sequence[str], at: int) -> str:
            return cells[at] if at < len(cells) else ""

        def column(at: int, key: str) -> TableColumn:
            name, unit = name_and_unit(cell(self.header.cells if self.header else (), at), cell(self.units, at))
            return TableColumn(at, key, name, unit, tuple(cell(cells, at) for cells in first_rows))

        return tuple(column(at, key) for at, key in enumerate(self.names))

    def holding(self, cells: Cells) -> list[TableColumn]:
        return [column for column in self.columns if column.holds is cells]

    def named(self, wanted: str, file: TableFile) -> TableColumn:
        """The column that a user means by a name in any letter case, or by its number from 1."""
        if wanted in self.names:
            return self.columns[self.names.index(wanted)]
        for column in self.columns:
            if wanted == str(column.index + 1) or (plain(wanted) and plain(wanted) == plain(column.key)):
                return column
        if len(bare := [column for column in self.columns if plain(column.name) == plain(wanted) != ""]) == 1:
            return bare[0]
        raise file.error(f"has no column {wanted!r}. Its columns are {', '.join(self.names[:30])}.")

    @property
    def signature(self) -> str:
        """What a remembered mapping is found by. A table with no header has none."""
        return "" if self.names == _numbered(len(self.names)) else json.dumps([plain(name) for name in self.names])


def read_table(file: TableFile) -> Table:
    """The whole table."""
    if is_workbook(file.head):
        title, rows, day_zero = read_sheet(file.path, file.options.get("sheet"))
        return replace(table_from(rows), sheet=title, day_zero=day_zero)
    return replace(table_from(file.rows, None, file.delimiter), encoding=file.encoding)


def read_first_rows(file: TableFile, delimiter: str | None = None) -> Table:
    """The start of a table that may be too large to hold. `Pieces` reads the rest."""
    if is_workbook(file.head):
        title, rows, day_zero = read_sheet(file.path, file.options.get("sheet"), SEARCHED_ROWS)
        return replace(table_from(rows, _stated_header(file, rows)), sheet=title, day_zero=day_zero)
    delimiter = delimiter or file.delimiter
    rows = first_rows(file, delimiter)
    return replace(table_from(rows, _stated_header(file, rows), delimiter), encoding=file.encoding)


def first_rows(file: TableFile, delimiter: str | None = None) -> list[Row]:
    return list(split_rows(without_open_quotes(file.first_lines), delimiter or file.delimiter, file.path))


def table_from(rows: Sequence[Row], header: Header | None = None, delimiter: str = "") -> Table:
    """Without a `header`, it is looked for."""
    if delimiter == SPACES:
        rows = [*map(_with_whole_names, rows[:SEARCHED_ROWS]), *rows[SEARCHED_ROWS:]]
    first, at, units_at = header or find_header(rows)
    preamble = "\n".join("\t".join(row.cells) for row in rows[: first if at is None else at])
    repeated = None if at is None else rows[at].cells
    body = [row for row in rows[first:] if row.cells != repeated and not _is_remark(row)]
    if at is None:
        width = max((len(row.cells) for row in body[:_SAMPLED_ROWS]), default=0)
        return Table(_numbered(width), body, preamble, delimiter=delimiter)
    names = _names(rows[at].cells, body, delimiter)
    units = () if units_at is None else tuple(map(bare_unit, rows[units_at].cells))
    # A column without a name counts if the header has a place for it and most rows fill it.
    widths = sorted(map(width_of, body[:_SAMPLED_ROWS])) or [0]
    count = max(width_of(Row(0, names)), min(widths[len(widths) // 4], len(names)) if len(widths) > 3 else 1)
    keys = _unique(_with_time_units(names[:count], units))
    return Table(keys, body, preamble, Row(rows[at].line, names), units, delimiter=delimiter)


def _stated_header(file: TableFile, rows: Sequence[Row]) -> Header | None:
    if not (text := file.options.get("first_line")):
        return None
    lines = [row.line for row in rows[:SEARCHED_ROWS]]
    if not (text.isascii() and text.isdigit() and len(text) < 9 and lines and 0 < int(text) <= lines[-1]):
        raise file.error(
            f"cannot have its data begin on line {text[:20]!r}. Give the number of one of its first lines."
        )
    return header_above(rows, next(at for at, line in enumerate(lines) if line >= int(text)))


def _with_whole_names(row: Row) -> Row:
    """Where blanks part the cells, "EEG (uV)" is one name, and the "#" before a header is none."""
    if any(map(is_value, row.cells)) or any(" " in cell for cell in row.cells):
        return row
    return Row(row.line, re.sub(r"^([#%]+) | (?=[(\[])", r"\1", " ".join(row.cells)).split())


def _names(cells: Sequence[str], body: Sequence[Row], delimiter: str) -> list[str]:
    names = [cells[0].lstrip("#%/ ") if is_comment(cells[0]) else cells[0], *cells[1:]]
    sample = body[:_SAMPLED_ROWS]
    if delimiter == SPACES and sample and len(sample[0].cells) == len(names) + 1 and is_date(sample[0].cells[0]):
        names.insert(0, "Date")
    # A cell beyond a gap in the header, with nothing under it, is a remark beside the table.
    used = max(map(width_of, body), default=0)
    gap = next((at for at in range(max(used, 1), len(names)) if not names[at]), len(names))
    return names[:gap] + [""] * (len(names) - gap)


def _with_time_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    """Seconds need no mention, and leaving them out keeps the names that formats are known by."""
    found = [(":" not in unit and time_unit_in(unit)) or "s" for unit in units] + ["s"] * len(names)
    return [name if unit == "s" or not name else f"{name} [{unit}]" for name, unit in zip(names, found, strict=False)]


def _numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _unique(cells: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        name = cell.lstrip("# ") or str(number)
        while name in names:
            name += f" #{number}"
        names[name] = None
    return list(names)


def _is_remark(row: Row) -> bool:
    return row.cells[0].startswith(("#", "[]")) and not any(map(is_value, row.cells[:50]))
