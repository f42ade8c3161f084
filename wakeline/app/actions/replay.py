"""Replaying the night."""

from wakeline.app.actions import Action
from wakeline.app.context import Context
from wakeline.review.review import Task
from wakeline.viewmodel import tasks


def _play_or_pause(context: Context) -> None:
    context.auto_paging.stop()
    if not context.vm.lanes[1] and not context.vm.night.blind:
        tasks.switch(context.vm.night, Task.TUNE)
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
        ("F9",),
    ),
    Action(
        "replay_stop",
        "Detect",
        50,
        "Stop the replay",
        "Show the whole page again.",
        lambda context: context.replay.stop(),
        ("Shift+F9",),
        enabled=_is_on,
    ),
)
