"""Replaying the night."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wakeline.app.actions import Action

if TYPE_CHECKING:
    from wakeline.app.window import MainWindow


def _is_on(window: MainWindow) -> bool:
    return window.desk.replay_time is not None


ACTIONS = (
    Action(
        "replay",
        "Detect",
        50,
        "Replay or pause",
        "Play the night from this page, and see each trigger when it would have fired.",
        lambda w: w.replay.play_or_pause(),
        ("Space",),
        on_page=True,
    ),
    Action(
        "replay_faster",
        "Detect",
        50,
        "Replay faster",
        "Play faster.",
        lambda w: w.replay.change_speed(1),
        (">",),
        enabled=_is_on,
    ),
    Action(
        "replay_slower",
        "Detect",
        50,
        "Replay slower",
        "Play slower.",
        lambda w: w.replay.change_speed(-1),
        ("<",),
        enabled=_is_on,
    ),
    Action(
        "replay_stop",
        "Detect",
        50,
        "Stop the replay",
        "Show the whole page again.",
        lambda w: w.replay.stop(),
        ("Shift+Space",),
        on_page=True,
        enabled=_is_on,
    ),
)
