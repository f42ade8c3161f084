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
    desk = context.desk
    item = queue.neighbour(desk.queue(), queue.saved_filter(desk.night), desk.selection, desk.view.start, step)
    if item is None:
        desk.said.emit(_why_none(desk.night))
    else:
        desk.show_item(item, walking=True)
        desk.said.emit(item_text(desk, item))


def _why_none(review: Review) -> str:
    if review.blind:
        return "Disagreements are hidden in blind mode."
    if review.compared_name and review.comparison() is None:
        return "The detector has no answer yet."
    return "No other disagreement is left in the queue."


def _judge(verdict: str, context: Context) -> None:
    desk = context.desk
    desk.night.settle()
    if (item := desk.selection) is None:
        return
    items, wanted = desk.queue(), queue.saved_filter(desk.night)
    in_queue = desk.walking or queue.place_of(items, wanted, item) is not None
    following = queue.neighbour(items, wanted, item, desk.view.start, 1) if in_queue else None
    what = (
        stages_text(desk, item)
        if item.subject == STAGES
        else f"the {event_kind(item.kind).title.lower()} at {desk.clock(item.onset)}"
    )
    judge(desk.night, item, verdict, queue.cleared_since(items, wanted, item))
    text = f"{verdict.capitalize()}: {what}."
    # The verdict can settle the following item too, when the two overlap.
    if following and (following.is_same(item) or not queue.is_open_in(desk.queue(), wanted, following)):
        following = queue.neighbour(desk.queue(), wanted, item, item.onset, 1)
    desk.show_item(following, walking=True) if following else desk.select(None)
    desk.said.emit(text + "   That was the last in the queue." * (in_queue and following is None))


def _mark_page(context: Context) -> None:
    desk = context.desk
    mark_reviewed(desk.night, desk.view.start, desk.view.stop)
    desk.go(desk.paging.turn(desk.view, 1))


def _has_selection(context: Context) -> bool:
    return context.desk.selection is not None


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
