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
    vm = context.vm
    context.page.abandon_drag()
    if edit := vm.night.undo() if back else vm.night.redo():
        if edit.time is not None:
            on_page = vm.view.start <= edit.time < vm.view.stop
            here = vm.paging.at(vm.view.start, vm.view.length, edit.time)
            vm.go(here if on_page else vm.paging.to_time(vm.view, edit.time))
        vm.said.emit(f"{'Undid' if back else 'Redid'}: {edit.action}")


def has_own_event(context: Context) -> bool:
    return bool(context.vm.selection and context.vm.selection.event_id)


def _delete(context: Context) -> None:
    if item := context.vm.selection:
        editing.delete_event(context.vm.night, item.event_id)


def _edit_event(context: Context) -> None:
    from wakeline.widgets.dialogs.event import EventDialog

    vm, item = context.vm, context.vm.selection
    if item and (event := vm.night.editing.event(item.event_id)):
        dialog = EventDialog(context.window, vm, event, "Event")
        if dialog.run():
            editing.change_event(vm.night, item.event_id, edited := dialog.edited())
            if not vm.view.start <= edited.onset <= vm.view.stop:
                vm.show_span(edited.onset, edited.end)
            select_event(vm, item.event_id)


def _nudge(part: str, direction: int, context: Context) -> None:
    vm = context.vm
    if item := vm.selection:
        shift = direction * vm.view.length / _NUDGES_PER_PAGE
        onset, end = reshaped(item, part, shift, vm.night.recording.duration)
        place_event(vm, item, onset, end)
        start, stop = vm.shown_span
        if not start <= (edge := end if part == END else onset) <= stop:
            # The edge that moves is the one to watch.
            vm.go(vm.paging.at(edge - vm.view.length / 2, vm.view.length, edge))


def _deselect(context: Context) -> None:
    context.page.abandon_drag()
    context.vm.select(None)
    context.vm.set_ruler(None)
    context.vm.select_trace(None)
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
        enabled=lambda context: context.vm.night.can_undo,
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
        enabled=lambda context: context.vm.night.can_redo,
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
