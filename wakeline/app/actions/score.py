"""Staging and adding events."""

from dataclasses import replace
from functools import partial

from wakeline.app.actions import Action
from wakeline.app.context import Context
from wakeline.model import AROUSAL, ARTEFACT, LIGHTS_OFF, LIGHTS_ON, NOTE, Event, Stage
from wakeline.review.edits import editing
from wakeline.review.edits.kinds import event_kind, usual_channel
from wakeline.review.edits.subtypes import next_subtype
from wakeline.review.queue.verdicts import toggle_unsure_epoch
from wakeline.widgets import dialogs
from wakeline.widgets.page.gestures import select_event

_STAGE_KEYS = {
    Stage.W: ("W", "0"),
    Stage.N1: ("1",),
    Stage.N2: ("2",),
    Stage.N3: ("3",),
    Stage.R: ("R", "4", "5"),
    Stage.SLEEP: ("7",),
    Stage.UNSCORED: ("9",),
}


def _stage(stage: Stage, context: Context) -> None:
    vm = context.vm
    number = vm.paging.number(vm.epoch)
    editing.set_stage(vm.night, [vm.epoch], stage)
    vm.go(vm.paging.to_epoch(vm.view, vm.epoch + 1))
    vm.said.emit(f"Epoch {number} is {stage.text}." + " That was the last epoch." * (number == len(vm.paging.epochs)))


def _insert(context: Context) -> None:
    """Over the ruler's stretch if there is one; otherwise mid-page, to be moved into place by key."""
    vm = context.vm
    middle, half = _middle(context), event_kind(vm.event_kind).length / 2
    onset, end = sorted((vm.ruler.start, vm.ruler.stop)) if vm.ruler else (middle - half, middle + half)
    vm.set_ruler(None)
    channel = usual_channel(vm.night.recording, vm.event_kind)
    event_id = editing.add_event(vm.night, Event(onset, end - onset, vm.event_kind, channel=channel))
    if end < vm.view.start or onset > vm.view.stop:
        vm.show_span(onset, end)
    select_event(vm, event_id)


def _stage_range(context: Context) -> None:
    from wakeline.widgets.dialogs.stage_range import StageRangeDialog

    vm = context.vm
    dialog = StageRangeDialog(context.window, vm)
    if dialog.run():
        epochs, stage, grid = dialog.epochs, dialog.stage.value, vm.paging.grid
        first, last = vm.paging.number(epochs[0]), vm.paging.number(epochs[-1])
        # By its time, since staging before the first scored epoch gives every epoch another index.
        after = grid.epoch_onset(epochs.stop) + grid.epoch_length / 2
        editing.set_stage(vm.night, epochs, stage)
        vm.set_ruler(None)
        vm.go(vm.paging.to_epoch(vm.view, vm.paging.grid.index_at(after)))
        vm.said.emit(f"Epochs {first} to {last} are {stage.text}.")


def _subtype(context: Context) -> None:
    vm, review = context.vm, context.vm.night
    event_id = _event_for_subtype(context)
    if (event := review.editing.event(event_id)) is None:
        vm.said.emit(f"Select an event of {review.editing.name} first.")
    elif found := next_subtype(event, (review.layers[name].scoring for name in vm.lanes[0])):
        editing.change_event(review, event_id, replace(event, label=found.label))
        select_event(vm, event_id)
        cause = found.cause
        why = f", after the {event_kind(cause.kind).title.lower()} at {vm.clock(cause.onset)}" if cause else ""
        vm.said.emit(f"{found.label}{why}. Press again for another subtype.")
    else:
        vm.said.emit(f"{event_kind(event.kind).title} has no ready subtypes. Edit ▸ Subtype, times and note takes any.")


def _event_for_subtype(context: Context) -> str:
    """The selected event; or the reviewer's arousal under another lane's selected one; or the page's only arousal."""
    layer, item, view = context.vm.night.editing, context.vm.selection, context.vm.view
    if item and item.event_id:
        return item.event_id
    start, stop = (item.onset, item.end) if item else (view.start, view.stop)
    near = layer.scoring.all_spans.within(start, stop).tolist()
    ids = [layer.ids[index] for index in near if layer.scoring.events[index].kind == (item.kind if item else AROUSAL)]
    return ids[0] if len(ids) == 1 else ""


def _middle(context: Context) -> float:
    return min(max(context.vm.view.cursor, 0.0), context.vm.night.recording.duration)


def _add_note(context: Context) -> None:
    if text := dialogs.ask_text(context.window, "Add a note", f"A note at {context.vm.clock(_middle(context))}:"):
        select_event(context.vm, editing.add_event(context.vm.night, Event(_middle(context), 0.0, NOTE, note=text)))


def _mark_epoch_artefact(context: Context) -> None:
    vm, grid = context.vm, context.vm.paging.grid
    select_event(vm, editing.add_event(vm.night, Event(grid.epoch_onset(vm.epoch), grid.epoch_length, ARTEFACT)))


def _lights(kind: str, context: Context) -> None:
    vm, grid = context.vm, context.vm.paging.grid
    edge = grid.epoch_onset(vm.epoch + (kind == LIGHTS_ON))
    select_event(vm, editing.set_lights(vm.night, kind, min(max(edge, 0.0), vm.night.recording.duration)))


def _use_kind(context: Context, kind: str) -> None:
    context.vm.event_kind = kind
    context.vm.restyled.emit()
    context.vm.said.emit(f"A drag on the traces now adds: {event_kind(kind).title}")


def _new_kind(context: Context) -> None:
    if text := dialogs.ask_text(context.window, "New kind of event", "Its name, such as “K-complex”:"):
        _use_kind(context, editing.check_kind(text))


def _next_kind(step: int, context: Context) -> None:
    kinds = context.vm.event_kinds
    _use_kind(context, kinds[(kinds.index(context.vm.event_kind) + step) % len(kinds)])


ACTIONS = (
    *(
        Action(
            f"stage_{stage.text}",
            "Score",
            10,
            editing.STAGE_TITLES.get(stage, stage.text),
            f"Stage this epoch as {stage.text} and go to the next.",
            partial(_stage, stage),
            keys,
        )
        for stage, keys in _STAGE_KEYS.items()
    ),
    Action(
        "stage_range",
        "Score",
        10,
        "Stage a range…",
        "Give one stage to many epochs, as one edit.",
        _stage_range,
        ("Shift+S",),
    ),
    Action(
        "unsure_epoch",
        "Score",
        10,
        "Mark the epoch unsure",
        "Flag this epoch to come back to, or take the flag off.",
        lambda context: toggle_unsure_epoch(context.vm.night, context.vm.epoch),
        ("Q",),
    ),
    Action(
        "insert_event",
        "Score",
        20,
        "Add an event",
        "Add an event of the toolbar's kind where you last clicked, or mid-epoch; or over the ruler's stretch.",
        _insert,
        ("E", "Ins"),
    ),
    Action("next_kind", "Score", 20, "Next kind of event", "Change what a drag adds.", partial(_next_kind, 1), ("K",)),
    Action(
        "previous_kind",
        "Score",
        20,
        "Previous kind of event",
        "Change what a drag adds.",
        partial(_next_kind, -1),
        ("Shift+K",),
    ),
    Action(
        "subtype",
        "Score",
        20,
        "Subtype",
        "Give an arousal the subtype that the event before it suggests. Press again for the next subtype.",
        _subtype,
        ("Y",),
    ),
    Action("new_kind", "Score", 20, "New kind of event…", "Name a kind of your own for drags to add.", _new_kind),
    Action(
        "artefact_epoch",
        "Score",
        30,
        "Mark the epoch as artefact",
        "Detectors and agreement leave artefacts out.",
        _mark_epoch_artefact,
        ("B",),
    ),
    Action("add_note", "Score", 30, "Add a note…", "Write a note at this place in the night.", _add_note, ("C",)),
    Action(
        "lights_off",
        "Score",
        30,
        "Lights off here",
        "Put lights off at the start of this epoch.",
        partial(_lights, LIGHTS_OFF),
        ("O",),
    ),
    Action(
        "lights_on",
        "Score",
        30,
        "Lights on here",
        "Put lights on at the end of this epoch.",
        partial(_lights, LIGHTS_ON),
        ("Shift+O",),
    ),
)
