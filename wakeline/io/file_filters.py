"""What a file dialog offers, from the table of formats."""

from collections.abc import Iterable

from wakeline.io.formats.lookup import Format, all_formats
from wakeline.io.recordings import RecordingFormat
from wakeline.io.scorings import ScoringFormat


def file_filters(*, recordings: bool = True, scorings: bool = True) -> str:
    """All files come first, since formats are told by content and many a lab's files have endings of their own."""
    groups: dict[str, list[Format]] = {}
    if recordings:
        groups["Recordings"] = [*all_formats(RecordingFormat)]
    if scorings:
        groups["Scorings"] = [*all_formats(ScoringFormat)]
    lines = [_line(title, formats) for title, formats in groups.items()]
    lines += [_line(f"{title}: {format.name}", [format]) for title, formats in groups.items() for format in formats]
    return ";;".join(["All files (*)", *filter(None, lines)])


def _line(title: str, formats: Iterable[Format]) -> str:
    patterns = dict.fromkeys(f"*{ending}" for each in formats for ending in (*each.endings, *each.other_endings))
    return f"{title} ({' '.join(patterns)})" if patterns else ""
