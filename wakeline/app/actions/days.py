"""A recording of several days."""

from wakeline.app.actions import Action
from wakeline.app.context import Context


def _has_days(context: Context) -> bool:
    return bool(context.days.days)


ACTIONS = (
    Action(
        "next_day",
        "Go",
        20,
        "The night after",
        "In a recording of several days, show the night after this one.",
        lambda c: c.days.step(1),
        ("Shift+PgDown",),
        enabled=_has_days,
    ),
    Action(
        "previous_day",
        "Go",
        20,
        "The night before",
        "In a recording of several days, show the night before this one.",
        lambda c: c.days.step(-1),
        ("Shift+PgUp",),
        enabled=_has_days,
    ),
    Action(
        "show_days",
        "View",
        60,
        "A day to a row",
        "Show a recording of several days with a row for each, from noon to noon.",
        lambda c: c.days.switch(),
        enabled=_has_days,
        checked=lambda c: c.days.is_wanted,
    ),
)
