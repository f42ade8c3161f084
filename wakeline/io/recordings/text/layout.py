"""How a table of signals is laid out, told from its first lines."""

import io
import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.binary import opened
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.stamps import is_clock, is_date
from wakeline.io.tables.text import SPACES, Row, decode, find_delimiter, is_nothing, is_text, parse_number, split_rows
from wakeline.model import AmbiguousFile, Choice, Floats, standard_unit

COMMENT_MARKS = ("#", "%", "//")
LARGEST = 1e30
_HEAD = 2**16
_SAMPLED_ROWS = 200
_ONE_COLUMN = "\t"
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_OTHER_UNITS = ("us", "µs", "ns", "min", "h", "deg/s", "°/s", "rad/s", "°c", "degc", "lux", "mmhg", "mbar", "counts")


class Cells(Enum):
    """What a column holds."""

    NUMBERS = auto()
    CLOCKS = auto()
    DATES = auto()
    TEXT = auto()


@dataclass(frozen=True)
class Column:
    """`name` is empty without a header. `sample` is the column's cells in the first rows."""

    index: int
    name: str
    unit: str
    sample: tuple[str, ...]

    @property
    def label(self) -> str:
        return self.name or f"Column {self.index + 1}"

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.sample if not is_nothing(cell)]

    @cached_property
    def numbers(self) -> Floats:
        return np.array([number for cell in self.filled if (number := parse_value(cell)) is not None])

    @cached_property
    def holds(self) -> Cells:
        enough = 0.8 * len(self.filled)
        if len(self.numbers) >= enough:
            return Cells.NUMBERS
        if sum(map(is_clock, self.filled)) >= enough:
            return Cells.CLOCKS
        return Cells.DATES if sum(map(is_date, self.filled)) >= enough else Cells.TEXT

    @property
    def rises(self) -> bool:
        return len(self.numbers) == len(self.sample) > 2 and bool((np.diff(self.numbers) > 0).all())


@dataclass(frozen=True)
class Layout:
    """`first_line` is the number of the first line of data, from 1, and `preamble` is the text above it."""

    path: Path
    delimiter: str
    first_line: int
    preamble: str
    columns: tuple[Column, ...]

    def holding(self, cells: Cells) -> list[Column]:
        return [column for column in self.columns if column.holds is cells]


def parse_value(cell: str) -> float | None:
    """Numbers beyond any measurement are marks for missing values or damage, and would overflow in sums."""
    number = parse_number(cell) if cell else None
    return number if number is not None and abs(number) <= LARGEST else None


def is_comment(text: str) -> bool:
    """A spreadsheet's error, such as #REF!, is a cell and no comment."""
    return text.startswith(COMMENT_MARKS) and not re.match(r"#[A-Z/0]+[!?]|#N/A", text)


def find_layout(path: Path, options: Options) -> Layout | None:
    """None if the file is not mostly a table of numbers."""
    with opened(path) as file:
        head = file.read(_HEAD)
    if not is_text(head):
        return None
    lines = decode(head).split("\n")[: 2 * _SAMPLED_ROWS if len(head) < _HEAD else -1][: 2 * _SAMPLED_ROWS]
    delimiter = _delimiter(path, lines, options)
    rows = list(split_rows(io.StringIO("\n".join(_without_open_quotes(lines))), delimiter, path))
    is_data = [_is_data(row.cells) for row in rows]
    widths = Counter(_width(row) for row, data in zip(rows, is_data, strict=True) if data)
    if not widths or (first := _first_data_row(rows, is_data, widths.most_common(1)[0][0])) is None:
        return None
    body = [row.cells for row in rows[first:] if not is_comment(row.cells[0])][:_SAMPLED_ROWS]
    names, units = _header(rows[:first], body, widths.most_common(1)[0][0], delimiter)
    limits.check_channels(path, len(names) - 2)
    columns = tuple(
        Column(index, *_name_and_unit(name, unit), tuple(cells[index] if index < len(cells) else "" for cells in body))
        for index, (name, unit) in enumerate(zip(names, units, strict=True))
    )
    return Layout(path, delimiter, rows[first].line, "\n".join(lines[: rows[first].line - 1]), columns)


def _without_open_quotes(lines: list[str]) -> list[str]:
    """A stray quote in a title would swallow the rows after it."""
    return [line.replace('"', "") if line.count('"') % 2 else line for line in lines]


def _delimiter(path: Path, lines: list[str], options: Options) -> str:
    """As for any table, except that "812,5" on every line may be one number."""
    filled = [line.strip() for line in lines if line.strip() and not is_comment(line)]
    if sum(bool(re.fullmatch(r'"[^"]*"', line)) for line in filled) > 0.7 * len(filled):
        return _ONE_COLUMN
    numeric = [line for line in filled if not re.search(r"[^-+\d.,eE]", line)]
    delimiter = find_delimiter(lines)
    if (
        len(numeric) < 0.7 * len(filled)
        or not numeric
        or not all(re.fullmatch(r"[^,]*|[-+]?\d+,\d+", n) for n in numeric)
    ):
        return delimiter
    above = filled[: filled.index(numeric[0])]
    if delimiter != "," or options.get("comma") == "decimal" or (above and "," not in above[-1]):
        return _ONE_COLUMN
    if above or options.get("comma") == "delimiter":
        return ","
    choices = [
        Choice("decimal", "A decimal mark", "\n".join(line.replace(",", ".") for line in numeric[:5])),
        Choice("delimiter", "It parts two columns", "\n".join(line.replace(",", "\t") for line in numeric[:5])),
    ]
    raise AmbiguousFile(path, f"Is the comma in {numeric[0][:30]} a decimal mark?", "comma", choices)


def _width(row: Row) -> int:
    return max(index for index, cell in enumerate(row.cells) if cell) + 1


def _is_value(cell: str) -> bool:
    return parse_number(cell) is not None or is_clock(cell) or is_date(cell) or is_nothing(cell)


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:12] if cell]
    return not is_comment(cells[0]) and 2 * sum(map(_is_value, filled)) >= max(len(filled), 1)


def _first_data_row(rows: list[Row], is_data: list[bool], width: int) -> int | None:
    """The first row of a run of data. Lines of a preamble such as "Rate,250" can look like data one at a time."""
    for index, row in enumerate(rows[: len(rows) - 1]):
        fits = len(row.cells) >= width or (width > 2 and _is_value(row.cells[0]) and len(row.cells) > 1)
        run = is_data[index : index + 6]
        under_header = index > 0 and not is_data[index - 1] and len(rows[index - 1].cells) >= width > 1
        named = not under_header and not _is_value(row.cells[0]) and _is_value(rows[index + 1].cells[0])
        if fits and not named and all(run[:2]) and sum(run) >= len(run) - 1:
            return index
    return None


def _header(above: list[Row], body: list[list[str]], width: int, delimiter: str) -> tuple[list[str], list[str]]:
    """The names and units of the columns."""
    lines = [[row.cells[0].lstrip("#%/ "), *row.cells[1:]] for row in above[-2:]]
    if delimiter == SPACES:
        lines = [_joined_units([cell for cell in cells if cell]) for cells in lines]
        if lines and len(lines[-1]) == width - 1 and is_date(body[0][0]):
            lines[-1].insert(0, "Date")
    units: list[str] = []
    if len(lines) == 2 and len(lines[0]) >= width and _are_units(lines[1]):
        units = [cell.strip("[]()'") for cell in lines.pop()]
    names = lines[-1] if lines and len(lines[-1]) >= width else []
    if width == 1 and names and re.search(r"[:=]|\d ?Hz", names[0], re.IGNORECASE):
        names = []
    if names and names[0].rstrip(":").casefold() in ("patient", "patient name", "name") and width == 2:
        names = []  # A line of the preamble, which names the patient.
    count = max(max(map(len, body)), len(names))
    return (names + [""] * count)[:count], (units + [""] * count)[:count]


def _joined_units(words: list[str]) -> list[str]:
    return re.sub(r" (?=[(\[])", "", " ".join(words)).split()


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("[]()'-")]
    bracketed = len(cells) > 1 and all(cell[0] + cell[-1] in ("[]", "()") for cell in filled)
    return bracketed or 2 * sum(_is_unit(cell.strip("[]()'")) for cell in filled) >= max(len(filled), 1)


def _is_unit(text: str) -> bool:
    return standard_unit(text) is not None or text.lower() in _OTHER_UNITS


def _name_and_unit(name: str, unit: str) -> tuple[str, str]:
    """Take the unit out of "EEG (uV)", "x [g]" or "ecg_mV"."""
    name = " ".join(name.strip("'").translate(_WIDE_BRACKETS).split())
    if re.fullmatch(r"\[[^\[\]]*\]", name):
        name = name[1:-1]
    if unit.strip("-"):
        return name, unit
    if found := re.fullmatch(r"(.+?)\s*(?:\[([^\]]*)\]|\(([^)]*)\))", name):
        stated = (found[2] or found[3] or "").strip()
        if found[2] is not None or _is_unit(stated):
            return found[1], stated
    if (found := re.fullmatch(r"(.+?)(?:[_ ]in)?[_ /]([^_ ]+)", name)) and standard_unit(found[2]):
        return found[1], found[2]
    return name, ""
