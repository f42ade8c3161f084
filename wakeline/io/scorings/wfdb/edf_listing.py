"""What rdann prints for the annotations of an EDF+ file, as PhysioNet showed Sleep-EDF's hypnograms."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from wakeline.io.labels.rows import annotated_scoring
from wakeline.io.scorings.clocks import place
from wakeline.io.scorings.format import ScoringFormat, text_mark
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.wfdb.binary import Mark
from wakeline.io.scorings.wfdb.reading import LISTED_MARK, is_preface, listed_marks, read_header
from wakeline.io.tables.dates import DAY_FIRST, Clock, date_readings, parse_elapsed
from wakeline.io.tables.text import parse_number
from wakeline.model import Scoring
from wakeline.model.clock import DAY

_WITH_DURATION = re.compile(r"(.*?)\s+duration:\s*([\d.,]+)[\s,;]*")


class _Row(NamedTuple):
    time: str
    mark: Mark


def read(source: Source) -> Scoring:
    marks, rate, start = listed(source)
    spans = [(round(mark.sample / rate, 6), *span(mark.text)) for mark in marks if not is_preface(mark)]
    scoring = replace(annotated_scoring(spans, source.path, source.epoch_length), format="rdann")
    return place(scoring, source, start)


def listed(source: Source) -> tuple[list[Mark], float, Clock | None]:
    """The marks, their samples per second, and the clock time of sample 0."""
    marks, lines = listed_marks(source)[0], source.text.split("\n")
    rows = [_Row(found[1], mark) for mark in marks if (found := LISTED_MARK.fullmatch(lines[mark.stop - 1]))]
    rate = source.rate(_rate(rows) or read_header(source).rate)
    return marks, rate, _start(rows[0], rate)


def span(text: str) -> tuple[float | None, str]:
    """rdann gives an EDF+ annotation as "Sleep_stage_W duration: 30630"."""
    found = _WITH_DURATION.fullmatch(text)
    return parse_number(found[2]) if found else None, (found[1] if found else text).replace("_", " ")


def _clock(time: str) -> Clock | None:
    """A time in brackets is the time of day, with the date or the day's number if the record has one."""
    clock, _, day = time.strip("[] ").partition(" ")
    if not time.startswith("[") or (seconds := parse_elapsed(clock)) is None:
        return None
    return Clock(seconds, date_readings(day.strip()).get(DAY_FIRST))


def _rate(rows: list[_Row]) -> float | None:
    """The times and the sample numbers together tell it."""
    first, last = rows[0], rows[-1]
    if not last.time.startswith("["):
        return round(last.mark.sample / seconds, 1) if (seconds := parse_elapsed(last.time)) else None
    began, ended = _clock(first.time), _clock(last.time)
    if not (began and ended):
        return None
    if began.day and ended.day:
        seconds = (ended.day - began.day).days * DAY + ended.seconds - began.seconds
    else:
        clocks = [clock.seconds for row in rows if (clock := _clock(row.time))]
        seconds = sum((later - earlier + 1) % DAY - 1 for earlier, later in pairwise(clocks))
    return round((last.mark.sample - first.mark.sample) / seconds, 1) if seconds > 0 else None


def _start(row: _Row, rate: float) -> Clock | None:
    clock = _clock(row.time)
    return Clock(round(clock.seconds - row.mark.sample / rate, 3), clock.day) if clock else None


FORMAT = ScoringFormat(
    "rdann listings",
    other_endings=(".txt",),
    recognises=text_mark(r"^\W*\d[^\n]{0,40}\s\d+\s+\S(\s+\d+){3}\s[^\n]*\sduration: ?\d"),
    read=read,
)
