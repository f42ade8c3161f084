"""What rdann prints: for a WFDB annotation file, or for an EDF+ file's, as PhysioNet showed Sleep-EDF's hypnograms."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from wakeline.io.scorings.clocks import place
from wakeline.io.scorings.format import ScoringFormat, text_mark
from wakeline.io.scorings.layouts.document import Document, Edits
from wakeline.io.scorings.layouts.lines import Lines
from wakeline.io.scorings.layouts.text import Splice, spliced
from wakeline.io.scorings.patch.spelling import ClockSpelling
from wakeline.io.scorings.rows import Parsed, Row, scoring_of_annotations
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.wfdb.annotations import ROLES, read_header, scoring_of_marks, without_preface
from wakeline.io.scorings.wfdb.documents import MarkWriter, marks_document
from wakeline.io.scorings.wfdb.marks import SYMBOLS, Mark
from wakeline.io.scorings.write.dialect import one_line
from wakeline.io.scorings.write.wording import AASM
from wakeline.io.tables.dates import DAY_FIRST, Clock, date_readings, parse_elapsed
from wakeline.io.tables.text import number_text, parse_number
from wakeline.model import Scoring
from wakeline.model.clock import DAY

_MARK = re.compile(r"\s*(\[.*?\]|[\d:.,]+)\s+(\d{1,12})\s+(\S)\s+(\d{1,3})\s+(\d{1,3})\s+(\d{1,3})[\s,;]*(.*)")
_WITH_DURATION = re.compile(r"(.*?)\s+duration:\s*([\d.,]+)[\s,;]*")


class _Line(NamedTuple):
    time: str
    mark: Mark


def read(source: Source) -> Scoring:
    """The times and sample numbers together tell the rate."""
    lines = _lines(source)
    rates = (round(mark.sample / seconds, 1) for time, mark in reversed(lines) if (seconds := parse_elapsed(time)))
    return scoring_of_marks([line.mark for line in lines], source, next(rates, None))


def read_edf(source: Source) -> Scoring:
    lines = _lines(source)
    marks, rate = [line.mark for line in lines], source.rate(_rate(lines) or read_header(source).rate)
    scored = without_preface(marks)[0]
    spans = [(round(mark.sample / rate, 6), *_span(mark.text)) for mark in scored]
    scoring = scoring_of_annotations(spans, scored, source, ROLES | {"duration": "duration"})
    return place(replace(scoring, format="rdann", file=(marks, rate)), source, _start(lines[0], rate))


def _lines(source: Source) -> list[_Line]:
    lines = []
    for number, line in enumerate(source.text.split("\n"), 1):
        if (found := _MARK.fullmatch(line)) and found[3] in SYMBOLS:
            subtype, channel, count = (int(found[at]) % 256 for at in (4, 5, 6))
            mark = Mark(int(found[2]), SYMBOLS.index(found[3]), found[7].strip(), channel, count, subtype, number)
            lines.append(_Line(found[1], mark))
        elif lines and line.strip():
            raise source.error(
                f"line {number} is not a WFDB annotation. Correct it, or list the file again with rdann."
            )
    if not lines:
        raise source.error("lists no WFDB annotations. List the file again with rdann.")
    return lines


def _span(text: str) -> tuple[float | None, str]:
    """rdann gives an EDF+ annotation as "Sleep_stage_W duration: 30630"."""
    found = _WITH_DURATION.fullmatch(text)
    return parse_number(found[2]) if found else None, (found[1] if found else text).replace("_", " ")


def _clock(time: str) -> Clock | None:
    """A time in brackets is the time of day, with the date or the day's number if the record has one."""
    clock, _, day = time.strip("[] ").partition(" ")
    if not time.startswith("[") or (seconds := parse_elapsed(clock)) is None:
        return None
    return Clock(seconds, date_readings(day.strip()).get(DAY_FIRST))


def _rate(rows: list[_Line]) -> float | None:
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


def _start(row: _Line, rate: float) -> Clock | None:
    clock = _clock(row.time)
    return Clock(round(clock.seconds - row.mark.sample / rate, 3), clock.day) if clock else None


def _document(source: Source, parsed: Parsed) -> Document:
    lines = Lines(source, "\n")
    return marks_document(parsed, _writer(lines, *parsed.file), lines.text.fitted)


def _edf_document(source: Source, parsed: Parsed) -> Document:
    """Each note is an EDF+ annotation, with underscores for its blanks and its duration after it."""
    lines, (marks, rate), rows = Lines(source, "\n"), parsed.file, list(parsed.rows)
    for row in rows:
        length, label = _span(row.place.text)
        row.cells = {"text": label.strip(), "duration": "" if length is None else number_text(length)}

    def spelled(row: Row) -> Mark:
        length = row.cells["duration"] and f" duration: {row.cells['duration']}"
        return replace(row.place, sample=round(row.onset * rate), text=row.cells["text"].replace(" ", "_") + length)

    def render(edits: Edits) -> bytes:
        successors = {
            id(old.place): [old.place if row is old else spelled(row) for row in new] for old, new in edits.items()
        }
        return _writer(lines, marks, rate)([new for mark in marks for new in successors.get(id(mark), [mark])])

    return Document(rows=rows, render=render, words=AASM, earliest=0.0, clean=lambda x: lines.text.fitted(one_line(x)))


def _writer(lines: Lines, marks: list[Mark], rate: float) -> MarkWriter:
    samples, old = [mark.sample for mark in marks], set(map(id, marks))
    first, last = lines.spans[marks[0].stop - 1][0], lines.spans[marks[-1].stop - 1][1]

    def write(new: Sequence[Mark]) -> bytes:
        spelled = []
        for mark in new:
            like = mark if id(mark) in old else marks[max(bisect_right(samples, mark.sample) - 1, 0)]
            spelled.append(lines.line(like.stop) if like is mark else _line(mark, like, lines.line(like.stop), rate))
        return lines.text.with_splices([(first, last, lines.text.newline.join(spelled))])

    return write


def _line(mark: Mark, like: Mark, line: str, rate: float) -> str:
    """rdann sets every column flush right, and the note after a tab."""
    found = _MARK.fullmatch(line)
    if found is None:
        return line
    spelling = ClockSpelling.of([found[1]], 1, not found[1].startswith("["), None)
    time = spelling._replace(padded=found[1][1:2] == "0").moved(found[1], (mark.sample - like.sample) / rate)[0]
    cells = (time, mark.sample, mark.symbol, mark.subtype, mark.channel, mark.number)
    changes: list[Splice] = []
    for group, cell in enumerate(map(str, cells), 1):
        start = found.end(group - 1) + 1 if group > 1 else 0
        changes.append((start, found.end(group), cell.rjust(found.end(group) - start)))
    gap = (line[found.end(6) : found.start(7)] or "\t") if mark.text else ""
    return spliced(line, [*changes, (found.end(6), len(line), gap + mark.text)])


FORMAT = ScoringFormat(
    "rdann listings",
    (".an",),
    other_endings=(".txt",),
    recognises=text_mark(
        r"^\W*(Elapsed )?time\W+(Date\W+)?Sample #\W+Type|\A *\[?\d+:[\d:.]+( [\d/]+)?\]? +\d+ +\S( +\d+){3}\s"
    ),
    read=read,
    patch=_document,
)
OF_EDF = ScoringFormat(
    "rdann listings",
    other_endings=(".txt",),
    recognises=text_mark(r"^\W*\d[^\n]{0,40}\s\d+\s+\S(\s+\d+){3}\s[^\n]*\sduration: ?\d"),
    read=read_edf,
    patch=_edf_document,
)
