"""What time counts: the signal's quality, and where an arousal can be scored."""

from dataclasses import replace

from wakeline.app.actions import Action
from wakeline.app.context import Context
from wakeline.review.edits.quality import overrule


def _overrule(context: Context) -> None:
    from wakeline.widgets.dialogs.quality import QualityDialog

    dialog = QualityDialog(context.window, context.vm)
    if dialog.run():
        overrule(context.vm.night, *dialog.ruling)


def _switch_scorable(context: Context) -> None:
    review = context.vm.night
    review.set_options(replace(review.options, scorable_only=not review.options.scorable_only))


ACTIONS = (
    Action(
        "overrule_quality",
        "Review",
        25,
        "Signal quality…",
        "Call a stretch of signal usable or unusable, whatever was measured.",
        _overrule,
        ("Shift+U",),
    ),
    Action(
        "scorable_only",
        "Review",
        25,
        "Count only where arousals can be scored",
        "Leave arousals in the middle of wake or outside lights off out of the queue and the figures.",
        _switch_scorable,
        checked=lambda context: context.vm.review and context.vm.review.options.scorable_only,
    ),
)
