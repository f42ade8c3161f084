"""Text files as people, Windows and spreadsheets save them: the encoding, the delimiter and the numbers."""

import codecs
import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from wakeline.io.tables.code_pages import WESTERN, likely_code_pages
from wakeline.model import FileError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD = 65536
_DELIMITERS = "\t;,|"
SPACES = " "
"""The delimiter of a table whose cells are parted by any run of blanks."""
COMMENT_MARKS = ("#", "%", "//")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_NARROW = {ord(sign) + 0xFEE0: sign for sign in "0123456789+-./:"}
_LONGEST_NUMBER = 64
_NOTHING = {"", "n/a", "na", "nan", "null", "#n/a"}


class Row(NamedTuple):
    """A table's row that is not blank, with the number of its (last) line in the file or sheet, counted from 1."""

    line: int
    cells: list[str]


def find_encoding(data: bytes) -> str:
    """By byte-order mark, then UTF-8, then the likeliest code page. `data` may be only the start of a file."""
    return unicode_encoding(data) or next(iter(likely_code_pages(data)), WESTERN)


def unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: Latin letters leave every other byte zero.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 0.4 * len(data[:400]) and min(even, odd) <= 0.02 * len(data[:400]):
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii():
        return "utf-8"
    # One stray byte must not garble every accent in a file that is otherwise UTF-8.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data, final=len(data) < _HEAD)
    wrong = text.count("\ufffd")
    right = len(text) - len(text.encode("ascii", "ignore")) - wrong
    return "utf-8" if right >= 2 * wrong else None


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with every kind of line end as "\\n"."""
    text = data.decode(encoding or find_encoding(data), "replace")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\0\x1a")


def is_text(head: bytes) -> bool:
    # Control characters are the same in every code page, so there is no need to find out which it is.
    return not re.search(r"[\x00-\x08\x0e-\x19]", decode(head[:4096], unicode_encoding(head[:4096]) or WESTERN))


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that cuts most of a table's first lines into the same number of cells, or `SPACES`."""
    lines = [line[:20_000] for line in lines[:200] if line.strip()]
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?', lines[0].strip("\n"))) and stated[1] in "".join(lines[1:]):
        return stated[1]
    lines = [re.sub(r'"[^"]*"', "", line) for line in lines if not line.startswith(("#", "%"))]

    def regular_lines(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(counts.values(), default=0)

    # Commas also stand in numbers and labels, so a tab or semicolon in most lines wins over them, unless commas
    # part every line below the titles, the header included, and it does not.
    for delimiter in _DELIMITERS[:2]:
        if sum(delimiter in line for line in lines) > 0.6 * len(lines):
            table = lines[next(at for at, line in enumerate(lines) if "," in line or delimiter in line) :]
            only_in_cells = delimiter not in table[0] and len({line.count(",") for line in table}) == 1
            return "," if only_in_cells else delimiter
    # NSRR's labels hold bars.
    best = max(_DELIMITERS, key=lambda delimiter: regular_lines(delimiter) * (0.6 if delimiter in ",|" else 1))
    # A few rows under a long preamble are a table too.
    in_rows = best != "," and bool(lines) and best in lines[-1]
    return best if in_rows or regular_lines(best) > 0.25 * len(lines) else SPACES


def split_rows(lines: Iterable[str], delimiter: str, path: Path) -> Iterator[Row]:
    """The rows that hold anything, with their cells trimmed."""
    if delimiter == SPACES:
        yield from (Row(number, line.split()) for number, line in enumerate(lines, 1) if line.strip())
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(trimmed := [cell.strip() for cell in cells]):
                yield Row(reader.line_num, trimmed)
    except csv.Error as error:
        raise FileError(path, f"line {reader.line_num} is not a row of a table ({error}). Check its quotes.") from error


def without_open_quotes(lines: Iterable[str]) -> Iterator[str]:
    """For a part of a table, where a stray quote cannot be told from one that closes later."""
    return (line.replace('"', "") if line.count('"') % 2 else line for line in lines)


def split_table(text: str, path: Path, delimiter: str | None = None) -> list[Row]:
    delimiter = delimiter or find_delimiter(text[: 4 * _HEAD].split("\n"))
    if delimiter != SPACES and '"' in text and not _quotes_pair_up(text, delimiter):
        # A stray quote, as in a label, would swallow the rows after it.
        rows = (Row(n, [cell.strip() for cell in line.split(delimiter)]) for n, line in enumerate(text.split("\n"), 1))
        return [row for row in rows if any(row.cells)]
    table = list(split_rows(io.StringIO(text), delimiter, path))
    is_ragged = delimiter == SPACES and len({len(row.cells) for row in table}) > 1
    return (is_ragged and _aligned(text)) or table


def _aligned(text: str) -> list[Row] | None:
    """The rows, if several blanks part each into as many cells, so that one blank stands inside a cell."""
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    rows = [Row(number, re.split(r"\s{2,}", line)) for number, line in lines if line]
    widths = {len(row.cells) for row in rows}
    return rows if len(widths) == 1 and min(widths) > 1 else None


def _quotes_pair_up(text: str, delimiter: str) -> bool:
    lines = (re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line) for line in io.StringIO(text))
    try:
        for _ in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            pass
    except csv.Error:
        return False
    return True


def is_comment(text: str) -> bool:
    """A spreadsheet's error, such as #REF!, is a cell and no comment."""
    return text.startswith(COMMENT_MARKS) and not re.match(r"#[A-Z/0]+[!?]|#N/A", text)


def is_nothing(cell: str) -> bool:
    return cell.casefold() in _NOTHING


def narrow(text: str) -> str:
    """With ASCII for the full-width digits and signs that East Asian keyboards type."""
    return text if text.isascii() else text.translate(_NARROW)


def parse_number(text: str) -> float | None:
    """A finite number, with a decimal point or comma, or None. A lone comma is always the decimal mark."""
    if len(text) > _LONGEST_NUMBER:
        return None
    if not _NUMBER.fullmatch(text):
        text = narrow(text).strip().replace("−", "-")
        if grouped := re.fullmatch(r"[-+]?[1-9]\d{0,2}([ ,.'’\xa0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", text):
            lone_mark = grouped[1] in ",." and not grouped[2] and not grouped[3]
            text = text if lone_mark else text.replace(grouped[1], "")
        text = text.replace(",", ".")
        if not _NUMBER.fullmatch(text):
            return None
    return number if math.isfinite(number := float(text)) else None


def number_text(value: float, decimals: int = 6) -> str:
    """A number with no exponent and no needless zeros."""
    text = f"{value:.{decimals}f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text
