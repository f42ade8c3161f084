"""Which rows of a file gave which epochs and events of the scoring that was read from it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from wakeline.io.labels.vocabulary import KIND_SEPARATOR, stage_of
from wakeline.io.scorings.patch.document import EVENTS, STAGES, WORD_ROLES, Document, Row
from wakeline.io.tables.text import is_nothing
from wakeline.io.tables.writing import unguard_text
from wakeline.model import Event, Hypnogram, Scoring, Stage

_TRIED = 200
_SLACK = 0.06


@dataclass
class Links:
    """`offset` is added to a row's times to get the scoring's. `events` is by `id`, since two may be equal."""

    offset: float = 0.0
    stages: dict[Row, Stage] = field(default_factory=dict)
    events: dict[int, Row] = field(default_factory=dict)
    of_row: dict[Row, Event] = field(default_factory=dict)
    word_role: str = ""
    """The role of the cell that the stages were read from."""
    agreeing: int = 0
    """How many rows have the wording of the epoch that they lie in."""

    @property
    def rows(self) -> list[Row]:
        return list({**self.stages, **self.of_row})


def link(document: Document, base: Scoring) -> Links:
    """Readers move a file's times onto the recording's clock. Of the shifts that may have been, the best fit counts."""
    rows = [row for row in document.rows if not row.blank]
    sample = rows[:: len(rows) // _TRIED + 1]
    offsets = dict.fromkeys(round(offset, 6) for offset in _offsets(rows, base))
    best = max(offsets, key=lambda offset: _fit(_linked(sample, base, offset, document.joiner), base.hypnogram))
    return _linked(rows, base, best, document.joiner)


def _offsets(rows: list[Row], base: Scoring) -> Iterator[float]:
    yield 0.0
    ordered = sorted(rows, key=lambda row: row.onset)
    for event in base.events[:1]:
        yield from [event.onset - row.onset for row in ordered if _tells(row, event, None)][:1]
    if len(base.hypnogram):
        first = base.hypnogram.label(0).casefold() or Stage(base.hypnogram.stages[0]).text.casefold()
        yield from [base.hypnogram.onset - row.onset for row in ordered if first in _texts(row).values()][:4]


def _fit(links: Links, grid: Hypnogram) -> int:
    onsets = (row.onset + links.offset for row in links.stages)
    on_grid = sum(abs(grid.epoch_onset(grid.index_at(time + _SLACK)) - time) < _SLACK for time in onsets)
    return 2 * (len(links.events) + links.agreeing) + on_grid


def _linked(rows: list[Row], base: Scoring, offset: float, joiner: str | None) -> Links:
    links, waiting = Links(offset), defaultdict(list)
    for event in base.events:
        waiting[round(event.onset * 10)].append(event)
    for row in rows:
        onset = row.onset + offset
        near = [event for step in (0, -1, 1) for event in waiting.get(round(onset * 10) + step, ())]
        for event in _events_in(row, [e for e in near if abs(e.onset - onset) < 1e-3], joiner):
            links.events[id(event)], links.of_row[row] = row, event
            waiting[round(event.onset * 10)] = [e for e in waiting[round(event.onset * 10)] if e is not event]
    grid, own_rows = base.hypnogram, set()
    # An event's row may tell the stage in passing. It is the epoch's own only if the epoch has no other.
    for row in sorted(rows, key=lambda row: row in links.of_row):
        index = grid.index_at(row.onset + offset + min(row.duration or grid.epoch_length, grid.epoch_length) / 2)
        role = _stage_role(row, grid, index, row in links.of_row)
        in_passing = row in links.of_row and (index in own_rows or links.word_role not in ("", "stage"))
        if role is not None and not in_passing:
            links.stages[row], links.word_role = grid.stage(index), links.word_role or role
            links.agreeing += bool(role)
            own_rows.add(index)
    return links


def _events_in(row: Row, candidates: list[Event], joiner: str | None) -> list[Event]:
    told = [event for event in candidates if row.holds != STAGES and _tells(row, event, joiner)]
    if joiner:
        return told

    def unlikeness(event: Event) -> tuple[object, ...]:
        lengths = round(abs(event.duration - (row.duration or 0.0)), 3)
        others = sum(row.cells.get(name, text) != text for name, text in event.extra)
        return lengths, event.channel != row.cell("channel"), event.note != row.cell("note"), others

    return sorted(told, key=unlikeness)[:1]


def _texts(row: Row) -> dict[str, str]:
    cells = {role: unguard_text(row.cell(role)).casefold() for role in WORD_ROLES if role in row.roles}
    return {role: "" if is_nothing(cell) else cell for role, cell in cells.items()}


def _tells(row: Row, event: Event, joiner: str | None) -> bool:
    texts = [text for role, text in _texts(row).items() if role != "stage" and text]
    if not texts:
        return row.holds == EVENTS or not (event.label or "stage" in row.roles)
    words = {
        word
        for text in texts
        for word in (text, text.partition(KIND_SEPARATOR)[2], text.partition("|")[2], *text.split(joiner or "\n"))
    }
    return event.label.casefold() in words - {""} or not (event.label or stage_of(texts[-1]) is not None)


def _stage_role(row: Row, grid: Hypnogram, index: int, is_event: bool) -> str | None:
    """The role of the cell that gave this epoch its stage, "" if the row is an epoch's but tells none, or None."""
    if row.holds == EVENTS:
        return None
    texts, label = _texts(row), grid.label(index).casefold()
    if is_event:
        return "stage" if label and texts.get("stage") == label else None
    if stage_of(texts.get("kind", "")) == grid.stage(index):
        return "kind"
    if role := next((role for role in ("label", "stage", "kind") if label and texts.get(role) == label), None):
        return role
    return "" if row.holds == STAGES or ("stage" in texts and not any(texts.values())) else None
