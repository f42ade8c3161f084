"""Accepting, rejecting and doubting, and the part of the night that this has covered.

A verdict is stored with its own times, not as a pointer into a detector's output, so retuning cannot disturb it.
"""

from collections.abc import Mapping
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from wakeline.model import AROUSAL, Event, Floats, Spans, Stage, stretches
from wakeline.model.arrays import joined
from wakeline.review.edits.editing import describe, event_change, new_id, stage_changes
from wakeline.review.named_scorings import events_table, stages_table, verdicts_table
from wakeline.review.queue.items import ACCEPTED, DETECTION, LABEL, REJECTED, STAGES, UNSURE, Item
from wakeline.review.review import Review
from wakeline.review.storage.snapshot import unpack_event
from wakeline.review.storage.state import Change, Edit

_STORED = ("subject", "onset", "end", "source", "category", "kind", "detector", "stage", "trigger", "doubt")


def verdicts(review: Review) -> list[Item]:
    """Every judged item of the scoring being edited, in time order."""
    table = verdicts_table(review.editing.name)

    def build() -> list[Item]:
        made: dict[str, tuple[object, Item]] = review.memo.get("verdict items", table, dict)
        entries = review.state.table(table)
        # An entry is replaced whole when it changes, so all but the newest keep their item.
        for key, entry in entries.items():
            if key not in made or made[key][0] is not entry:
                stored = {name: entry[name] for name in _STORED}
                made[key] = entry, Item(**stored, verdict=entry["verdict"], verdict_id=key)
        return sorted((made[key][1] for key in entries), key=attrgetter("onset"))

    return review.memo.get("verdicts", (table, review.state.revision(table)), build)


def verdict_on(review: Review, item: Item) -> Item | None:
    """The earlier verdict on this very item, also if retuning has since moved its ends."""
    for known in verdicts(review):
        # A verdict on stages holds what it replaced, epoch by epoch, so it serves no other run.
        overlaps = (item.subject != STAGES and known.onset < item.end and item.onset < known.end) or known.is_same(item)
        if known.verdict_id == item.verdict_id or (
            not item.verdict_id and overlaps and (known.subject, known.kind) == (item.subject, item.kind)
        ):
            return known
    return None


def judge(review: Review, item: Item, verdict: str, since: float | None = None) -> None:
    """Accepting puts the item into the corrected scoring, rejecting keeps it out, and unsure only marks it.

    `since` says that the night from there to the item has been reviewed too.
    """
    table = verdicts_table(review.editing.name)
    earlier = verdict_on(review, item)
    key = earlier.verdict_id if earlier else new_id()
    entry = dict(review.state.get(table, key, {}))
    entry |= {name: getattr(item, name) for name in _STORED} | {"verdict": verdict}
    if since is not None:
        entry["since"] = since
    judge_it = _judge_stages if item.subject == STAGES else _judge_event
    changes, before, after = judge_it(review, item, verdict, entry) if verdict != UNSURE else ((), "", "")
    settings = _settings_behind(review, item)
    action = " ".join(filter(None, [verdict, item.category, "stages" if item.subject == STAGES else item.kind]))
    changes = (*changes, review.state.change(table, key, entry))
    review.commit(Edit(action, changes, review.editing.name, item.onset, before, after, item.detector, settings))


def _settings_behind(review: Review, item: Item) -> Mapping[str, Any]:
    """An item that is judged again keeps its times, so it keeps the settings that gave them."""
    for edit in reversed(review.state.undoable if item.verdict_id else ()):
        if any(change.key == item.verdict_id for change in edit.changes):
            return edit.settings
    return review.tuning.settings(item.detector) if item.detector in review.detectors else {}


def toggle_unsure_epoch(review: Review, index: int) -> None:
    grid, name = review.corrected.hypnogram, review.editing.name
    item = Item(
        STAGES, grid.epoch_onset(index), grid.epoch_onset(index + 1), name, "", "", stage=grid.stage(index).text
    )
    flags = (known for known in verdicts(review) if known.verdict == UNSURE and not known.category)
    marked = [known for known in flags if (known.subject, known.onset) == (STAGES, item.onset)]
    key = marked[0].verdict_id if marked else new_id()
    entry = None if marked else {field: getattr(item, field) for field in _STORED} | {"verdict": UNSURE}
    change = review.state.change(verdicts_table(name), key, entry)
    review.commit(Edit("clear unsure" if marked else "mark epoch unsure", (change,), name, item.onset))


def mark_reviewed(review: Review, start: float, stop: float) -> None:
    name = review.editing.name
    start, stop = max(start, 0.0), min(stop, review.recording.duration)
    change = review.state.change(f"reviewed/{name}", f"{start:.3f} {stop:.3f}", [start, stop])
    review.commit(Edit("mark reviewed", (change,), name, start, after=f"{start:.0f} to {stop:.0f} s"))


def edited_events(review: Review) -> Spans:
    """The arousals that the reviewer added or changed."""
    table = events_table(review.editing.name)

    def build() -> Spans:
        events = [
            unpack_event(packed) for packed in review.state.table(table).values() if packed.get("kind") == AROUSAL
        ]
        return Spans.from_events(sorted(events, key=attrgetter("onset")))

    return review.memo.get("edited events", (table, review.state.revision(table)), build)


def restaged_onsets(review: Review) -> Floats:
    grid, keys = review.editing.base.hypnogram, review.state.table(stages_table(review.editing.name))
    return grid.onset + grid.epoch_length * np.fromiter(map(int, keys), float)


def reviewed_spans(review: Review) -> Spans:
    """The whole epochs that were edited, judged, passed over between two verdicts, or marked as reviewed."""
    name = review.editing.name
    tables = (verdicts_table(name), events_table(name), stages_table(name), f"reviewed/{name}")
    return review.memo.get("reviewed", (name, review.state.revision(*tables)), lambda: _reviewed(review))


def reviewed_share(review: Review) -> float:
    spans = reviewed_spans(review)
    return float((spans.end - spans.onset).sum()) / max(review.recording.duration, 1e-9)


def _reviewed(review: Review) -> Spans:
    name, grid = review.editing.name, review.corrected.hypnogram
    judged = review.state.table(verdicts_table(name)).values()
    edited, restaged = edited_events(review), restaged_onsets(review)
    pairs = [(entry.get("since", entry["onset"]), entry["end"]) for entry in judged if entry["verdict"] != UNSURE]
    pairs += map(tuple, review.state.table(f"reviewed/{name}").values())
    starts, stops = np.hstack(
        [stretches.columns(tuple(pairs)), (edited.onset, edited.end), (restaged, restaged + grid.epoch_length)]
    )
    epochs = np.array([grid.indices_at(starts), grid.indices_at(stops - 1e-3) + 1])
    return Spans.of(*joined(*(grid.onset + grid.epoch_length * epochs).clip(0, review.recording.duration)))


Outcome = tuple[tuple[Change, ...], str, str]


def _judge_event(review: Review, item: Item, verdict: str, entry: dict[str, Any]) -> Outcome:
    layer = review.editing
    present = _counterpart(review, item)
    if verdict == ACCEPTED and present is None:
        # A label that was rejected before comes back as it was, with its wording.
        event_id, event = entry.pop("removed", None) or (new_id(), None)
        event = unpack_event(event) if event else _as_event(review, item)
        entry["added"] = event_id
        return (event_change(review, event_id, event),), "", describe(event)
    # Rejecting a detection takes back only what accepting it put in, never someone's label.
    doomed = entry.pop("added", None) if item.subject == DETECTION and verdict == REJECTED else present
    if verdict == REJECTED and doomed is not None and (event := layer.event(doomed)):
        entry["removed"] = [doomed, event_change(review, doomed, event).after]
        return (event_change(review, doomed, None),), describe(event), ""
    return (), "", ""


def _as_event(review: Review, item: Item) -> Event:
    if item.source in review.layers.names:
        for event in review.layers[item.source].scoring.events_of(item.kind):
            if (event.onset, event.end) == (item.onset, item.end):
                return event if item.subject == LABEL else replace(event, extra=())
    onset = round(item.onset, 3)
    return Event(onset, round(item.end - onset, 3), item.kind)


def _counterpart(review: Review, item: Item) -> str | None:
    """The corrected scoring's event that overlaps the item most."""
    layer = review.editing
    if item.event_id in layer.ids:
        return item.event_id
    spans = layer.scoring.all_spans
    shared = {
        layer.ids[index]: min(spans.end[index], item.end) - max(spans.onset[index], item.onset)
        for index in spans.within(item.onset, item.end).tolist()
        if layer.scoring.events[index].kind == item.kind
    }
    best = max(shared, key=shared.__getitem__, default=None)
    return best if best is not None and (shared[best] > 0 or item.onset == item.end) else None


def _judge_stages(review: Review, item: Item, verdict: str, entry: dict[str, Any]) -> Outcome:
    grid = review.corrected.hypnogram
    half = grid.epoch_length / 2
    epochs = range(grid.index_at(item.onset + half), grid.index_at(item.end + half - 1e-6))
    if item.source == review.editing.name:
        # The reviewer's own flag on an epoch claims no stage; the one that it has now stays.
        return (), "", ""
    if verdict == ACCEPTED:
        stage = Stage.from_text(item.stage)
        # "Sleep" or "light" says less than N2 does, so it does not replace it.
        stages = {i: stage for i in epochs if stage == grid.stage(i) or not stage.holds(grid.stage(i))}
        entry.setdefault("replaced", [grid.stage(index).text for index in epochs])
    else:
        stages = dict(zip(epochs, map(Stage.from_text, entry.pop("replaced", [])), strict=False))
    before, after = (
        " ".join(dict.fromkeys(s.text for s in side)) for side in (map(grid.stage, stages), stages.values())
    )
    return stage_changes(review, stages), before, after
