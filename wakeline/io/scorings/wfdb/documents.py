"""Corrections as WFDB marks. One that was not edited keeps its bytes, or its line in rdann's listing."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

from wakeline.io.scorings.layouts.document import Document, Edits
from wakeline.io.scorings.rows import EVENTS, MIXED, STAGES, Cells, Parsed, Row
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.wfdb.annotations import (
    PAIR_ROLES,
    POINTS,
    ROLES,
    SLPDB_KINDS,
    sample_at,
    seconds_at,
    with_extent,
)
from wakeline.io.scorings.wfdb.dialects import PAIRED, SLPDB_CODES, SLPDB_WORDS
from wakeline.io.scorings.wfdb.marks import BEAT_SYMBOLS, COMMENT, SYMBOLS, Mark, mark_bytes
from wakeline.io.scorings.write.wording import PLAIN
from wakeline.model import AROUSAL, BEAT, Event

_CINC_NAMES = {f"Arousal ({cause})": f"arousal_{cause}" for cause in ("spontaneous", "snore")}

_onset = attrgetter("onset")
MarkWriter = Callable[[Sequence[Mark]], bytes]


def binary_document(source: Source, parsed: Parsed) -> Document:
    marks = parsed.file[0]
    before = {id(mark): previous for previous, mark in zip([Mark(0), *marks], marks, strict=False)}

    def write(new: Sequence[Mark]) -> bytes:
        pieces = []
        for previous, mark in zip([Mark(0), *new], new, strict=False):
            # A mark's bytes count from the one before it.
            was = before.get(id(mark))
            is_same = was and (was.sample, was.channel, was.number) == (
                previous.sample,
                previous.channel,
                previous.number,
            )
            pieces.append(source.data[was.stop : mark.stop] if was and is_same else mark_bytes(mark, previous))
        return b"".join(pieces) + source.data[marks[-1].stop :]

    return marks_document(parsed, write)


def marks_document(parsed: Parsed, write: MarkWriter, fitted: Callable[[str], str] = str) -> Document:
    (marks, rate), is_slpdb = parsed.file, parsed.format == "slpdb"
    rows = [replace(row, cells=_cells(row)) for row in parsed.rows]
    rows += [blank for blank in _blanks() if not is_slpdb and all(row.group != blank.group for row in rows)]

    def render(edits: Edits) -> bytes:
        gone = {id(mark) for row in edits if row not in edits[row] for mark in row.place}
        new = [row for old, successors in edits.items() for row in successors if row is not old]
        pairs = [row for row in rows if row.group == EVENTS and row in edits.get(row, [row]) and not row.blank]
        pairs.sort(key=_onset)
        reach = max((row.end - row.onset for row in [*pairs, *new] if row.group == EVENTS), default=0.0)
        made = [mark for row in new for mark in _marks(row, rate, pairs, reach)]
        kept = [mark for mark in marks if id(mark) not in gone]
        end = max((row.onset + parsed.hypnogram.epoch_length for row in new if row.group == STAGES), default=0.0)
        kept = [with_extent(mark, round(end * rate)) for mark in kept]
        # Of marks at one sample, an edited one stays where it was. A first of its sort goes after the preface.
        return write(sorted([*kept, *made], key=lambda mark: (mark.sample, not (mark.sample or mark.stop), mark.stop)))

    def event_group(label: str, event: Event) -> str | None:
        if is_slpdb:
            return MIXED if SLPDB_KINDS.get(label) == event.kind else None
        return POINTS if event.kind == BEAT and any(row.group == POINTS for row in rows) else EVENTS

    slpdb_names = {**SLPDB_CODES, **{code: code for code in SLPDB_KINDS}}
    return Document(
        rows=rows,
        render=render,
        event_group=event_group,
        words=SLPDB_WORDS if is_slpdb else PLAIN,
        names=slpdb_names if is_slpdb else {AROUSAL: "arousal", BEAT: "N", **_CINC_NAMES},
        to_the_end=not is_slpdb,
        earliest=0.0,
        joiner=" " if is_slpdb else None,
        clean=lambda label: fitted(PAIRED.clean(label)),
    )


def _cells(row: Row) -> Cells:
    """The times are in `Row` alone, so the cells that the roles name for them are not there."""
    mark = row.place[0]
    if row.group == MIXED:
        stage, *codes = mark.text.split()
        return {"stage": stage, "codes": " ".join(codes)}
    if row.stage:
        return {"text": row.stage.label, "subtype": str(mark.subtype)}
    return {"text": mark.text[1:].strip() if row.group == EVENTS else row.events[0].label}


def _blanks() -> Iterator[Row]:
    yield Row((Mark(1),), 0.0, None, ROLES, STAGES, cells={"text": ""}, blank=True)
    yield Row((Mark(1, channel=1),) * 2, 0.0, 0.0, PAIR_ROLES, EVENTS, cells={"text": ""}, blank=True)


def _marks(row: Row, rate: float, pairs: list[Row], reach: float) -> list[Mark]:
    """`pairs` are the events so far, by onset, which this one joins if it is one. None is longer than `reach`."""
    like: Mark = row.place[0]
    text = " ".join(filter(None, (row.cell("stage"), row.cell("label"))))
    mark = replace(like, sample=sample_at(row.onset, rate), subtype=int(row.cells.get("subtype") or like.subtype))
    if abs(seconds_at(like.sample, rate) - row.onset) < 1e-6:
        mark.sample = like.sample
    if row.group == POINTS and like.code != COMMENT:
        return [replace(mark, code=SYMBOLS.index(text)) if text in BEAT_SYMBOLS else mark]
    if row.group != EVENTS:
        return [replace(mark, code=COMMENT, text=text)]
    # Pairs are matched first to first, so an event inside or around a like one needs a number of its own.
    near = pairs[bisect_left(pairs, row.onset - reach, key=_onset) : bisect_right(pairs, row.end, key=_onset)]
    nested = [o for o in near if o.cell("label") == text and (o.onset - row.onset) * (o.end - row.end) <= 0]
    while mark.number < 127 and any(other.place[0].number == mark.number for other in nested):
        mark.number += 1
    closer = replace(row.place[1], sample=sample_at(row.end, rate), text=f"{text})", number=mark.number)
    insort(pairs, replace(row, place=(mark, closer)), key=_onset)
    return [replace(mark, text=f"({text}"), closer]
