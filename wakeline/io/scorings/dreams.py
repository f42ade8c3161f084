"""The DREAMS databases' visual scorings: a title such as [vis1_Spindles/C3-A1], then onsets and durations."""

import re
from dataclasses import replace

from wakeline.io.labels.rows import event_from
from wakeline.io.labels.vocabulary import kind_of
from wakeline.io.scorings.format import ScoringFormat, text_mark
from wakeline.io.scorings.layouts.document import Document
from wakeline.io.scorings.layouts.lines import Lines
from wakeline.io.scorings.rows import EVENTS, Parsed, Row, scoring_of
from wakeline.io.scorings.source import Source
from wakeline.model import Scoring

_TITLE = re.compile(r"(?i)\[vis\d*_([^/\]\n]*)/?([^\]\n]*)\]")
_ROLES = {"onset": "onset", "duration": "duration", "label": "title", "channel": "channel"}


def read(source: Source) -> Scoring:
    title = _TITLE.search(source.text)
    if title is None:
        raise source.error("has no title such as [vis1_Spindles/C3-A1]. Download it again.")
    first_line = source.text.count("\n", 0, title.end()) + 1
    rows = []
    for line, cells in source.rows:
        if line > first_line:
            onset = source.number(cells[0], f"the onset in line {line}")
            duration = source.number("".join(cells[1:2]), f"the duration in line {line}")
            rows.append(Row.of(event_from(onset, duration, title[1], title[2]), line, _ROLES, EVENTS))
    return replace(scoring_of(rows, source, file=title.groups()), format="dreams")


def _document(source: Source, parsed: Parsed) -> Document:
    """The title names the one kind of event that the file holds."""
    lines, (title, channel) = Lines(source), parsed.file
    rows = [lines.placed(row, ("onset", "duration")) for row in parsed.rows]
    rows = rows or [Lines(source, "\t").blank({"onset": "0.0000", "duration": "0.0000"}, _ROLES, EVENTS)]
    return Document(
        rows=[replace(row, cells=row.cells | {"title": title, "channel": channel}) for row in rows],
        render=lines.text.rendered,
        event_group=lambda label, event: EVENTS if label == title else None,
        names={kind_of(title): title},
    )


FORMAT = ScoringFormat(
    "DREAMS", other_endings=(".txt",), recognises=text_mark(r"^\W*\[vis\d*_.*\]"), read=read, patch=_document
)
