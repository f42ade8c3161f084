"""What a review changed, as rows for a table that goes beside the corrected scoring."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from wakeline.model import Event, Hypnogram, Scoring, Stage

CHANGE_COLUMNS = (
    *("change", "epoch", "onset", "duration", "kind", "label", "note"),
    *("old_onset", "old_duration", "old_kind", "old_label"),
)
"""The keys of every row, for the header of a table with no rows."""

Change = dict[str, object]


def list_changes(original: Scoring, corrected: Scoring) -> list[Change]:
    """List how a corrected scoring differs from the original.

    Parameters
    ----------
    original, corrected : Scoring
        On one time line.

    Returns
    -------
    list of dict
        The rows of `NAME_changes.csv`, in time order and in seconds: one for each restaged epoch, and each added,
        deleted, moved, relabelled or annotated event. A deleted and an added event that overlap count as one that was
        changed. As in the window, epoch 1 is the one that holds the first sample.

    Examples
    --------
    >>> before, after = (wakeline.Scoring(wakeline.Hypnogram.of(stages)) for stages in ([2, 2], [2, 1]))
    >>> [(row["change"], row["epoch"], row["old_kind"], row["kind"]) for row in list_changes(before, after)]
    [('restaged', 2, 'N2', 'N1')]
    """
    rows = [*_stage_changes(original.hypnogram, corrected.hypnogram), *_event_changes(original, corrected)]
    return [{**dict.fromkeys(CHANGE_COLUMNS), **row} for _, row in sorted(rows, key=lambda pair: pair[0])]


def _stage_changes(old: Hypnogram, new: Hypnogram) -> Iterator[tuple[float, Change]]:
    grid = new if len(new) else old
    length = grid.epoch_length
    first, stop = 0, len(grid)
    if len(old):
        first, stop = min(0, grid.index_at(old.onset + length / 2)), max(stop, grid.index_at(old.end - length / 2) + 1)
    middles = grid.onset + (np.arange(first, stop) + 0.5) * length
    before, after = old.stages_at(middles), new.stages_at(middles)
    for at in np.flatnonzero(before != after).tolist():
        onset, number = round(grid.epoch_onset(first + at), 6), first + at - grid.index_at(0.0) + 1
        row: Change = {"change": "restaged", "epoch": number, "onset": onset, "duration": length}
        row |= {"kind": Stage(after[at]).text, "old_kind": Stage(before[at]).text}
        yield onset, row | {"old_label": old.label(old.index_at(middles[at]))}


def _key(event: Event) -> tuple[object, ...]:
    return round(event.onset, 6), round(event.duration, 6), event.kind, event.label, event.channel, event.note


def _only_in(events: Iterable[Event], others: Iterable[Event]) -> list[Event]:
    left = Counter(map(_key, others))
    only = []
    for event in events:
        left[_key(event)] -= 1
        if left[_key(event)] < 0:
            only.append(event)
    return only


def event_pairs(original: Scoring, corrected: Scoring) -> list[tuple[Event | None, Event | None]]:
    """Each event that differs, before and after. An added one has no before, and a deleted one no after."""
    gone, come = _only_in(original.events, corrected.events), _only_in(corrected.events, original.events)
    onsets, ends = np.array([event.onset for event in gone]), np.array([event.end for event in gone])
    free, pairs = np.ones(len(gone), bool), list[tuple[Event | None, Event | None]]()
    by_fields = {(event.label, event.extra): at for at, event in enumerate(gone) if event.extra}
    for new in come:
        near = np.flatnonzero(free & (onsets <= new.end) & (ends >= new.onset)).tolist()
        alike = [at for at in near if gone[at].kind == new.kind or _key(gone[at])[:2] == _key(new)[:2]]
        # An event that was moved far is still known by the fields that its source gave it.
        alike = alike or [at for at in [by_fields.get((new.label, new.extra))] if at is not None and free[at]]
        at = min(alike, key=lambda at: abs(onsets[at] - new.onset) + abs(ends[at] - new.end), default=None)
        pairs.append((None if at is None else gone[at], new))
        if at is not None:
            free[at] = False
    return pairs + [(gone[at], None) for at in np.flatnonzero(free).tolist()]


def _event_changes(original: Scoring, corrected: Scoring) -> Iterator[tuple[float, Change]]:
    for old, new in event_pairs(original, corrected):
        before = _fields(old, "old_") if old else {}
        if new:
            yield new.onset, {"change": _what(old, new) if old else "added", **_fields(new), "note": new.note, **before}
        elif old:
            yield old.onset, {"change": "deleted", **before}


def _what(old: Event, new: Event) -> str:
    if _key(old)[:2] != _key(new)[:2]:
        return "moved"
    return "relabelled" if (old.kind, old.label) != (new.kind, new.label) else "annotated"


def _fields(event: Event, prefix: str = "") -> Change:
    return {
        prefix + name: value for name, value in zip(("onset", "duration", "kind", "label"), _key(event), strict=False)
    }
