"""Turns the action table into Qt's actions and menus, and keeps them enabled and ticked."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from wakeline.app.actions import MENUS, Action, action_table, keys_text
from wakeline.app.context import Context
from wakeline.model import WakelineError
from wakeline.widgets.controls.plain import plain_tip
from wakeline.widgets.dialogs import tell


class Commands:
    def __init__(self, context: Context, bar: QMenuBar) -> None:
        self._context, self._bar = context, bar
        self._actions = {action.id: (action, self._make(action)) for action in action_table()}
        self.menus: dict[str, QMenu] = {}
        for title in MENUS:
            self._add_menu(title)

    def __getitem__(self, action_id: str) -> QAction:
        return self._actions[action_id][1]

    def run(self, action_id: str, *_: object) -> None:
        action = self._actions[action_id][0]
        try:
            action.run(self._context)
        except WakelineError as error:
            tell(self._context.window, action.text.rstrip("…"), str(error))
        # Qt has already flipped the tick, whatever came of the action.
        if action.checked:
            self.refresh()

    def refresh(self) -> None:
        context = self._context
        for action, made in self._actions.values():
            usable = context.desk.review is not None or not action.needs_night
            made.setEnabled(usable and (action.enabled is None or bool(action.enabled(context))))
            if action.checked:
                made.setChecked(usable and bool(action.checked(context)))

    def _make(self, action: Action) -> QAction:
        made = QAction(action.text, self._context.window, checkable=action.checked is not None)
        made.setShortcuts([QKeySequence(key) for key in action.keys])
        made.setIconText(action.short or action.text.rstrip("…"))
        made.setStatusTip(action.help)
        made.setToolTip(plain_tip(f"{action.help} ({keys_text(action)})" if action.keys else action.help))
        # A held key turns pages; it must not stage or judge a run of things unseen.
        made.setAutoRepeat(action.menu not in ("Score", "Review"))
        made.triggered.connect(partial(self.run, action.id))
        if action.on_page:
            made.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        (self._context.page if action.on_page else self._context.window).addAction(made)
        return made

    def _add_menu(self, title: str) -> None:
        name, group = title.replace("&", ""), None
        for action, made in self._actions.values():
            if action.menu == name:
                if name not in self.menus:
                    self.menus[name] = self._bar.addMenu(title)
                elif action.group != group:
                    self.menus[name].addSeparator()
                self.menus[name].addAction(made)
                group = action.group
