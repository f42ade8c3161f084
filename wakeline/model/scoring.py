"""One scorer's stages and events for a night."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any, ClassVar

from wakeline.model.event import AROUSAL, Event, Fields, Spans
from wakeline.model.hypnogram import Hypnogram
from wakeline.model.optional import optional_module
from wakeline.model.stretches import Gaps


@dataclass(frozen=True, eq=False)
class Scoring:
    """One scorer's stages and events for a night.

    `events_of(kind)` picks one kind of event. `to_mne()` and `to_frame()` give MNE's annotations and a pandas table.

    Parameters
    ----------
    hypnogram : Hypnogram
        The stages.
    events : tuple of Event
        In seconds from the recording's first sample. They are kept sorted by onset.
    start : datetime, optional
        The clock time of second 0.
    timed : bool
        False when arousals are known only to the epoch. Each then spans its epoch.
    path, format, extra, read_with
        Where it came from, what else that file held, and the reader's options, so that it can go back in that form.
    warnings : tuple of str
        What is odd about the file, or doubtful about a detector's result.
    unusable, fitted, channels, origin
        Those of the `Detection` that it was made from. `unusable` is None in any other scoring.

    Examples
    --------
    >>> scoring = wakeline.Scoring(wakeline.Hypnogram.of([2, 2, 1]), (wakeline.Event(52.0, 6.0, "arousal"),))
    >>> scoring.to_frame()["trial_type"].tolist()
    ['N2', 'N2', 'arousal', 'N1']
    """

    hypnogram: Hypnogram = field(default_factory=Hypnogram.of)
    events: tuple[Event, ...] = ()
    start: datetime | None = None
    timed: bool = True
    path: Path | None = None
    format: str = ""
    extra: Fields = ()
    warnings: tuple[str, ...] = ()
    read_with: Fields = field(default=(), kw_only=True)
    unusable: Gaps | None = None
    fitted: bool = False
    channels: Mapping[str, str] = field(default_factory=dict)
    origin: str = ""
    as_annotations: ClassVar[Callable[["Scoring", Any], Any]]
    """Set by the package's root, since the wording of annotations belongs to a layer above this one."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", tuple(sorted(self.events, key=attrgetter("onset"))))

    def events_of(self, kind: str) -> tuple[Event, ...]:
        return self._by_kind.get(kind, ())

    def spans(self, kind: str = AROUSAL) -> Spans:
        """The events of one kind as columns, in the order of `events_of`."""
        if kind not in self._spans:
            self._spans[kind] = self.all_spans if self.kinds == (kind,) else Spans.from_events(self.events_of(kind))
        return self._spans[kind]

    def with_stages(self, hypnogram: Hypnogram) -> "Scoring":
        """Like `replace`, but it keeps what has been worked out from the events."""
        made = copy(self)
        vars(made).update(hypnogram=hypnogram, all_spans=self.all_spans, _by_kind=self._by_kind, _spans=self._spans)
        return made

    def with_sorted_events(self, events: tuple[Event, ...], spans: Spans) -> "Scoring":
        """Like `replace`, for a caller that has their columns at hand. An edit then need not visit every event."""
        made = replace(self, events=())
        vars(made).update(events=events, all_spans=spans)
        return made

    def to_mne(self, raw: Any = None) -> Any:
        """`mne.Annotations` for `Raw.set_annotations`. With `raw`, events keep those of their channels that it has.

        They have no `orig_time`, so they count from the first sample. A description is the source's own wording, or
        else the kind.
        """
        return type(self).as_annotations(self, raw)

    def to_frame(self) -> Any:
        """A pandas table with the rows and the five columns of a .tsv scoring."""
        grid = self.hypnogram
        rows: list[tuple[float, float, str, str | None, float | None]] = [
            (round(grid.epoch_onset(at), 6), grid.epoch_length, grid.stage(at).text, grid.label(at) or None, None)
            for at in range(len(grid))
        ]
        rows += [(each.onset, each.duration, each.kind, each.label or None, each.trigger) for each in self.events]
        columns = {"onset": float, "duration": float, "trial_type": object, "label": object, "trigger": float}
        table = optional_module("pandas").DataFrame(sorted(rows, key=lambda row: row[0]), columns=list(columns))
        return table.astype(columns)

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
        if len(kinds := {event.kind for event in self.events}) == 1:
            return {kinds.pop(): self.events}
        groups = defaultdict[str, list[Event]](list)
        for event in self.events:
            groups[event.kind].append(event)
        return {kind: tuple(events) for kind, events in groups.items()}

    @cached_property
    def _spans(self) -> dict[str, Spans]:
        return {}
