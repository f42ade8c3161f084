"""What a format of scorings declares, and finding the one that reads a file or writes a name."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from wakeline.io.binary import is_folder
from wakeline.io.formats.lookup import Format, all_formats, find_format, unknown_cause
from wakeline.io.formats.table import SCORINGS
from wakeline.io.formats.unread import known_cause
from wakeline.io.scorings.source import Source
from wakeline.model import FileError, Scoring
from wakeline.model.messages import Advice, Message

if TYPE_CHECKING:
    from wakeline.io.scorings.layouts.document import Document
    from wakeline.io.scorings.rows import Parsed
    from wakeline.io.scorings.write.dialect import Dialect


class Writer(NamedTuple):
    """`id` is what `--to` takes. A file name that ends in `suffix` or one of `other_suffixes` asks for this writer."""

    id: str
    title: str
    suffix: str
    dialect: "Dialect"
    other_suffixes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ScoringFormat(Format):
    """A format of scorings: how to recognise its files, read them, patch them and write them.

    Parameters
    ----------
    name : str
        As users know it.
    endings, other_endings : tuple of str
        File endings that tell the format by themselves, and those that it shares with others, such as ".txt".
    last_resort : bool
        Whether it goes by a file's general shape, and so is asked only about files that nothing else knows.
    recognises : callable
        Takes a `Source`, which has the file's first bytes as `head`, its `text`, and its `rows` as pairs of a line's
        number and its cells. A format that is only written needs none.
    read : callable
        Takes the same, and returns a `Scoring` in seconds from the recording's first sample.
    patch : callable, optional
        Lets corrections go into a copy of the format's own files, as `patch_lines` makes one. `read` must then return
        a scoring that remembers its rows, such as that of `scoring_of_annotations`.
    writers : tuple of Writer
        The ways to write a scoring anew.

    Examples
    --------
    >>> marks = ScoringFormat("Marks", (".marks",), read=lambda source: Scoring())
    >>> marks.patch is None
    True
    """

    table = SCORINGS

    read: Callable[[Source], Scoring]
    recognises: Callable[[Source], object] = lambda source: False
    writers: tuple[Writer, ...] = ()
    patch: "Callable[[Source, Parsed], Document] | None" = None


def text_mark(pattern: str) -> Callable[[Source], bool]:
    """Recognises a text by a pattern in its first lines, unless the user has named columns and so means a table."""
    return lambda source: not source.options.get("columns") and bool(re.search(f"(?im){pattern}", source.text[:4096]))


def scoring_format(source: Source) -> ScoringFormat:
    if is_folder(source.path):
        raise source.error("is a folder. Name the scoring file in it.")
    if format := find_format(ScoringFormat, source.path, source.head, lambda format: format.recognises(source)):
        return format
    is_misnamed = source.path.suffix.lower() in (".edf", ".bdf", ".rec") and not known_cause(source.path, source.head)
    raise source.unrecognised("") if is_misnamed else source.error(unknown_cause(source.path, source.head))


class _Writers(Mapping[str, Writer]):
    """By id. The formats' modules are imported on first use, and a plug-in cannot take a built-in id."""

    def _all(self) -> dict[str, Writer]:
        found: dict[str, Writer] = {}
        for format in all_formats(ScoringFormat):
            for writer in format.writers:
                found.setdefault(writer.id, writer)
        return found

    def __getitem__(self, id: str) -> Writer:
        return self._all()[id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self._all())


WRITERS: Mapping[str, Writer] = _Writers()
_WRITTEN_AS = {"table": "csv"}


def default_format(scoring: Scoring) -> str:
    """Name the format in which a scoring goes back into its dataset.

    Parameters
    ----------
    scoring : Scoring
        As it was read, or corrected since.

    Returns
    -------
    str
        Its own format where Wakeline writes that, "csv" for a lab's table, and otherwise "bids".

    Examples
    --------
    >>> default_format(wakeline.read_scoring("night.edf"))
    'edf'
    """
    return scoring.format if scoring.format in WRITERS else _WRITTEN_AS.get(scoring.format, "bids")


def format_for(path: str | PathLike[str], scoring: Scoring) -> str:
    """The writer that a file name asks for. XML is NSRR's unless the scoring came from Profusion."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xml" and scoring.format == "profusion":
        return "profusion"
    for writer in WRITERS.values():
        if suffix in (writer.suffix, *writer.other_suffixes):
            return writer.id
    suffixes = ", ".join(dict.fromkeys(writer.suffix for writer in WRITERS.values()))
    advice = Advice("to", f"End it in one of {suffixes}, or use {{}}.")
    raise FileError(path, Message("has a name that tells no format.", advice))
