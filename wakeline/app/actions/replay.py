"""Replaying the night."""

from wakeline.app.actions import Action
from wakeline.app.context import Context


def _play_or_pause(context: Context) -> None:
    context.auto_paging.stop()
    context.replay.play_or_pause()


def _is_on(context: Context) -> bool:
    return context.vm.replay_time is not None


ACTIONS = (
    Action(
        "replay",
        "Detect",
        50,
        "Replay or pause",
        "Play the night from this page, and see each trigger when it would have fired.",
        _play_or_pause,
        ("Space",),
        on_page=True,
    ),
    Action(
        "replay_stop",
        "Detect",
        50,
        "Stop the replay",
        "Show the whole page again.",
        lambda context: context.replay.stop(),
        ("Shift+Space",),
        on_page=True,
        enabled=_is_on,
    ),
)
