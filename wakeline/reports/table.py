"""A table of text, which the command line, the window and the PDF all show."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """The first column names the row; the others hold figures. `header` may be empty."""

    title: str
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]

    @property
    def lines(self) -> list[tuple[str, ...]]:
        return [self.header, *self.rows] if self.header else list(self.rows)

    @property
    def widths(self) -> list[int]:
        return [max(map(len, column)) for column in zip(*self.lines, strict=True)]

    def turned(self) -> "Table":
        """A list of names and figures, laid out across."""
        names, figures = zip(*self.rows, strict=True)
        return Table(self.title, names, [figures])

    def to_text(self) -> str:
        first, *others = self.widths
        lines = ("  ".join(["", name.ljust(first), *map(str.rjust, cells, others)]) for name, *cells in self.lines)
        return "\n".join([self.title, *lines])
