"""The rows behind a scoring's epochs and events."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter

from wakeline.io.labels.rows import mapped_labels
from wakeline.io.scorings.rows import MIXED, STAGES, Parsed, Row
from wakeline.io.scorings.write.read_back import SAME_TIME, paired
from wakeline.model import Event, Hypnogram, Scoring, Stage


@dataclass
class Links:
    """`offset` is added to a row's times to get the scoring's. `events` is by `id`, since two may be equal."""

    offset: float = 0.0
    stages: dict[Row, Stage] = field(default_factory=dict)
    events: dict[int, Row] = field(default_factory=dict)
    of_row: dict[Row, Event] = field(default_factory=dict)
    word_role: str = ""
    """The role of the cell that the stages were read from."""

    @property
    def rows(self) -> list[Row]:
        return list({**self.stages, **self.of_row})


def link(rows: Sequence[Row], read: Parsed, base: Scoring) -> Links:
    """`base` is what the corrections were made on: `read`, or a review's copy of it, which has no rows."""
    links, grid = Links(read.offset), read.hypnogram
    if len(grid) and len(base.hypnogram) and not base.events:
        # An older release may have placed the same stages a moment earlier or later.
        links.offset += round(math.remainder(base.hypnogram.onset - grid.onset, grid.epoch_length), 6)
    for row, event in _events(rows, read, base):
        links.events[id(event)], links.of_row[row] = row, event
    for row in sorted(rows, key=lambda row: row in links.of_row):
        index = grid.index_at(row.onset + read.offset + min(row.duration or grid.epoch_length, grid.epoch_length) / 2)
        if (row.group == STAGES and row.stage) or (row.group == MIXED and _stages(row, grid, index, links)):
            links.stages[row], links.word_role = grid.stage(index), links.word_role or row.stage_role
    return links


def _events(rows: Sequence[Row], read: Parsed, base: Scoring) -> list[tuple[Row, Event]]:
    """A brief remark among the stages has become an event too, and so has a stage that the user mapped to one."""
    mapped, given = mapped_labels(read), list[tuple[Row, Event]]()
    for row in rows:
        given += [(row, event) for event in row.events]
        if row.stage and not row.events and row.group == MIXED and row.stage_role != "stage":
            length = row.duration or (read.hypnogram.epoch_length if row.stage.label in mapped else 0.0)
            given.append((row, Event(row.onset, length, "", row.stage.label or row.stage.stage.text)))
    moved = {at: replace(event, onset=event.onset + read.offset) for at, (_, event) in enumerate(given)}
    waiting, found = dict(enumerate(base.events)), {}
    # Equal times are told apart by all else that is known. A review by an older release may word an event otherwise.
    for key in (attrgetter("label", "channel", "note", "extra", "kind"), _wording, lambda event: bool(event.kind)):
        for ours, theirs in paired(waiting, moved, key, SAME_TIME).items():
            found[theirs] = waiting.pop(ours)
            del moved[theirs]
    return [(given[at][0], found[at]) for at in sorted(found)]


def _wording(event: Event) -> str:
    return event.label or event.kind


def _stages(row: Row, grid: Hypnogram, index: int, links: Links) -> bool:
    """Whether an epoch has its stage from this row. Another row may have overruled it, or the user mapped its label."""
    if row in links.of_row and not (row.stage and row.events):
        return False
    if row.stage is None:
        return any(_wording(event) == grid.label(index) for event in row.events)
    return row.stage.label == grid.label(index) and bool(row.stage.label or row.stage.stage == grid.stage(index))
