"""Moving through the night."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from wakeline.app.actions import Action

if TYPE_CHECKING:
    from wakeline.app.window import MainWindow


def _turn(pages: int, window: MainWindow) -> None:
    window.desk.go(window.desk.paging.turn(window.desk.view, pages))


def _scroll(share: float, window: MainWindow) -> None:
    view = window.desk.view
    window.desk.go(window.desk.paging.at(view.start + share * view.length, view.length))


def _to_end(window: MainWindow, *, last: bool) -> None:
    desk = window.desk
    desk.go(desk.paging.to_time(desk.view, desk.night.recording.duration - 1e-3 if last else 0.0))


def _step_epoch(step: int, window: MainWindow) -> None:
    desk = window.desk
    desk.go(desk.paging.to_epoch(desk.view, desk.epoch + step))


ACTIONS = (
    Action(
        "next_page", "Go", 10, "Next page", "Turn to the next page.", partial(_turn, 1), ("PgDown", "Right"), short="▶"
    ),
    Action(
        "previous_page",
        "Go",
        10,
        "Previous page",
        "Turn to the page before.",
        partial(_turn, -1),
        ("PgUp", "Left"),
        short="◀",
    ),
    Action(
        "scroll_on", "Go", 10, "Scroll on", "Move on by a sixth of a page.", partial(_scroll, 1 / 6), ("Shift+Right",)
    ),
    Action(
        "scroll_back",
        "Go",
        10,
        "Scroll back",
        "Move back by a sixth of a page.",
        partial(_scroll, -1 / 6),
        ("Shift+Left",),
    ),
    Action("next_epoch", "Go", 10, "Next epoch", "Move on one epoch without staging.", partial(_step_epoch, 1), (".",)),
    Action("previous_epoch", "Go", 10, "Previous epoch", "Move back one epoch.", partial(_step_epoch, -1), (",",)),
    Action(
        "first_page", "Go", 20, "Start of the night", "Go to the first page.", partial(_to_end, last=False), ("Home",)
    ),
    Action("last_page", "Go", 20, "End of the night", "Go to the last page.", partial(_to_end, last=True), ("End",)),
)
