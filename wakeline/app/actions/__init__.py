"""The action table. Menus, the toolbar, shortcuts and the help sheet are all made from it.

Each module of this package has a tuple `ACTIONS`. They are imported at start-up, so they import their dialogs
only when an action runs.
"""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from PySide6.QtGui import QKeySequence

from wakeline.app.context import Context

MENUS = ("&File", "&Edit", "&View", "&Traces", "&Go", "&Score", "&Review", "&Detect", "&Analyse", "&Cohort", "&Help")


@dataclass(frozen=True)
class Action:
    """`menu` is one of `MENUS` without its &. Within a menu, actions go by `group`, with a line between groups.

    `run` may raise `WakelineError`, which is shown as a message. With `checked` the action is a switch. `short`
    is its text on a button. With `on_page` its keys work only while the traces have the keyboard, since lists and
    fields need the same keys.
    """

    id: str
    menu: str
    group: int
    text: str
    help: str
    run: Callable[[Context], object]
    keys: tuple[str, ...] = ()
    needs_night: bool = True
    enabled: Callable[[Context], object] | None = None
    checked: Callable[[Context], object] | None = None
    short: str = ""
    on_page: bool = False


def keys_text(action: Action) -> str:
    return ", ".join(QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText) for key in action.keys)


@cache
def action_table() -> tuple[Action, ...]:
    modules = (importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    order = [menu.replace("&", "") for menu in MENUS]
    actions = (action for module in modules for action in module.ACTIONS)
    return tuple(sorted(actions, key=lambda action: (order.index(action.menu), action.group)))
