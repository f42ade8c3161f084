"""The rows of a large table as numbers, a piece at a time."""

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wakeline.io import limits
from wakeline.io.tables.columns import LARGEST, TableColumn, parse_value
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import is_value
from wakeline.io.tables.table import Table
from wakeline.io.tables.text import COMMENT_MARKS, SPACES, Row, is_comment, is_nothing, split_rows, without_open_quotes
from wakeline.io.tables.workbook import read_sheet
from wakeline.model import Floats, Progress

_PIECE = 2**19


class Piece(NamedTuple):
    """A row of `numbers` per row of the table, NaN where there is none, and a list of `texts` per column."""

    numbers: Floats
    texts: list[list[str]]


class Pieces:
    """The whole of a table whose start is `table`. Iterate once; `warnings` then tells of cells with no number.

    Where rows have no time of their own they are `counted`, and none may be lost.
    """

    def __init__(
        self,
        file: TableFile,
        table: Table,
        numbers: Sequence[TableColumn],
        texts: Sequence[TableColumn],
        progress: Progress,
        counted: bool = False,
    ) -> None:
        self._file, self._table, self._counted = file, table, counted
        self._numbers = [column.index for column in numbers]
        self._texts = [column.index for column in texts]
        self._progress = progress
        self._unreadable = 0
        self._example = ""

    @property
    def warnings(self) -> list[str]:
        if not self._unreadable:
            return []
        return [f"Cells that hold no number were taken as missing: {self._unreadable}; the first is {self._example}."]

    def __iter__(self) -> Iterator[Piece]:
        line = self._table.rows[0].line
        if self._table.sheet:
            yield self._from_rows(
                row for row in read_sheet(self._file.path, self._table.sheet).rows if row.line >= line
            )
            return
        with self._file.stream() as (stream, on_disk):
            size = os.fstat(on_disk.fileno()).st_size
            limits.check_text_size(self._file.path, size, limits.MAX_TABLE_BYTES)
            file = io.TextIOWrapper(stream, self._table.encoding, "replace")
            # Rows are counted as in `first_lines`, where the CR CR LF of some exports ends one line.
            for _ in range((line - 1) * (2 if b"\r\r\n" in self._file.head else 1)):
                file.readline(_PIECE)
            while text := file.read(_PIECE):
                text += file.readline(_PIECE)
                if self._counted:
                    self._file.check_no_rows_lost(text, line)
                if len(text) == 2 * _PIECE:
                    raise self._file.error(f"has a line after line {line} that is too long to be a row of a table.")
                limits.check_text_size(self._file.path, stream.tell(), limits.MAX_TABLE_BYTES)
                yield self._quickly(text) or self._carefully(text, line, is_last=len(text) < _PIECE)
                line += text.count("\n")
                self._progress(min(on_disk.tell() / size, 1.0))

    def _quickly(self, text: str) -> Piece | None:
        """By numpy's parser; None if anything is out of the ordinary."""
        mark = self._table.delimiter
        if mark != SPACES:
            text = text.replace(mark * 2, f"{mark}nan{mark}").replace(mark * 2, f"{mark}nan{mark}")
            text = text.replace(f"{mark}\n", f"{mark}nan\n")
        lines = (text if mark == "," else text.replace(",", ".")).split("\n")
        lines = [line for line in lines if line and not line.isspace()]
        if not lines or any(comment in text for comment in COMMENT_MARKS):
            return None

        def load(columns: list[int], dtype: type) -> np.ndarray:
            if not columns:
                return np.empty((len(lines), 0))
            delimiter = None if mark == SPACES else mark
            return np.loadtxt(lines, dtype, None, delimiter, usecols=columns, ndmin=2, quotechar='"')

        try:
            numbers, texts = load(self._numbers, float), load(self._texts, object)
        except ValueError:
            return None
        if not len(numbers) == len(texts) == len(lines) or (np.abs(numbers) > LARGEST).any():
            return None
        return Piece(numbers, [[cell.strip() for cell in column] for column in texts.T.tolist()])

    def _carefully(self, text: str, first_line: int, is_last: bool) -> Piece:
        lines = without_open_quotes(text.rstrip("\0\x1a").split("\n"))
        rows = list(split_rows(lines, self._table.delimiter, self._file.path))
        # A footer is no sample.
        while is_last and rows and not any(is_value(x) or (x and is_nothing(x)) for x in rows[-1].cells):
            rows.pop()
        return self._from_rows(Row(first_line + line - 1, cells) for line, cells in rows)

    def _from_rows(self, rows: Iterable[Row]) -> Piece:
        padding = [""] * len(self._table.names)
        table = [(line, cells + padding) for line, cells in rows if not is_comment(cells[0])]
        numbers = [[self._number(cells[index], line) for index in self._numbers] for line, cells in table]
        texts = [[cells[index] for _, cells in table] for index in self._texts]
        return Piece(np.array(numbers, float).reshape(len(table), len(self._numbers)), texts)

    def _number(self, cell: str, line: int) -> float:
        if (number := parse_value(cell)) is not None:
            return number
        if not is_nothing(cell):
            self._unreadable += 1
            self._example = self._example or f"in line {line}"
        return np.nan
