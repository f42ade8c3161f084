"""Staging and adding events."""

from functools import partial

from wakeline.app.actions import Action
from wakeline.app.context import Context
from wakeline.model import ARTEFACT, LIGHTS_OFF, LIGHTS_ON, NOTE, Event, Stage
from wakeline.review.edits import editing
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
_STAGE_NAMES = {Stage.W: "Wake", Stage.R: "REM", Stage.SLEEP: "Sleep, stage unknown", Stage.UNSCORED: "Unscored"}


def _stage(stage: Stage, context: Context) -> None:
    desk = context.desk
    number = desk.paging.number(desk.epoch)
    editing.set_stage(desk.night, [desk.epoch], stage)
    desk.go(desk.paging.to_epoch(desk.view, desk.epoch + 1))
    desk.said.emit(f"Epoch {number} is {stage.text}.")


def _insert(context: Context) -> None:
    """Over the ruler's stretch if there is one; otherwise mid-page, to be moved into place by key."""
    desk = context.desk
    middle = _middle(context)
    onset, end = sorted((desk.ruler.start, desk.ruler.stop)) if desk.ruler else (middle - 1.5, middle + 1.5)
    desk.set_ruler(None)
    select_event(desk, editing.add_event(desk.night, Event(onset, end - onset, desk.event_kind)))


def _middle(context: Context) -> float:
    return min(max(context.desk.view.cursor, 0.0), context.desk.night.recording.duration)


def _add_note(context: Context) -> None:
    if text := dialogs.ask_text(context.window, "Add a note", f"A note at {context.desk.clock(_middle(context))}:"):
        select_event(context.desk, editing.add_event(context.desk.night, Event(_middle(context), 0.0, NOTE, note=text)))


def _mark_epoch_artefact(context: Context) -> None:
    desk, grid = context.desk, context.desk.paging.grid
    select_event(desk, editing.add_event(desk.night, Event(grid.epoch_onset(desk.epoch), grid.epoch_length, ARTEFACT)))


def _lights(kind: str, context: Context) -> None:
    desk, grid = context.desk, context.desk.paging.grid
    edge = grid.epoch_onset(desk.epoch + (kind == LIGHTS_ON))
    select_event(desk, editing.set_lights(desk.night, kind, min(max(edge, 0.0), desk.night.recording.duration)))


def _use_kind(context: Context, kind: str) -> None:
    context.desk.event_kind = kind
    context.desk.restyled.emit()
    context.desk.said.emit(f"A drag on the traces now adds: {kind}")


def _new_kind(context: Context) -> None:
    if text := dialogs.ask_text(context.window, "New kind of event", "Its name, such as “K-complex”:"):
        _use_kind(context, editing.check_kind(text))


def _next_kind(context: Context) -> None:
    kinds = context.desk.event_kinds
    _use_kind(context, kinds[(kinds.index(context.desk.event_kind) + 1) % len(kinds)])


ACTIONS = (
    *(
        Action(
            f"stage_{stage.text}",
            "Score",
            10,
            _STAGE_NAMES.get(stage, stage.text),
            f"Stage this epoch as {stage.text} and go to the next.",
            partial(_stage, stage),
            keys,
        )
        for stage, keys in _STAGE_KEYS.items()
    ),
    Action(
        "unsure_epoch",
        "Score",
        10,
        "Mark the epoch unsure",
        "Flag this epoch to come back to, or take the flag off.",
        lambda context: toggle_unsure_epoch(context.desk.night, context.desk.epoch),
        ("Q",),
    ),
    Action(
        "insert_event",
        "Score",
        20,
        "Add an event",
        "Add 3 s of the toolbar's kind where you last clicked, or mid-epoch; or over the ruler's stretch.",
        _insert,
        ("E", "Ins"),
    ),
    Action("next_kind", "Score", 20, "Next kind of event", "Change what a drag adds.", _next_kind, ("K",)),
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
