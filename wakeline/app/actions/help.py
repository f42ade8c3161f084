"""The help sheet and the About box."""

from PySide6.QtWidgets import QMessageBox

from wakeline.app.actions import Action, action_table, keys_text
from wakeline.app.context import Context
from wakeline.model import VERSION
from wakeline.resources import resource


def _keys(context: Context) -> None:
    from wakeline.widgets.dialogs.help import HelpDialog

    HelpDialog(context.window, [(a.menu, a.text.rstrip("…"), keys_text(a), a.help) for a in action_table()]).run()


def _about(context: Context) -> None:
    text = resource("about.html").read_text(encoding="utf-8").replace("{version}", VERSION)
    QMessageBox.about(context.window, "About Wakeline", text)


ACTIONS = (
    Action("help", "Help", 10, "Keys and mouse…", "Every action with its key.", _keys, ("F1", "?"), needs_night=False),
    Action(
        "about",
        "Help",
        20,
        "About Wakeline",
        "The version, the licence, and the papers to cite.",
        _about,
        needs_night=False,
    ),
)
