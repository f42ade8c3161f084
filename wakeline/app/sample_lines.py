"""Samples as lines of text from a pipe, handed on as soon as they arrive."""

import codecs
import io
import math
from collections.abc import Iterator, Sequence

from wakeline.app.console import warn
from wakeline.io.text import find_encoding, is_nothing, parse_number
from wakeline.model import WakelineError

SOURCE = "standard input"
_BLOCK = 2**16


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
    """Reads a value for each of `roles` from each line: from `columns`, counted from 0, or else from all there are."""

    def __init__(self, roles: Sequence[str], columns: Sequence[int] | None) -> None:
        self._roles, self._columns = roles, columns
        self._number = 0
        self._width = 0  # Cells to a line, once the first sample has been seen.
        self._had_header = False

    def parse(self, line: str) -> list[float] | None:
        """The sample, or None for a blank line, a comment or the header."""
        self._number += 1
        if not line.strip(" ") or line.lstrip().startswith(("#", "%")):
            return None
        cells = _cells(line)
        taken = cells if self._columns is None else [cells[at] for at in self._columns if at < len(cells)]
        numbers = [number for cell in taken if (number := _number(cell)) is not None]
        if taken and not (numbers or self._width or self._had_header):
            self._had_header = True
            warn(SOURCE, [f"line {self._number} is taken for a header."])
            return None
        if len(numbers) < len(taken):
            raise self._refusal(line, "is not all numbers. Write nan for a missing value.")
        if len(taken) != len(self._roles):
            wanted = ", ".join(self._roles)
            raise self._refusal(line, f"has {len(cells)} values, but is to give {wanted}. Pick them with --columns.")
        if self._width and len(cells) != self._width:
            raise self._refusal(line, f"has {len(cells)} values, unlike the {self._width} of the lines before.")
        self._width = len(cells)
        return numbers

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
