"""Samples as lines of text from a pipe, handed on as soon as they arrive."""

import codecs
import io
import math
import re
from collections.abc import Callable, Iterator, Sequence

from wakeline.app.commands.console import warn
from wakeline.io.tables.text import find_encoding, is_nothing, parse_number
from wakeline.model import WakelineError

Choose = Callable[[list[str]], list[dict[int, float]]]
"""From a header's labels to each role's columns, with their weights."""

SOURCE = "standard input"
_BLOCK = 2**16
_MOST_HEADERS = 10
# Spreadsheets' errors, such as #N/A and #DIV/0!, are samples: skipping one would shift every later time.
_COMMENT = re.compile(r"\s*(%|#(?![A-Z/0]+[!?]|N/A))")


def arriving_lines(pipe: io.BufferedIOBase) -> Iterator[list[str]]:
    """The whole lines that each read completes. A read returns what is there, without waiting to fill a block."""
    block = pipe.read1(_BLOCK)
    if len(block) == 1:
        block += pipe.read1(_BLOCK)
    decoder = io.IncrementalNewlineDecoder(
        codecs.getincrementaldecoder(find_encoding(block))("replace"), translate=True
    )
    rest = ""
    while block:
        *lines, rest = (rest + decoder.decode(block)).split("\n")
        yield lines
        if len(rest) > _BLOCK:
            raise WakelineError(f"{SOURCE}: has a very long line. Send text with one sample to a line.")
        block = pipe.read1(_BLOCK)
    yield (rest + decoder.decode(b"", final=True)).split("\n")


class SampleParser:
    """Reads a value for each of `roles` from each line: from `columns`, counted from 0, or else from all there are.

    Where a header names more or fewer columns than that, or with `by_name`, `choose` makes each role's value from them.
    """

    def __init__(self, roles: Sequence[str], columns: Sequence[int] | None, choose: Choose, by_name: bool) -> None:
        self._choose, self._by_name = choose, by_name
        self._labels: list[str] = []
        self._sums: list[dict[int, float]] = []
        self._roles, self._columns = roles, columns
        self._number = 0
        self._width = 0  # Cells to a line, once the first sample has been seen.
        self._headers = 0

    def parse(self, line: str) -> list[float] | None:
        """The sample, or None for a blank line, a comment or a header."""
        self._number += 1
        if not line.strip(" ") or _COMMENT.match(line):
            return None
        cells = _cells(line)
        if self._columns is None and len(cells) == len(self._roles) + 1 and not cells[-1].strip():
            cells.pop()
        if not self._width and self._columns is None:
            self._follow_header(line, cells)
        taken = cells if self._columns is None else [cells[at] for at in self._columns if at < len(cells)]
        numbers = [number for cell in taken if (number := _number(cell)) is not None]
        if not self._width and self._is_header(line, taken, numbers):
            self._headers += 1
            self._labels = [cell.strip().strip('"') for cell in cells]
            warn(SOURCE, [f"line {self._number} is taken for a header."])
            return None
        if len(taken) != len(self._columns or self._roles):
            way_out = "Pick them with --columns." if len(cells) > len(self._roles) else "Write nan for a missing value."
            raise self._refusal(line, f"has {len(cells)} values, but is to give {', '.join(self._roles)}. {way_out}")
        if len(numbers) < len(taken):
            raise self._refusal(line, "is not all numbers. Write nan for a missing value.")
        if self._width and len(cells) != self._width:
            raise self._refusal(line, f"has {len(cells)} values, unlike the {self._width} of the lines before.")
        self._width = len(cells)
        if not self._sums:
            return numbers
        values = dict(zip(self._columns or (), numbers, strict=True))
        return [sum(weight * values[column] for column, weight in one.items()) for one in self._sums]

    def _follow_header(self, line: str, cells: list[str]) -> None:
        if self._is_header(line, cells, [number for cell in cells if (number := _number(cell)) is not None]):
            return
        # Three axes can stand in any order. The columns of several sensors cannot.
        is_in_order = len(cells) == len(self._roles) and (len(cells) <= 3 or self._labels == list(self._roles))
        if len(self._labels) == len(cells) and (self._by_name or not is_in_order):
            self._sums = self._choose(self._labels)
            self._columns = sorted({column for one in self._sums for column in one})
        elif self._by_name:
            raise self._refusal(line, "comes with no header that names its columns, which --channel needs.")

    def _is_header(self, line: str, taken: list[str], numbers: list[float]) -> bool:
        """Words and no number. A line of nothing but missing values is a sample."""
        has_words = len(numbers) < len(taken) if taken else not any(map(str.isdigit, line))
        return has_words and all(map(math.isnan, numbers)) and self._headers < _MOST_HEADERS

    def _refusal(self, line: str, cause: str) -> WakelineError:
        return WakelineError(f"{SOURCE}: line {self._number}, {line[:40]!r}, {cause}")


def _cells(line: str) -> list[str]:
    for separator in "\t;":
        if separator in line:
            return line.split(separator)
    return line.split(",") if "," in line else line.split()


def _number(cell: str) -> float | None:
    cell = cell.strip().strip('"')
    return math.nan if is_nothing(cell) else parse_number(cell)
