"""The formats that Wakeline writes, as the table of formats declares them."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path

from wakeline.io.formats.lookup import all_formats
from wakeline.io.scorings.format import ScoringFormat, Writer
from wakeline.model import FileError, Scoring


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
    raise FileError(path, f"has a name that tells no format. End it in one of {suffixes}, or use --to.")
