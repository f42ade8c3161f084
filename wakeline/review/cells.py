"""Events and stages as changes to the cells of the edited scoring's tables."""

import uuid
from collections.abc import Mapping
from dataclasses import replace

from wakeline.model import Event, Stage, WakelineError
from wakeline.review.named_scorings import DELETED, events_table, stages_table
from wakeline.review.review import Review
from wakeline.review.storage.snapshot import pack_event
from wakeline.review.storage.state import Change


def new_id() -> str:
    return "n" + uuid.uuid4().hex[:12]


def describe(event: Event | None) -> str:
    if event is None:
        return ""
    wording = "".join(f" “{text}”" for text in (event.label, event.note) if text)
    return f"{event.kind} {event.onset:.3f} to {event.end:.3f} s{wording}"


def event_change(review: Review, event_id: str, event: Event | None) -> Change:
    """Put an event under this id, or with None take it away."""
    in_base = event_id.isdigit()
    after = pack_event(event) if event else DELETED if in_base else None
    return review.state.change(events_table(review.editing.name), event_id, after)


def stage_changes(review: Review, stages: Mapping[int, Stage]) -> tuple[Change, ...]:
    """Setting an epoch back to the base's stage drops the correction, so the source's own wording returns."""
    layer = review.editing
    keys = {layer.epoch_key(index): stage for index, stage in stages.items()}
    return tuple(
        review.state.change(
            stages_table(layer.name), str(key), None if layer.base.hypnogram.stage(key) == stage else stage.text
        )
        for key, stage in keys.items()
    )


def fitted(review: Review, event: Event) -> Event:
    """Inside the recording, and to the millisecond, which every format holds."""
    duration = review.recording.duration
    if not (event.duration >= 0 and event.end >= 0 and event.onset <= duration):
        raise WakelineError(f"An event must lie within the recording, 0 to {duration:g} s.")
    onset, end = round(max(event.onset, 0.0), 3), round(min(event.end, duration), 3)
    return replace(event, onset=onset, duration=round(end - onset, 3))
