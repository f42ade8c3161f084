"""Undo, and changing the selected event."""

from functools import partial

from wakeline.app.actions import Action
from wakeline.app.context import Context
from wakeline.review.edits import editing
from wakeline.widgets.page.gestures import END, ONSET, WHOLE, place_event, reshaped, select_event

_NUDGES_PER_PAGE = 150
_SELECT_FIRST = "First click an event in your own scoring."


def _step(context: Context, *, back: bool) -> None:
    """Show where the edit was, so that nothing changes out of sight."""
    desk = context.desk
    context.page.abandon_drag()
    if edit := desk.night.undo() if back else desk.night.redo():
        if edit.time is not None:
            on_page = desk.view.start <= edit.time < desk.view.stop
            here = desk.paging.at(desk.view.start, desk.view.length, edit.time)
            desk.go(here if on_page else desk.paging.to_time(desk.view, edit.time))
        desk.said.emit(f"{'Undid' if back else 'Redid'}: {edit.action}")


def has_own_event(context: Context) -> bool:
    return bool(context.desk.selection and context.desk.selection.event_id)


def _delete(context: Context) -> None:
    if item := context.desk.selection:
        editing.delete_event(context.desk.night, item.event_id)


def _edit_event(context: Context) -> None:
    from wakeline.widgets.dialogs.event import EventDialog

    desk, item = context.desk, context.desk.selection
    if item and (event := desk.night.editing.event(item.event_id)):
        dialog = EventDialog(context.window, desk, event, "Event")
        if dialog.run():
            editing.change_event(desk.night, item.event_id, edited := dialog.edited())
            if not desk.view.start <= edited.onset <= desk.view.stop:
                desk.show_span(edited.onset, edited.end)
            select_event(desk, item.event_id)


def _nudge(part: str, direction: int, context: Context) -> None:
    desk = context.desk
    if item := desk.selection:
        shift = direction * desk.view.length / _NUDGES_PER_PAGE
        onset, end = reshaped(item, part, shift, desk.night.recording.duration)
        place_event(desk, item, onset, end)
        start, stop = desk.shown_span
        if not start <= (edge := end if part == END else onset) <= stop:
            # The edge that moves is the one to watch.
            desk.go(desk.paging.at(edge - desk.view.length / 2, desk.view.length, edge))


def _deselect(context: Context) -> None:
    context.page.abandon_drag()
    context.desk.select(None)
    context.desk.set_ruler(None)
    context.desk.select_trace(None)
    context.page.setFocus()


def _nudges(part: str, name: str, modifier: str) -> list[Action]:
    return [
        Action(
            f"{part}_{word}",
            "Edit",
            30,
            f"Move {name} {word}",
            f"Move {name} a little {word}.",
            partial(_nudge, part, direction),
            (f"{modifier}+{key}",),
            enabled=has_own_event,
            otherwise=_SELECT_FIRST,
            held=True,
        )
        for word, direction, key in (("earlier", -1, "Left"), ("later", 1, "Right"))
    ]


ACTIONS = (
    Action(
        "undo",
        "Edit",
        10,
        "Undo",
        "Take back the last edit.",
        partial(_step, back=True),
        ("Ctrl+Z",),
        enabled=lambda context: context.desk.night.can_undo,
        otherwise="There is nothing to undo.",
    ),
    Action(
        "redo",
        "Edit",
        10,
        "Redo",
        "Make the edit again.",
        partial(_step, back=False),
        ("Ctrl+Y", "Ctrl+Shift+Z"),
        enabled=lambda context: context.desk.night.can_redo,
        otherwise="There is nothing to redo.",
    ),
    Action(
        "delete_event",
        "Edit",
        20,
        "Delete the event",
        "Delete the selected event from the scoring you edit.",
        _delete,
        ("Del", "Backspace"),
        enabled=has_own_event,
        otherwise=_SELECT_FIRST,
    ),
    Action(
        "edit_event",
        "Edit",
        20,
        "Subtype, times and note…",
        "Change the selected event's kind, subtype, exact times or note.",
        _edit_event,
        ("Return", "Enter", "F2"),
        enabled=has_own_event,
        otherwise=_SELECT_FIRST,
        on_page=True,
    ),
    *_nudges(ONSET, "the event's start", "Ctrl"),
    *_nudges(END, "the event's end", "Alt"),
    *_nudges(WHOLE, "the whole event", "Ctrl+Shift"),
    Action(
        "deselect",
        "Edit",
        40,
        "Select nothing",
        "Drop the selection and the ruler, and put the keyboard on the traces.",
        _deselect,
        ("Esc",),
    ),
)
