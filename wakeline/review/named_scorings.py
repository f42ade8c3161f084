"""The named scorings of a night.

A loaded scoring is a snapshot and never changes. An editable one is a base plus the events and stages that
differ from it, so whatever was not corrected stays exactly as the source had it. Once frozen, it changes no more.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wakeline.model import Event, Hypnogram, Scoring, Spans, Stage
from wakeline.review.derived import derived
from wakeline.review.storage.paths import SOURCES
from wakeline.review.storage.snapshot import unpack_event, unpack_scoring
from wakeline.review.storage.state import State

SCORINGS = "scorings"
DELETED = {"deleted": True}
FREEZE = "finish scoring"
"""The action that freezes a scoring. Undo stops there."""
START_ADJUDICATION = "start adjudication"
DISPUTES = "disputes"
"""In the entry of an adjudicated scoring: the items of its queue."""
FROM_REVIEW = "review"
"""The format of a scoring that is a scorer's work in another review."""


def events_table(name: str) -> str:
    return f"events/{name}"


def stages_table(name: str) -> str:
    return f"stages/{name}"


def verdicts_table(name: str) -> str:
    return f"verdicts/{name}"


def seen_table(name: str) -> str:
    return f"seen/{name}"


@dataclass(frozen=True, eq=False)
class Layer:
    """A scoring as it stands. `ids` names each of its events, in order; the base's events are "0", "1", ..."""

    name: str
    scoring: Scoring
    base: Scoring
    ids: tuple[str, ...]
    editable: bool

    def event(self, event_id: str) -> Event | None:
        return self.scoring.events[self.ids.index(event_id)] if event_id in self.ids else None

    def epoch_key(self, index: int) -> int:
        """An epoch's number on the base's grid, which stays put when the hypnogram grows at its start."""
        grid = self.scoring.hypnogram
        return self.base.hypnogram.index_at(grid.epoch_onset(index) + grid.epoch_length / 2)


class Layers:
    def __init__(self, state: State) -> None:
        self._state = state

    @property
    @derived(lambda self: self._state.revision(SCORINGS))
    def names(self) -> tuple[str, ...]:
        """Loaded scorings first, then editable ones, each in the order they came."""
        entries = self._state.table(SCORINGS)
        present = [name for name, entry in entries.items() if not entry.get("removed")]
        return tuple(sorted(present, key=lambda name: (self.is_editable(name), entries[name]["order"])))

    @property
    def editable_names(self) -> tuple[str, ...]:
        """Those that can take edits now."""
        return tuple(name for name in self.names if self.is_editable(name) and not self.is_frozen(name))

    def is_frozen(self, name: str) -> bool:
        return bool(self._state.get(SCORINGS, name).get("frozen"))

    def is_editable(self, name: str) -> bool:
        """Whether it was made in this review and not loaded from a file. It may since have been frozen."""
        return bool(self._state.get(SCORINGS, name).get("editable"))

    def base_name(self, name: str) -> str | None:
        base: str | None = self._state.get(SCORINGS, name).get("base")
        return base

    def is_edited(self, name: str) -> bool:
        return any(self._state.table(table(name)) for table in (events_table, stages_table, verdicts_table))

    def free_name(self, wanted: str) -> str:
        taken = self._state.table(SCORINGS)
        names = (wanted, *(f"{wanted} {number}" for number in range(2, len(taken) + 2)))
        return next(name for name in names if name not in taken)

    @derived(lambda self, name: self._state.steps)
    def __getitem__(self, name: str) -> Layer:
        return self._layer(name)

    @derived(lambda self, name: self._state.revision(SCORINGS, SOURCES, events_table(name), stages_table(name)))
    def _layer(self, name: str) -> Layer:
        base = self._base(name)
        if not self.is_editable(name):
            return Layer(name, base, base, self._base_ids(name), editable=False)
        ids, edited = self._events(name)
        return Layer(name, edited.with_stages(self._stages(name)), base, ids, editable=True)

    @derived(lambda self, name: (self._base(name), self._state.revision(events_table(name))))
    def _events(self, name: str) -> tuple[tuple[str, ...], Scoring]:
        return _edited(self._base(name), self._base_ids(name), self._state.table(events_table(name)))

    @derived(lambda self, name: (self._base(name).hypnogram, self._state.revision(stages_table(name))))
    def _stages(self, name: str) -> Hypnogram:
        """The same object while the stages are the same, so that what depends on them alone is not worked out again."""
        return _restaged(self._base(name).hypnogram, self._state.table(stages_table(name)))

    @derived(lambda self, name: len(self._base(name).events))
    def _base_ids(self, name: str) -> tuple[str, ...]:
        return tuple(map(str, range(len(self._base(name).events))))

    def _base(self, name: str) -> Scoring:
        return self._snapshot(self.base_name(name) or name)

    def _stored(self, name: str) -> tuple[dict[str, Any] | None, str | None]:
        packed = self._state.get(SCORINGS, name, {}).get("snapshot")
        return packed, packed and self._state.get(SOURCES, packed["path"] or "")

    @derived(_stored)
    def _snapshot(self, name: str) -> Scoring:
        packed, moved = self._stored(name)
        return unpack_scoring(packed | {"path": moved or packed["path"]}) if packed else Scoring()


def _edited(base: Scoring, base_ids: tuple[str, ...], edits: Mapping[str, Any]) -> tuple[tuple[str, ...], Scoring]:
    """The ids and the edited base. In arrays, since every verdict does this and a night can have 20,000 events.

    Events with one onset keep the base's order, and added ones follow in the order that they came.
    """
    count = len(base_ids)
    places = {id: int(id) if id.isdecimal() and int(id) < count and base_ids[int(id)] == id else None for id in edits}
    added = [id for id, place in places.items() if place is None]
    places |= {id: count + number for number, id in enumerate(added)}
    ids, events = np.empty((2, count + len(added)), object)
    ids[:], events[:count] = (*base_ids, *added), np.fromiter(base.events, object, count)
    spans, kept = base.all_spans, np.ones(len(ids), bool)
    columns = np.hstack([[spans.onset, spans.end, spans.trigger], np.zeros((3, len(added)))])
    for id, packed in edits.items():
        if packed == DELETED:
            kept[places[id]] = False
        else:
            events[places[id]] = event = unpack_event(packed)
            columns[:, places[id]] = event.onset, event.end, np.nan if event.trigger is None else event.trigger
    order = np.argsort(columns[0], kind="stable")
    order = order[kept[order]]
    return tuple(ids[order].tolist()), base.with_sorted_events(
        tuple(events[order].tolist()), Spans.of(*columns.take(order, 1))
    )


def epoch_range(grid: Hypnogram, duration: float) -> range:
    """The numbers of the epochs on this grid that hold some of the recording."""
    return range(grid.index_at(0), math.ceil((duration - grid.onset) / grid.epoch_length - 1e-9))


def _restaged(base: Hypnogram, corrections: Mapping[str, Any]) -> Hypnogram:
    if not corrections:
        return base
    changed = {int(key): Stage.from_text(text) for key, text in corrections.items()}
    before, after = max(0, -min(changed)), max(0, max(changed) + 1 - len(base))
    stages = np.pad(base.stages, (before, after), constant_values=Stage.UNSCORED)
    labels = [""] * before + list(base.labels or [""] * len(base)) + [""] * after
    for key, stage in changed.items():
        stages[key + before], labels[key + before] = stage, ""
    return Hypnogram(stages, base.epoch_length, base.epoch_onset(-before), tuple(labels))
