"""WFDB annotations, as a binary file or as rdann's listing. A mark that was not edited keeps its bytes or its line."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

from wakeline.io.labels.vocabulary import stage_of
from wakeline.io.scorings.patch.document import BOTH, EVENTS, STAGES, Document, Edits, Row
from wakeline.io.scorings.patch.files.lines import Lines
from wakeline.io.scorings.patch.files.text import Splice, Text, spliced
from wakeline.io.scorings.patch.plan.clock_cells import ClockSpelling
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.wfdb import edf_listing, reading, writing
from wakeline.io.scorings.wfdb.binary import BEAT_SYMBOLS, COMMENT, SYMBOLS, Mark, mark_bytes, parse_marks
from wakeline.io.scorings.write.dialect import one_line
from wakeline.io.scorings.write.wording import AASM, PLAIN
from wakeline.io.tables.text import number_text
from wakeline.model import AROUSAL, BEAT, Event, Scoring

_POINTS = "points"
_PAIR_ROLES = {"onset": "sample", "end": "end", "label": "text"}
_ROLES = {"onset": "sample", "label": "text"}
_CINC_NAMES = {f"Arousal ({cause})": f"arousal_{cause}" for cause in ("spontaneous", "snore")}

_onset = attrgetter("onset")
Writer = Callable[[Sequence[Mark]], bytes]


def binary_document(source: Source, base: Scoring) -> Document:
    marks = parse_marks(source.data, source.path)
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

    return _document(marks, base, write)


def listing_document(source: Source, base: Scoring) -> Document:
    text, marks = Text(source.data, source.encoding), reading.listed_marks(source)[0]
    return _document(marks, base, _listing_writer(text, marks, float(dict(base.extra)["rate"])), text.fitted)


def edf_listing_document(source: Source, _: Scoring) -> Document:
    """Each note is an EDF+ annotation, with underscores for its blanks and its duration after it."""
    text, (marks, rate, _start) = Text(source.data, source.encoding), edf_listing.listed(source)
    roles, rows = _ROLES | {"duration": "duration"}, []
    for mark in (mark for mark in marks if not reading.is_preface(mark)):
        length, label = edf_listing.span(mark.text)
        cells = {"text": label.strip(), "duration": "" if length is None else number_text(length)}
        rows.append(Row(cells, roles, round(mark.sample / rate, 6), length, mark))

    def spelled(row: Row) -> Mark:
        length = row.cells["duration"] and f" duration: {row.cells['duration']}"
        return replace(row.place, sample=round(row.onset * rate), text=row.cells["text"].replace(" ", "_") + length)

    def render(edits: Edits) -> bytes:
        successors = {
            id(old.place): [old.place if row is old else spelled(row) for row in new] for old, new in edits.items()
        }
        return _listing_writer(text, marks, rate)([new for mark in marks for new in successors.get(id(mark), [mark])])

    return Document(rows=rows, render=render, words=AASM, earliest=0.0, clean=lambda x: text.fitted(one_line(x)))


def _listing_writer(text: Text, marks: list[Mark], rate: float) -> Writer:
    lines = Lines(text, "\n")
    samples, old = [mark.sample for mark in marks], set(map(id, marks))
    first, last = lines.spans[marks[0].stop - 1][0], lines.spans[marks[-1].stop - 1][1]

    def write(new: Sequence[Mark]) -> bytes:
        spelled = []
        for mark in new:
            like = mark if id(mark) in old else marks[max(bisect_right(samples, mark.sample) - 1, 0)]
            spelled.append(lines.line(like.stop) if like is mark else _line(mark, like, lines.line(like.stop), rate))
        return text.with_splices([(first, last, text.newline.join(spelled))])

    return write


def _line(mark: Mark, like: Mark, line: str, rate: float) -> str:
    """rdann sets every column flush right, and the note after a tab."""
    found = reading.LISTED_MARK.fullmatch(line)
    if found is None:
        return line
    spelling = ClockSpelling.of([found[1]], 1, not found[1].startswith("["), None)
    time = spelling._replace(padded=found[1][1:2] == "0").moved(found[1], (mark.sample - like.sample) / rate)[0]
    cells = (time, mark.sample, mark.symbol, mark.subtype, mark.channel, mark.number)
    changes: list[Splice] = []
    for group, cell in enumerate(map(str, cells), 1):
        start = found.end(group - 1) + 1 if group > 1 else 0
        changes.append((start, found.end(group), cell.rjust(found.end(group) - start)))
    gap = (line[found.end(6) : found.start(7)] or "\t") * bool(mark.text)
    return spliced(line, [*changes, (found.end(6), len(line), gap + mark.text)])


def _document(marks: list[Mark], base: Scoring, write: Writer, fitted: Callable[[str], str] = str) -> Document:
    rate, is_slpdb = float(dict(base.extra)["rate"]), base.format == "slpdb"
    scored = [mark for mark in marks if not reading.is_preface(mark)]
    rows = _epochs(scored, rate, base.hypnogram.epoch_length) if is_slpdb else [*_rows(scored, rate)]
    rows += [blank for blank in _blanks() if not is_slpdb and all(row.group != blank.group for row in rows)]

    def render(edits: Edits) -> bytes:
        gone = {id(mark) for row in edits if row not in edits[row] for mark in row.place}
        new = [row for old, successors in edits.items() for row in successors if row is not old]
        pairs = [row for row in rows if row.group == EVENTS and row in edits.get(row, [row]) and not row.blank]
        pairs.sort(key=_onset)
        reach = max((row.end - row.onset for row in [*pairs, *new] if row.group == EVENTS), default=0.0)
        made = [mark for row in new for mark in _marks(row, rate, pairs, reach)]
        kept = [mark for mark in marks if id(mark) not in gone]
        end = max((row.onset + base.hypnogram.epoch_length for row in new if row.holds == STAGES), default=0.0)
        kept = [reading.with_extent(mark, round(end * rate)) for mark in kept]
        # Of marks at one sample, an edited one stays where it was.
        return write(sorted([*kept, *made], key=lambda mark: (mark.sample, mark.stop)))

    def event_group(label: str, event: Event) -> str | None:
        if is_slpdb:
            return "" if reading.SLPDB_KINDS.get(label) == event.kind else None
        return _POINTS if event.kind == BEAT and any(row.group == _POINTS for row in rows) else EVENTS

    slpdb_names = {**writing.SLPDB_CODES, **{code: code for code in reading.SLPDB_KINDS}}
    return Document(
        rows=rows,
        render=render,
        stage_group="" if is_slpdb else STAGES,
        event_group=event_group,
        words=writing.SLPDB_WORDS if is_slpdb else PLAIN,
        names=slpdb_names if is_slpdb else {AROUSAL: "arousal", BEAT: "N", **_CINC_NAMES},
        to_the_end=not is_slpdb,
        earliest=0.0,
        joiner=" " if is_slpdb else None,
        clean=lambda label: fitted(writing.PAIRED.clean(label)),
    )


def _epochs(marks: list[Mark], rate: float, length: float) -> list[Row]:
    roles, rows = {"stage": "stage", "label": "codes"}, []
    for mark in marks:
        stage, *codes = mark.text.split()
        cells = {"stage": stage, "codes": " ".join(codes)}
        rows.append(Row(cells, roles, reading.seconds_at(mark.sample, rate), length, (mark,), holds=BOTH))
    return rows


def _rows(marks: list[Mark], rate: float) -> Iterator[Row]:
    """The times are in `Row` alone, so the cells that the roles name for them are not there."""
    waiting: defaultdict[tuple[str, int, int], deque[Mark]] = defaultdict(deque)
    points = []
    for mark in marks:
        text, time = mark.text if mark.code == COMMENT else "", reading.seconds_at(mark.sample, rate)
        if text.endswith(")") and (openers := waiting.get((text[:-1], mark.channel, mark.number))):
            onset = reading.seconds_at((opener := openers.popleft()).sample, rate)
            cells = {"text": text[:-1].strip()}
            yield Row(cells, _PAIR_ROLES, onset, round(time - onset, 6), (opener, mark), EVENTS, EVENTS)
        elif text.startswith("("):
            waiting[text[1:], mark.channel, mark.number].append(mark)
        elif stage_of(text) is not None:
            yield Row({"text": text.strip(), "subtype": str(mark.subtype)}, _ROLES, time, None, (mark,), STAGES, STAGES)
        else:
            points.append(mark)
    for mark in [*points, *(mark for openers in waiting.values() for mark in openers)]:
        event = reading.point_event(mark, rate)
        yield Row({"text": event.label}, _ROLES, event.onset, None, (mark,), _POINTS, EVENTS)


def _blanks() -> Iterator[Row]:
    yield Row({"text": ""}, _ROLES, 0.0, None, (Mark(1),), STAGES, STAGES, blank=True)
    yield Row({"text": ""}, _PAIR_ROLES, 0.0, 0.0, (Mark(1, channel=1),) * 2, EVENTS, EVENTS, blank=True)


def _marks(row: Row, rate: float, pairs: list[Row], reach: float) -> list[Mark]:
    """`pairs` are the events so far, by onset, which this one joins if it is one. None is longer than `reach`."""
    like: Mark = row.place[0]
    text = " ".join(filter(None, (row.cell("stage"), row.cell("label"))))
    # Sample 0 is kept for the file's preface.
    mark = replace(like, sample=max(round(row.onset * rate), 1), subtype=int(row.cells.get("subtype") or like.subtype))
    if abs(reading.seconds_at(like.sample, rate) - row.onset) < 1e-6:
        mark.sample = like.sample
    if row.group == _POINTS and like.code != COMMENT:
        return [replace(mark, code=SYMBOLS.index(text)) if text in BEAT_SYMBOLS else mark]
    if row.group != EVENTS:
        return [replace(mark, text=text)]
    # Pairs are matched first to first, so an event inside or around a like one needs a number of its own.
    near = pairs[bisect_left(pairs, row.onset - reach, key=_onset) : bisect_right(pairs, row.end, key=_onset)]
    nested = [o for o in near if o.cell("label") == text and (o.onset - row.onset) * (o.end - row.end) <= 0]
    while mark.number < 127 and any(other.place[0].number == mark.number for other in nested):
        mark.number += 1
    closer = replace(row.place[1], sample=max(round(row.end * rate), 1), text=f"{text})", number=mark.number)
    insort(pairs, replace(row, place=(mark, closer)), key=_onset)
    return [replace(mark, text=f"({text}"), closer]
