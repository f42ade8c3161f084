"""Writing WFDB annotations: with paired events as in CinC 2018, or with codes per epoch as in slpdb."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import dropwhile
from pathlib import Path

from wakeline.io.labels.vocabulary import KIND_NAMES, KIND_SEPARATOR, kind_and_label
from wakeline.io.scorings.wfdb import annotations as wfdb
from wakeline.io.scorings.wfdb.annotations import EXTENT, RESOLUTION, SLPDB_KINDS, SLPDB_RATE, sample_at, seconds_at
from wakeline.io.scorings.wfdb.marks import BEAT_SYMBOLS, COMMENT, LONGEST_TEXT, SYMBOLS, Mark, marks_to_bytes
from wakeline.io.scorings.write.dialect import Dialect, Fitted, cut_to_bytes, from_zero, one_line
from wakeline.io.scorings.write.wording import PLAIN, StageWords, stage_rows
from wakeline.io.tables.text import number_text
from wakeline.model import AROUSAL, BEAT, Event, Hypnogram, Recording, Scoring
from wakeline.model.hypnogram import STANDARD_EPOCH

_RATE = 1000.0
_EVENT_CHANNEL = "1"
SLPDB_WORDS = StageWords("W", "1", "2", "3", "R", "", "?", "4", "MT")
SLPDB_CODES = {AROUSAL: "A", "hypopnoea": "H", "limb_movement": "L"}
_MOST_CODES = 50


def _rate(scoring: Scoring, default: float) -> float:
    return float(dict(scoring.extra).get("rate", default))


def _save(marks: Iterable[Mark], path: Path, rate: float, preface: Iterable[str] = ()) -> dict[str, str]:
    notes = [Mark(0, COMMENT, text) for text in (RESOLUTION + number_text(rate, 9), *preface)]
    path.write_bytes(marks_to_bytes([*notes, *sorted(marks, key=lambda mark: mark.sample)]))
    return {}


def _on_samples(scoring: Scoring, rate: float) -> Fitted:
    """Stages begin on a sample, and none before the first."""
    old = scoring.hypnogram
    skipped = min(max(math.ceil(-old.onset / old.epoch_length - 1e-9), 0), len(old))
    onset = seconds_at(sample_at(old.epoch_onset(skipped), rate), rate)
    new = replace(old, stages=old.stages[skipped:], labels=old.labels[skipped:], onset=onset)
    lost = [f"Epochs that begin before the first sample are left out: {skipped}."] if skipped else []
    return replace(scoring, hypnogram=new), lost


def _point(event: Event, rate: float) -> Mark | None:
    """The one annotation that reads back as this event, as for a beat. Other events need a pair."""
    kind, label = kind_and_label(event.label)
    extra = dict(event.extra)
    if event.duration or (kind != BEAT and "code" not in extra):
        return None
    mark = _mark(event, round(event.onset * rate), label, "0")
    if kind == BEAT and "code" not in extra:
        return replace(mark, code=SYMBOLS.index(label), text=extra.get("aux", "")) if label in BEAT_SYMBOLS else None
    mark.code = int(extra["code"])
    mark.text = event.label if mark.code == COMMENT else "" if label == mark.symbol else label
    read = wfdb.point_event(mark, rate)
    return mark if (read.kind, read.label) == (kind, label) and mark.sample >= 0 else None


def _mark(event: Event, sample: int, text: str, channel: str) -> Mark:
    extra = dict(event.extra)
    fields = extra.get("chan", channel), extra.get("num", "0"), extra.get("subtype", "0")
    return Mark(sample, COMMENT, text, *map(int, fields))


def _adapt_paired(scoring: Scoring, _: Recording | None) -> Fitted:
    rate = _rate(scoring, _RATE)
    scoring, lost = _on_samples(scoring, rate)
    events, moved = [], 0.0
    for event in (event for event in scoring.events if event.end >= 0):
        if event.kind == BEAT and event.label == KIND_NAMES[BEAT]:
            event = replace(event, label=f"{event.label}{KIND_SEPARATOR}N")
        if mark := _point(event, rate):
            onset = end = round(mark.sample / rate, 6)
        else:
            onset, end = (seconds_at(sample_at(time, rate), rate) for time in (event.onset, event.end))
            event = replace(event, extra=tuple(pair for pair in event.extra if pair[0] != "code"))
        moved = max(moved, abs(onset - max(event.onset, 0)), abs(end - event.end))
        events.append(replace(event, onset=onset, duration=round(end - onset, 6)))
    if early := sum(event.onset < 0 for event in scoring.events):
        lost.append(f"Events that begin before the first sample are cut or left out: {early}.")
    if moved > 2e-6:
        lost.append(f"Times are rounded to samples at {rate:g} Hz, by up to {moved * 1000:.2g} ms.")
    return replace(scoring, events=tuple(events)), lost


def _event_marks(scoring: Scoring, rate: float) -> Iterator[Mark]:
    closes: dict[tuple[str, int, int], int] = {}
    for event in scoring.events:
        if mark := _point(event, rate):
            yield mark
            continue
        opener = _mark(event, sample_at(event.onset, rate), f"({event.label}", _EVENT_CHANNEL)
        stop = sample_at(event.end, rate)
        # Pairs are matched first to first, so an event inside a like one needs a number of its own.
        while closes.get((event.label, opener.channel, opener.number), 0) > stop and opener.number < 127:
            opener.number += 1
        closes[event.label, opener.channel, opener.number] = stop
        subtype = int(dict(event.extra).get("@closing_subtype", 0))
        yield from (opener, replace(opener, sample=stop, text=f"{event.label})", subtype=subtype))


def _extent(scoring: Scoring, rate: float) -> list[str]:
    hypnogram = scoring.hypnogram
    return (
        [EXTENT.format(number_text(hypnogram.epoch_length), round(hypnogram.end * rate))] if hypnogram.is_scored else []
    )


def _write_paired(scoring: Scoring, path: Path, _: Recording | None) -> dict[str, str]:
    rate = _rate(scoring, _RATE)
    runs = dropwhile(lambda run: run.label == PLAIN.unscored, stage_rows(scoring, True))
    fields = json.loads(dict(scoring.extra).get("@stage_fields", "{}"))
    changes = [Mark(sample_at(run.onset, rate), COMMENT, run.label, *fields.get(run.label, ())) for run in runs]
    return _save([*changes, *_event_marks(scoring, rate)], path, rate, _extent(scoring, rate))


def _adapt_slpdb(scoring: Scoring, _: Recording | None) -> Fitted:
    scoring, lost = from_zero(scoring, SLPDB_WORDS.unscored)
    old, length = scoring.hypnogram, scoring.hypnogram.epoch_length
    codes: Counter[int] = Counter()
    events, widened = [], 0
    for event in scoring.events:
        is_code = event.label in SLPDB_KINDS or (scoring.format and re.fullmatch(r"[A-Z]{1,4}", event.label))
        kept = is_code and SLPDB_KINDS.get(event.label, event.label) == event.kind
        code, index = event.label if kept else SLPDB_CODES.get(event.kind), math.floor(event.onset / length + 1e-9)
        if code and index >= 0 and codes[index] < _MOST_CODES:
            codes[index] += 1
            events.append(Event(round(index * length, 6), length, event.kind, code))
            widened += (events[-1].onset, length, code) != (event.onset, event.duration, event.label)
    if widened:
        lost.append(f"Events become a code in the epoch where they begin, and lose their time and wording: {widened}.")
    if missing := len(scoring.events) - len(events):
        lost.append(f"Events for which slpdb has no code are left out: {missing}.")
    indices = range(max(len(old), max(codes, default=-1) + 1))
    labels = [old.label(index) or SLPDB_WORDS.unscored for index in indices]
    return replace(
        scoring, hypnogram=Hypnogram.of(map(old.stage, indices), length, 0.0, labels), events=tuple(events)
    ), lost


def _write_slpdb(scoring: Scoring, path: Path, _: Recording | None) -> dict[str, str]:
    hypnogram, rate = scoring.hypnogram, _rate(scoring, SLPDB_RATE)
    notes = list(hypnogram.labels)
    for event in scoring.events:
        notes[hypnogram.index_at(event.onset + event.duration / 2)] += f" {event.label}"
    rows = dropwhile(lambda row: row[1] == SLPDB_WORDS.unscored, zip(hypnogram.onsets.tolist(), notes, strict=True))
    marks = [Mark(sample_at(onset, rate), COMMENT, note) for onset, note in rows]
    return _save(marks, path, rate, _extent(scoring, rate) if hypnogram.epoch_length != STANDARD_EPOCH else ())


def _clean(text: str) -> str:
    """One byte is left for the bracket."""
    return cut_to_bytes(one_line(text), LONGEST_TEXT - 1)


PAIRED = Dialect(
    _write_paired, wfdb.read, ("wfdb",), (), lambda _: (PLAIN,), {AROUSAL: "arousal"}, _clean, _adapt_paired
)
SLPDB = Dialect(_write_slpdb, wfdb.read, ("slpdb",), ("kind", "untimed"), lambda _: (SLPDB_WORDS,), adapt=_adapt_slpdb)
