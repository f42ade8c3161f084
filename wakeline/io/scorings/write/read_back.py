"""Comparing what a file gives when it is read with the scoring that it should hold."""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wakeline.io.labels.rows import event_from, mapped_labels, relabel
from wakeline.io.labels.vocabulary import kind_of
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.dialect import Dialect
from wakeline.model import Event, FileError, Hypnogram, Scoring, Stage

SAME_TIME = 2e-3
"""Seconds by which two readings of one file may differ."""
_EXACT = 1e-5
_NEIGHBOURS = 50


class Difference(NamedTuple):
    """`first` describes the first difference, or is empty. `rounding` is the most that an event's edge has moved."""

    first: str = ""
    rounding: float = 0.0


def difference(meant: Scoring, read: Scoring, slack: float = 0.0, fields: Sequence[str] = ()) -> Difference:
    """In stages, kinds and these `fields`. With `slack` seconds for events, an epoch's edges need not be exact."""
    if wrong := _stage_difference(meant.hypnogram, read.hypnogram, not slack, "label" in fields):
        return Difference(wrong)
    ours, theirs = dict(enumerate(meant.events)), dict(enumerate(read.events))
    pairs = paired(
        ours, theirs, lambda x: (kind_of(x.kind), *(getattr(x, name) for name in fields)), slack or 2 * _EXACT
    )
    rounding = max((_apart(ours.pop(one), theirs.pop(other)) for one, other in pairs.items()), default=0.0)
    if event := next(iter(ours.values()), None):
        return Difference(f"the {kind_of(event.kind)} at {event.onset:g} s is not there")
    if event := next(iter(theirs.values()), None):
        return Difference(f"there is another {kind_of(event.kind)} at {event.onset:g} s")
    return Difference("", rounding)


def paired(
    ours: Mapping[int, Event], theirs: Mapping[int, Event], key: Callable[[Event], Hashable], slack: float
) -> dict[int, int]:
    """Which of `theirs` each of `ours` is: one with the same `key`, and the same times or else the nearest."""
    alike = defaultdict[Hashable, deque[int]](deque)
    for at, event in theirs.items():
        alike[_times(event), key(event)].append(at)
    pairs = {at: same.popleft() for at, event in ours.items() if (same := alike.get((_times(event), key(event))))}
    left = sorted((theirs[at].onset, at) for same in alike.values() for at in same)
    for at, event in ((at, event) for at, event in ours.items() if at not in pairs):
        first = bisect_left(left, (event.onset - slack,))
        near = enumerate((theirs[other] for _, other in left[first : first + _NEIGHBOURS]), first)
        nearest = min(
            ((_apart(event, other), place) for place, other in near if key(other) == key(event)), default=None
        )
        if nearest and nearest[0] <= slack:
            pairs[at] = left.pop(nearest[1])[1]
    return pairs


def _times(event: Event) -> tuple[float, float]:
    return round(event.onset, 5), round(event.end, 5)


def _apart(one: Event, other: Event) -> float:
    return max(abs(ours - theirs) for ours, theirs in zip(_times(one), _times(other), strict=True))


def _stage_difference(meant: Hypnogram, read: Hypnogram, exact: bool, with_labels: bool) -> str:
    margins = [(grid, _EXACT if exact else grid.epoch_length / 10) for grid in (meant, read)]
    times = np.concatenate([grid.onsets + into for grid, by in margins for into in (by, grid.epoch_length - by)])
    stages = meant.stages_at(times)
    is_wrong = stages != read.stages_at(times)
    if with_labels:
        # Of scored epochs only, since a format may leave out the others.
        ours, theirs = (np.array([*map(grid.label, grid.indices_at(times).tolist())], object) for grid in (meant, read))
        is_wrong |= (ours != theirs) & (stages != Stage.UNSCORED)
    return f"the stage at {round(times[is_wrong].min(), 3):g} s differs" if is_wrong.any() else ""


def difference_in_file(written: Scoring, dialect: Dialect, path: Path, options: Mapping[str, str]) -> str:
    """The first way in which the file differs from what was `written`, as a sentence, or nothing."""
    length = {"epoch_length": str(written.hypnogram.epoch_length)} if len(written.hypnogram) else {}
    mapping = mapped_labels(written)
    try:
        found = relabel(dialect.read(Source(path, {**length, **options})), mapping)
    except FileError as error:
        return f"it {error.cause}"
    if "kind" not in dialect.holds:
        written = relabel(replace(written, events=tuple(map(_as_read, written.events))), mapping)
    fields = ["label", *(name for name in ("channel", "note", "trigger") if name in dialect.holds)]
    first = difference(written, found, fields=fields).first
    return first and f"{first}."


def _as_read(event: Event) -> Event:
    read = event_from(event.onset, event.duration, event.label)
    return replace(event, kind=read.kind, label=read.label, note=event.note or read.note)
