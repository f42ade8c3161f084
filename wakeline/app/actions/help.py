"""The help sheet and the About box."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMessageBox

from wakeline.app.actions import Action, action_table
from wakeline.app.menus import keys_text
from wakeline.model import VERSION
from wakeline.resources import resource

if TYPE_CHECKING:
    from wakeline.app.window import MainWindow


def _keys(window: MainWindow) -> None:
    from wakeline.widgets.dialogs.help import HelpDialog

    HelpDialog(window, [(a.menu, a.text.rstrip("…"), keys_text(a), a.help) for a in action_table()]).run()


def _about(window: MainWindow) -> None:
    text = resource("about.html").read_text(encoding="utf-8").replace("{version}", VERSION)
    QMessageBox.about(window, "About Wakeline", text)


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
