"""The DREAMS databases' visual scorings: a title such as [vis1_Spindles/C3-A1], then onsets and durations."""

import re
from dataclasses import replace

from wakeline.io.labels.rows import build_scoring, event_from
from wakeline.io.scorings.format import ScoringFormat, text_mark
from wakeline.io.scorings.source import Source
from wakeline.model import Scoring

TITLE = re.compile(r"(?i)\[vis\d*_([^/\]\n]*)/?([^\]\n]*)\]")


def read_events(source: Source) -> Scoring:
    title = TITLE.search(source.text)
    if title is None:
        raise source.error("has no title such as [vis1_Spindles/C3-A1]. Download it again.")
    first_line = source.text.count("\n", 0, title.end()) + 1
    events = []
    for line, cells in source.rows:
        if line > first_line:
            onset = source.number(cells[0], f"the onset in line {line}")
            duration = source.number("".join(cells[1:2]), f"the duration in line {line}")
            events.append(event_from(onset, duration, title[1], title[2]))
    return replace(build_scoring([], events, source.path), format="dreams")


FORMAT = ScoringFormat("DREAMS", other_endings=(".txt",), recognises=text_mark(r"^\W*\[vis\d*_.*\]"), read=read_events)
