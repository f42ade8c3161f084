"""The rows of a large table as numbers, a piece at a time."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.text.layout import COMMENT_MARKS, LARGEST, Column, Layout, is_comment, parse_value
from wakeline.io.tables.text import SPACES, is_nothing, open_text, split_rows
from wakeline.model import FileError, Floats, Progress

_PIECE = 2**19


class Piece(NamedTuple):
    """A row of `numbers` per row of the table, NaN where there is none, and a list of `texts` per column."""

    numbers: Floats
    texts: list[list[str]]


class Pieces:
    """Iterate once; `warnings` then tells of cells that held no number."""

    def __init__(self, layout: Layout, numbers: Sequence[Column], texts: Sequence[Column], progress: Progress) -> None:
        self._layout = layout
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
        path, line = self._layout.path, self._layout.first_line
        try:
            with open_text(path) as file:
                size = os.fstat(file.fileno()).st_size
                limits.check_text_size(path, size, limits.MAX_TABLE_BYTES)
                for _ in range(line - 1):
                    file.readline(_PIECE)
                while text := file.read(_PIECE):
                    text += file.readline(_PIECE)
                    if len(text) == 2 * _PIECE:
                        raise FileError(path, f"has a line after line {line} that is too long to be a row of a table.")
                    yield self._quickly(text) or self._carefully(text, line)
                    line += text.count("\n")
                    self._progress(min(file.buffer.tell() / size, 1.0))
        except OSError as error:
            raise FileError(path, f"cannot be read ({error.strerror}).") from error

    def _quickly(self, text: str) -> Piece | None:
        """By numpy's parser; None if anything is out of the ordinary."""
        mark = self._layout.delimiter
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

    def _carefully(self, text: str, first_line: int) -> Piece:
        lines = (line.replace('"', "") if line.count('"') % 2 else line for line in text.rstrip("\0\x1a").split("\n"))
        rows = split_rows(lines, self._layout.delimiter, self._layout.path)
        kept = [row for row in rows if not is_comment(row.cells[0])]
        padding = [""] * len(self._layout.columns)
        table = [(first_line + row.line - 1, row.cells + padding) for row in kept]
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
