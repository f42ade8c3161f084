"""Edits to the scoring being corrected, and to the channels. Each function makes one step that can be undone."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from wakeline.model import Event, Kind, Recording, Stage, WakelineError
from wakeline.model.hypnogram import STAGE_TEXTS
from wakeline.review.cells import new_id
from wakeline.review.channel_corrections import CHANNELS
from wakeline.review.detection.tuning import INPUTS
from wakeline.review.devices import PARTS, combined, part_key
from wakeline.review.edits.kinds import READY_KINDS
from wakeline.review.named_scorings import epoch_range
from wakeline.review.queue.verdicts import own_epochs, own_item, put_event, put_stages
from wakeline.review.review import Review
from wakeline.review.storage.state import Change, Edit

STAGE_TITLES = {Stage.W: "Wake", Stage.R: "REM", Stage.SLEEP: "Sleep, stage unknown", Stage.UNSCORED: "Unscored"}


def check_kind(text: str) -> str:
    """A typed kind of event. One that would be read back from an export as a stage is refused."""
    kind = " ".join(text.split())
    if not kind or kind.casefold() in {stage.casefold() for stage in STAGE_TEXTS}:
        raise WakelineError(f"“{kind}” cannot be a kind of event: it is empty or names a stage. Choose another word.")
    return next(
        (name for name, ready in READY_KINDS.items() if kind.casefold() in (name, ready.title.casefold())), kind
    )


def add_event(review: Review, event: Event, *, judges: bool = False) -> str:
    """With `judges` its place is settled too, so that the queue does not ask about it."""
    return put_event(review, own_item(review, event, new_id()), event, f"add {event.kind}", judges=judges)


def change_event(review: Review, event_id: str, event: Event) -> None:
    if (before := review.editing.event(event_id)) and event != before:
        put_event(review, own_item(review, before, event_id), event, f"change {event.kind}", judges=False)


def delete_event(review: Review, event_id: str) -> None:
    if event := review.editing.event(event_id):
        put_event(review, own_item(review, event, event_id), None, f"delete {event.kind}", judges=False)


def set_lights(review: Review, kind: str, time: float) -> str:
    """A night has one lights off and one lights on, so setting either again moves it."""
    layer = review.editing
    for event_id, event in zip(layer.ids, layer.scoring.events, strict=True):
        if event.kind == kind:
            change_event(review, event_id, replace(event, onset=time))
            return event_id
    return add_event(review, Event(time, 0.0, kind))


def set_stage(review: Review, epochs: Iterable[int], stage: Stage) -> None:
    """Stage epochs, numbered as in the corrected hypnogram; they may lie beyond either of its ends."""
    inside = epoch_range(review.corrected.hypnogram, review.recording.duration)
    if epochs := [index for index in epochs if index in inside]:
        put_stages(review, own_epochs(review, epochs[0], epochs[-1]), dict.fromkeys(epochs, stage), "stage")


def correct_channels(review: Review, corrections: Mapping[str, tuple[Kind, str]]) -> None:
    """Say what channels really measure, and in which unit their values really are."""
    now, source = review.recording.by_name, review.source.by_name
    wanted = {name: fix for name, fix in corrections.items() if fix != (now[name].kind, now[name].unit)}
    changes = tuple(
        review.state.change(
            CHANNELS,
            name,
            None if (kind, unit) == (source[name].kind, source[name].unit) else {"kind": kind, "unit": unit},
        )
        for name, (kind, unit) in wanted.items()
    )
    before = "; ".join(f"{name}: {now[name].kind} in {now[name].unit}" for name in wanted)
    after = "; ".join(f"{name}: {kind} in {unit}" for name, (kind, unit) in wanted.items())
    review.commit(Edit("correct channels", changes, before=before, after=after))


def place_part(review: Review, part: Recording, offset: float | None = None, drift: float = 0.0) -> None:
    """Add another file's signals to the night, or line them up anew. With no `offset` in seconds, by the clock."""
    review.commit(
        Edit("align recording", (part_change(review, part, offset, drift),), after=_alignment(part, offset, drift))
    )


def part_change(review: Review, part: Recording, offset: float | None = None, drift: float = 0.0) -> Change:
    assert part.path is not None
    key, entries = part_key(review.store.recording, part.path), review.state.table(PARTS)
    order = entries[key]["order"] if key in entries else 1 + max((e["order"] for e in entries.values()), default=0)
    entry = {"offset": offset, "drift": drift, "order": order}
    # Tried first, so that an alignment that is refused never gets into the review.
    combined(review.main, review.parts | {key: part}, {**entries, key: entry})
    review.parts.setdefault(key, part)
    return review.state.change(PARTS, key, entry)


def remove_part(review: Review, key: str) -> None:
    review.commit(Edit("remove recording", (review.state.change(PARTS, key, None),), before=key))


def _alignment(part: Recording, offset: float | None, drift: float) -> str:
    place = "by its clock" if offset is None else f"at {offset:.3f} s"
    return f"{part.path.name if part.path else ''} {place}, drift {drift:g} ppm"


def choose_input(review: Review, detector_id: str, role: str, name: str) -> None:
    chosen = review.tuning.chosen(detector_id)
    change = review.state.change(INPUTS, detector_id, {**chosen, role: name})
    review.commit(Edit("choose channel", (change,), before=chosen.get(role, ""), after=name, detector=detector_id))
