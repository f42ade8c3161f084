"""WFDB annotations: CinC 2018's stage changes and paired events, slpdb's codes per epoch, and beats."""

import json
import math
import re
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise, starmap
from typing import NamedTuple

from wakeline.io.labels.epochs import StageRow, epoch_length_from
from wakeline.io.labels.rows import build_scoring, check_span, event_from
from wakeline.io.labels.vocabulary import stage_of
from wakeline.io.scorings.clocks import check_clock
from wakeline.io.scorings.rows import EVENTS, STAGES, Parsed, Row, scoring_of, with_rows
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.wfdb.marks import BEAT_SYMBOLS, COMMENT, Mark, parse_marks
from wakeline.io.tables.dates import DAY_FIRST, Clock, date_readings, parse_elapsed
from wakeline.io.tables.text import number_text, parse_number
from wakeline.model import AROUSAL, BEAT, Event, FileError, Scoring, Stage
from wakeline.model.event import Fields
from wakeline.model.hypnogram import STANDARD_EPOCH

RESOLUTION = "## time resolution: "
EXTENT = "Wakeline: epochs of {} s until sample {}"
"""A comment at sample 0. Stages stand only at changes, so without it or a header the last one has no end."""
_EXTENT = re.compile(EXTENT.format(r"([\d.]+)", r"(\d{1,15})"))
_DEFINITIONS = "## annotation type definitions"
_DEFINITION = re.compile(r"\s*(\d{1,2})\s+(\S+)\s*(.*?)\s*")
_LOWEST_RATE_FROM_ONE = 50.0
SLPDB_STAGES = {"W": Stage.W, "1": Stage.N1, "2": Stage.N2, "3": Stage.N3, "4": Stage.N3, "R": Stage.R}
SLPDB_STAGES |= dict.fromkeys(("MT", "M", "?"), Stage.UNSCORED)
SLPDB_KINDS = dict.fromkeys(("A", "LA", "HA", "X", "CAA"), AROUSAL) | dict.fromkeys(("OA", "CA"), "apnoea")
SLPDB_KINDS |= {"H": "hypopnoea"} | {"L" * count: "limb_movement" for count in range(1, 5)}
SLPDB_RATE = 250.0
_WFDB_DEFAULT_RATE = 250.0
POINTS = "points"
"""The group of rows that are one mark and no stage, such as beats. A row's place is its marks."""
ROLES = {"onset": "sample", "label": "text"}
PAIR_ROLES = {"onset": "sample", "end": "end", "label": "text"}


class Header(NamedTuple):
    rate: float | None = None
    samples: float | None = None
    start: Clock | None = None


def read_header(source: Source, record: str | None = None) -> Header:
    """The first line of the .hea beside the annotations."""
    try:
        text = Source(source.path.with_name(f"{record or source.path.stem}.hea")).text
    except FileError:
        return Header()
    line = next((line.split() for line in text.split("\n") if line.strip() and not line.lstrip().startswith("#")), [])
    _, _, rate, samples, clock, day = [*line, *[""] * 6][:6]
    seconds = parse_elapsed(clock)
    start = None if seconds is None else Clock(seconds, date_readings(day).get(DAY_FIRST))
    return Header(parse_number(rate.partition("/")[0]) if rate else _WFDB_DEFAULT_RATE, parse_number(samples), start)


def read(source: Source) -> Scoring:
    marks = parse_marks(source.data, source.path)
    if not marks:
        raise source.unrecognised("it holds nothing")
    return scoring_of_marks(marks, source, None)


def scoring_of_marks(marks: list[Mark], source: Source, rate: float | None) -> Scoring:
    header = read_header(source)
    preface = [mark.text for mark in marks if mark.sample == 0 and mark.code == COMMENT]
    stated = next((parse_number(text[len(RESOLUTION) :]) for text in preface if text.startswith(RESOLUTION)), None)
    rate = source.rate(stated or header.rate or rate)
    extent = next(filter(None, map(_EXTENT.fullmatch, preface)), None)
    scored, defined = without_preface(marks)
    length = epoch_length_from(source.epoch_length or (extent[1] if extent else None), source.path)
    if _is_slpdb(scored):
        scoring = _slpdb(scored, rate, length or STANDARD_EPOCH, source)
    else:
        end = header.samples / (header.rate or rate) if header.samples else source.duration
        scoring = _paired(scored, defined, rate, length, int(extent[2]) / rate if extent else end, source)
    scoring = replace(scoring, extra=(*scoring.extra, ("rate", number_text(rate, 9))), file=(marks, rate))
    return check_clock(scoring, source, header.start)


def without_preface(marks: list[Mark]) -> tuple[list[Mark], dict[int, str]]:
    """The marks that were scored, and what the notes at sample 0 define the file's own codes to mean."""
    scored, defined, is_defining = [], {}, False
    for mark in marks:
        if not mark.sample and mark.text.startswith(("## ", EXTENT[:19])):
            is_defining = mark.text.startswith(_DEFINITIONS)
        elif mark.sample or not is_defining or not (found := _DEFINITION.fullmatch(mark.text)):
            scored.append(mark)
        elif found[2] != Mark(0, int(found[1])).symbol:
            defined[int(found[1])] = found[3] or found[2]
    return scored, defined


def with_extent(mark: Mark, sample: int) -> Mark:
    """If `mark` says where the stages end, one that lets them reach `sample`."""
    found = None if mark.sample else _EXTENT.fullmatch(mark.text)
    return replace(mark, text=EXTENT.format(found[1], sample)) if found and int(found[2]) < sample else mark


def first_sample(rate: float) -> int:
    """Notes at sample 0 are the file's preface, so sample 1 stands for the very start, unless the rate is low."""
    return 1 if rate >= _LOWEST_RATE_FROM_ONE else 0


def seconds_at(sample: int, rate: float) -> float:
    return 0.0 if sample == first_sample(rate) else round(sample / rate, 6)


def sample_at(seconds: float, rate: float) -> int:
    return max(round(seconds * rate), first_sample(rate))


def _is_slpdb(marks: list[Mark]) -> bool:
    if not marks or any(
        mark.code != COMMENT or (mark.text.upper().split() or [""])[0] not in SLPDB_STAGES for mark in marks
    ):
        return False
    # W and R are also CinC's words, but there a stage is never repeated.
    texts = [mark.text.upper() for mark in marks]
    return any(text not in ("W", "R", "?", "MT") for text in texts) or any(a == b for a, b in pairwise(texts))


def _slpdb(marks: list[Mark], rate: float, length: float, source: Source) -> Parsed:
    rows = []
    for mark in marks:
        onset = seconds_at(mark.sample, rate)
        stage, *codes = mark.text.upper().split()
        row = Row.of(StageRow(onset, length, SLPDB_STAGES[stage], stage), (mark,), {"stage": "stage", "label": "codes"})
        row.events = tuple(Event(onset, length, SLPDB_KINDS.get(code, code), code) for code in codes)
        rows.append(row)
    scoring = scoring_of(rows, source, repr(length))
    has_codes = any(row.events for row in rows)
    note = [] if has_codes else ["The record has no event codes at all, so it was not scored for arousals."]
    return replace(scoring, timed=False, format="slpdb", warnings=(*scoring.warnings, *note))


def _paired(
    marks: list[Mark], defined: Mapping[int, str], rate: float, length: float | None, end: float | None, source: Source
) -> Parsed:
    # A night has tens of thousands of beats, so they become rows only if the file is patched.
    rows: list[tuple[StageRow | Event, tuple[Mark, ...], Mapping[str, str], str]] = []
    stage_fields, warnings = {}, []
    waiting: defaultdict[tuple[str, int, int], deque[Mark]] = defaultdict(deque)
    for mark in marks:
        text = mark.text if mark.code == COMMENT else defined.get(mark.code, "")
        if text.endswith(")") and (openers := waiting.get((text[:-1], mark.channel, mark.number))):
            opener = openers.popleft()
            onset = seconds_at(opener.sample, rate)
            extra = (*_fields(opener, "chan"), ("@closing_subtype", str(mark.subtype)))
            event = event_from(onset, round(seconds_at(mark.sample, rate) - onset, 6), text[:-1].strip(), extra=extra)
            rows.append((event, (opener, mark), PAIR_ROLES, EVENTS))
        elif text.startswith("("):
            waiting[text[1:], mark.channel, mark.number].append(mark)
        elif (stage := stage_of(text)) is not None:
            stage_fields[text.strip()] = (mark.channel, mark.number, mark.subtype)
            change = StageRow(seconds_at(mark.sample, rate), None, stage, text.strip())
            rows.append((change, (mark,), ROLES, STAGES))
        else:
            rows.append((point_event(mark, rate, defined.get(mark.code, "")), (mark,), ROLES, POINTS))
    if unclosed := [mark for openers in waiting.values() for mark in openers]:
        warnings.append(f"Events that open and never close are kept with no duration: {len(unclosed)}.")
    rows += [(point_event(mark, rate), (mark,), ROLES, POINTS) for mark in unclosed]
    changes = [row[0] for row in rows if isinstance(row[0], StageRow)]
    events = [row[0] for row in rows if isinstance(row[0], Event)]
    if changes and end is None:
        warnings.append("With no .hea beside the file, the last stage has no known end; it was given one epoch.")
    scoring = build_scoring(_runs(changes, length, end, source), events, source.path, repr(length or STANDARD_EPOCH))
    # CinC 2018 repeats each stage as a number in the subtype.
    extra = (("@stage_fields", json.dumps(stage_fields)),)
    return replace(
        with_rows(scoring, starmap(Row.of, rows)), format="wfdb", extra=extra, warnings=(*warnings, *scoring.warnings)
    )


def _runs(changes: list[StageRow], length: float | None, end: float | None, source: Source) -> list[StageRow]:
    """The time before the first change is unscored, and the last lasts for the whole epochs that are left."""
    if not changes:
        return []
    length = length or STANDARD_EPOCH
    last = changes[-1]
    check_span(0.0, end or 0.0, source.path)
    epochs = max(math.floor(((end or 0.0) - last.onset) / length + 0.02), 1)
    before = math.floor(changes[0].onset / length + 1e-6) * length
    lead = [StageRow(round(changes[0].onset - before, 6), before, Stage.UNSCORED, "")] if before > 0 else []
    return [*lead, *changes[:-1], last._replace(duration=epochs * length)]


def _fields(mark: Mark, always: str = "") -> Fields:
    named = (("chan", mark.channel), ("num", mark.number), ("subtype", mark.subtype))
    return tuple((name, str(value)) for name, value in named if value or name == always)


def point_event(mark: Mark, rate: float, meaning: str = "") -> Event:
    """`meaning` is what the file itself defines the mark's code to be."""
    onset, text = round(mark.sample / rate, 6), mark.text.strip()
    if meaning:
        return replace(event_from(onset, 0.0, meaning, extra=_fields(mark)), note=text)
    if mark.symbol in BEAT_SYMBOLS:
        return Event(onset, 0.0, BEAT, mark.symbol, extra=(*_fields(mark), ("aux", text)) if text else _fields(mark))
    extra = (*_fields(mark), ("code", str(mark.code)))
    if mark.code == COMMENT and text:
        return event_from(onset, 0.0, text, extra=extra)
    return Event(onset, 0.0, "rhythm" if mark.symbol == "+" else "marker", text or mark.symbol, extra=extra)
