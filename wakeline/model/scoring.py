"""One scorer's stages and events for a night."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path

from wakeline.model.event import AROUSAL, Event, Fields, Spans
from wakeline.model.hypnogram import Hypnogram
from wakeline.model.stretches import Gaps


@dataclass(frozen=True, eq=False)
class Scoring:
    """Stages and events, in seconds from the recording's first sample. Events are kept sorted by onset.

    `start` is the clock time of second 0, where known. `timed` is False when arousals are known only to the
    epoch; each then spans its epoch. `path`, `format` and `extra` say where the scoring came from and what else
    that file held, so that it can go back in the same form. `unusable` and `fitted` are those of the `Detection` that
    it was made from; `unusable` is None in any other scoring. Likewise `channels` and `origin`.
    """

    hypnogram: Hypnogram = field(default_factory=Hypnogram.of)
    events: tuple[Event, ...] = ()
    start: datetime | None = None
    timed: bool = True
    path: Path | None = None
    format: str = ""
    extra: Fields = ()
    warnings: tuple[str, ...] = ()
    unusable: Gaps | None = None
    fitted: bool = False
    channels: Mapping[str, str] = field(default_factory=dict)
    origin: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", tuple(sorted(self.events, key=lambda event: event.onset)))

    def events_of(self, kind: str) -> tuple[Event, ...]:
        return self._by_kind.get(kind, ())

    def spans(self, kind: str = AROUSAL) -> Spans:
        """The events of one kind as columns, in the order of `events_of`."""
        if kind not in self._spans:
            self._spans[kind] = Spans.from_events(self.events_of(kind))
        return self._spans[kind]

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(self._by_kind)

    @property
    def is_empty(self) -> bool:
        return not self.events and not self.hypnogram.is_scored

    @cached_property
    def all_spans(self) -> Spans:
        """Every event as columns, in the order of `events`."""
        return Spans.from_events(self.events)

    @cached_property
    def _by_kind(self) -> dict[str, tuple[Event, ...]]:
        groups: dict[str, list[Event]] = {}
        for event in self.events:
            groups.setdefault(event.kind, []).append(event)
        return {kind: tuple(events) for kind, events in groups.items()}

    @cached_property
    def _spans(self) -> dict[str, Spans]:
        return {}
