"""Somnomedics Domino text: a file per signal, either a sleep profile or a list of events."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from wakeline.io.labels.epochs import StageRow
from wakeline.io.labels.rows import build_scoring, event_from
from wakeline.io.labels.stage_codes import read_stages
from wakeline.io.labels.vocabulary import stage_of
from wakeline.io.scorings.clocks import header_day, place
from wakeline.io.scorings.format import ScoringFormat, text_mark
from wakeline.io.scorings.source import Source
from wakeline.io.tables.dates import Clock, Stamp, date_readings, parse_stamp, seconds_until
from wakeline.io.tables.text import parse_number
from wakeline.io.tables.times import Timeline, unfold
from wakeline.model import Scoring
from wakeline.model.clock import DAY

_Row = tuple[Stamp, Stamp | None, list[str]]


def read(source: Source) -> Scoring:
    header = dict(re.findall(r'(?m)^"?([a-z ]+):[ \t]*(.*?)[ \t;,"]*$', source.text[:4096].lower()))
    rows = _rows(source)
    # The header's date may be in another order than the rows', so it is settled apart from them.
    start = parse_stamp(header.get("start time", ""))
    line = unfold([row[0] for row in rows], source)
    onsets, day = line.seconds.tolist(), line.day
    first = onsets[0] if onsets else start.seconds if start else 0.0
    zero = first - ((first - start.seconds + 3600) % DAY - 3600 if start else 0.0)
    if day is None and start:
        day = _header_day(start, source)
    clock = Clock(start.seconds if start and not (rows and rows[0][0].date) else zero, day)
    onsets = [round(onset - zero, 6) for onset in onsets]
    is_profile = any(end is None for _, end, _ in rows)
    scoring = _profile(rows, onsets, header, source) if is_profile else _events(rows, onsets, line, source)
    return place(replace(scoring, format="domino"), source, clock, first_row=True)


def listed(source: Source) -> Iterator[tuple[int, float, float, int]]:
    """Each row's line, onset and length, and where in its first cell the end begins."""
    rows = _rows(source)
    line = unfold([row[0] for row in rows], source)
    for at, ((began, end, _), (number, cells)) in enumerate(zip(rows, source.rows[-len(rows) :], strict=False)):
        length = line.length(at, seconds_until(began, end or began))
        yield number, float(line.seconds[at]), length, _dash(cells[0]) or len(cells[0])


def _header_day(start: Stamp, source: Source) -> date | None:
    """Of two readings that both miss the recording's date, either serves to raise the doubt."""
    recorded = source.clock
    readings = list(date_readings(start.date).values()) if recorded and recorded.day else []
    return header_day(start.date, source) or next(iter(readings), None)


def _rows(source: Source) -> list[_Row]:
    rows: list[_Row] = []
    for line, cells in source.rows:
        if row := _times(cells[0]):
            rows.append((*row, cells[1:]))
        elif rows or (cells[0][:1].isdigit() and len(cells) > 1):
            raise source.error(f"line {line} begins with {cells[0][:40]!r}, which is not a time. Correct it.")
    return rows


def _dash(cell: str) -> int | None:
    """Where two times are parted. Dates may hold dashes too."""
    dashes = (dash.start() for dash in re.finditer("-", cell[:100]))
    return next((at for at in dashes if ":" in cell[:at] and parse_stamp(cell[at + 1 :])), None)


def _times(cell: str) -> tuple[Stamp, Stamp | None] | None:
    """A time, or two with a dash between."""
    dash = _dash(cell)
    onset = parse_stamp(cell[:dash])
    return (onset, None if dash is None else parse_stamp(cell[dash + 1 :])) if onset else None


def _profile(rows: list[_Row], onsets: list[float], header: dict[str, str], source: Source) -> Scoring:
    labels = ["".join(cells[:1]) for _, _, cells in rows]
    if not any(stage_of(label, True) is not None for label in set(labels)):
        raise source.error("is a Domino signal with no stages or events. Open the sleep profile or the arousals.")
    stages, warnings = read_stages(labels, source.path, source.options.get("stage_codes"))
    rate = re.fullmatch(r"([\d.,]+) ?s", header.get("rate", ""))
    length = parse_number(rate[1]) if rate else None
    stage_rows = [
        StageRow(onset, length, stage, label) for onset, stage, label in zip(onsets, stages, labels, strict=True)
    ]
    scoring = build_scoring(stage_rows, [], source.path, source.epoch_length or (rate[1] if rate else None))
    return replace(scoring, warnings=(*warnings, *scoring.warnings))


def _events(rows: list[_Row], onsets: list[float], line: Timeline, source: Source) -> Scoring:
    """The stated duration is rounded, so the end is used."""
    events = [
        event_from(onset, line.length(at, seconds_until(began, end or began)), "".join(cells[1:2]))
        for at, (onset, (began, end, cells)) in enumerate(zip(onsets, rows, strict=True))
    ]
    return build_scoring([], events, source.path)


FORMAT = ScoringFormat("Domino", other_endings=(".txt",), recognises=text_mark(r"^\W*Signal ?ID:"), read=read)
