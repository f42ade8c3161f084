"""Walking through the disagreements and settling each with one key."""

from functools import partial

from wakeline.app.actions import Action
from wakeline.app.context import Context
from wakeline.review.edits.kinds import event_kind
from wakeline.review.queue import disagreements as queue
from wakeline.review.queue.items import ACCEPTED, REJECTED, STAGES, UNSURE
from wakeline.review.queue.verdicts import judge, mark_reviewed
from wakeline.review.review import Review
from wakeline.widgets.page.readouts import stages_text
from wakeline.widgets.page.tips import item_text

_NOTHING_SELECTED = "Nothing is selected. Go to the next disagreement, or click an event."


def _go_to_neighbour(step: int, context: Context) -> None:
    vm = context.vm
    item = queue.neighbour(vm.queue(), queue.saved_filter(vm.night), vm.selection, vm.view.start, step)
    if item is None:
        vm.said.emit(_why_none(vm.night))
    else:
        vm.show_item(item, walking=True)
        vm.said.emit(item_text(vm, item))


def _why_none(review: Review) -> str:
    if review.blind:
        return "Disagreements are hidden in blind mode."
    if review.compared_name and review.comparison() is None:
        return "The detector has no answer yet."
    return "No other disagreement is left in the queue."


def _judge(verdict: str, context: Context) -> None:
    vm = context.vm
    vm.night.settle()
    if (item := vm.selection) is None:
        return
    items, wanted = vm.queue(), queue.saved_filter(vm.night)
    in_queue = vm.walking or queue.place_of(items, wanted, item) is not None
    following = queue.neighbour(items, wanted, item, vm.view.start, 1) if in_queue else None
    what = (
        stages_text(vm, item)
        if item.subject == STAGES
        else f"the {event_kind(item.kind).title.lower()} at {vm.clock(item.onset)}"
    )
    judge(vm.night, item, verdict, queue.cleared_since(items, wanted, item))
    text = f"{verdict.capitalize()}: {what}."
    # The verdict can settle the following item too, when the two overlap.
    if following and (following.is_same(item) or not queue.is_open_in(vm.queue(), wanted, following)):
        following = queue.neighbour(vm.queue(), wanted, item, item.onset, 1)
    vm.show_item(following, walking=True) if following else vm.select(None)
    vm.said.emit(text + "   That was the last in the queue." * (in_queue and following is None))


def _mark_page(context: Context) -> None:
    vm = context.vm
    mark_reviewed(vm.night, vm.view.start, vm.view.stop)
    vm.go(vm.paging.turn(vm.view, 1))


def _has_selection(context: Context) -> bool:
    return context.vm.selection is not None


ACTIONS = (
    Action(
        "next_disagreement",
        "Review",
        10,
        "Next disagreement",
        "Go to the next open item in the queue.",
        partial(_go_to_neighbour, 1),
        ("N",),
    ),
    Action(
        "previous_disagreement",
        "Review",
        10,
        "Previous disagreement",
        "Go to the open item before.",
        partial(_go_to_neighbour, -1),
        ("P", "Shift+N"),
    ),
    Action(
        "accept",
        "Review",
        20,
        "Accept",
        "The selected event or stage is right: have it in the corrected scoring, and move on.",
        partial(_judge, ACCEPTED),
        ("A",),
        enabled=_has_selection,
        otherwise=_NOTHING_SELECTED,
    ),
    Action(
        "reject",
        "Review",
        20,
        "Reject",
        "The selected event or stage is wrong: keep it out of the corrected scoring, and move on.",
        partial(_judge, REJECTED),
        ("X",),
        enabled=_has_selection,
        otherwise=_NOTHING_SELECTED,
    ),
    Action(
        "unsure",
        "Review",
        20,
        "Unsure",
        "Change nothing, mark it to come back to, and move on.",
        partial(_judge, UNSURE),
        ("U",),
        enabled=_has_selection,
        otherwise=_NOTHING_SELECTED,
    ),
    Action(
        "mark_reviewed",
        "Review",
        20,
        "Mark the page as reviewed",
        "The scoring on this page is right as it stands. Turn the page.",
        _mark_page,
        ("V",),
    ),
)
