"""Turns the action table into Qt's actions and menus, and keeps them enabled and ticked."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QMenu, QMenuBar

from wakeline.app.actions import MENUS, Action, action_table
from wakeline.app.context import Context
from wakeline.model import WakelineError
from wakeline.viewmodel.editing import Refusal
from wakeline.widgets.controls.plain import plain_tip
from wakeline.widgets.dialogs import tell
from wakeline.widgets.keys.router import KeyRouter

# Left to itself, Qt on macOS moves any entry that begins with "About", "Options" or "Setup" to the application's menu.
_ROLES = {"about": QAction.MenuRole.AboutRole, "quit": QAction.MenuRole.QuitRole}
_EDITING = ("Edit", "Score", "Review")


class Commands:
    def __init__(self, context: Context, bar: QMenuBar) -> None:
        self._context, self._bar = context, bar
        self._actions = {action.id: (action, self._make(action)) for action in action_table()}
        self._changing = [action.id for action in action_table() if action.enabled or action.checked]
        self._night: tuple[bool, bool] | None = None
        self._is_running = self._is_stale = False
        self.menus: dict[str, QMenu] = {}
        for title in MENUS:
            self._add_menu(title)
        on_page = {action.id for action in action_table() if action.on_page}
        KeyRouter(context.window, context.page, context.keymap, on_page).pressed.connect(self._press)
        context.keymap.changed.connect(self._show_keys)
        self._show_keys()

    def __getitem__(self, action_id: str) -> QAction:
        return self._actions[action_id][1]

    def run(self, action_id: str, *_: object) -> None:
        action = self._actions[action_id][0]
        if action.menu in _EDITING:
            self._context.auto_paging.stop()
        # Qt has already flipped a switch's tick, whatever comes of the action.
        self._is_stale |= bool(action.checked)
        was_running, self._is_running = self._is_running, True
        try:
            action.run(self._context)
        except Refusal as refusal:
            self._context.vm.say(str(refusal))
        except WakelineError as error:
            tell(self._context.window, action.title, str(error))
        finally:
            self._is_running = was_running
            if self._is_stale:
                self.refresh()

    def refresh(self) -> None:
        """Once for all that an action changes. Most actions ask only for an open night, and are seldom visited."""
        self._is_stale = self._is_running
        if self._is_running:
            return
        before, self._night = self._night, (self._context.vm.review is not None, self._context.vm.live is not None)
        for action_id in self._changing if before == self._night else self._actions:
            self.refresh_one(action_id)

    def refresh_one(self, action_id: str) -> None:
        context, (action, made) = self._context, self._actions[action_id]
        usable = action.works_live if context.vm.live else context.vm.review is not None or not action.needs_night
        made.setEnabled(usable and (action.enabled is None or bool(action.enabled(context))))
        if action.checked:
            made.setChecked(usable and bool(action.checked(context)))

    def _press(self, action_id: str, held: bool) -> None:
        context, (action, made) = self._context, self._actions[action_id]
        if held and not action.repeats:
            return
        if isinstance(QApplication.focusWidget(), QAbstractSpinBox):
            # Or the stage keys that follow would be typed into the box.
            context.page.setFocus()
        if context.auto_paging.is_on and action.menu in _EDITING:
            # The page may have turned while the finger came down, so this key only stops the paging.
            context.auto_paging.stop()
        elif made.isEnabled():
            context.vm.skimming = held
            made.trigger()
            context.vm.skimming = False
        else:
            context.vm.said.emit(self._why_not(action))

    def _why_not(self, action: Action) -> str:
        review = self._context.vm.review
        if review is None:
            return (
                f"{action.title} needs an open night."
                if action.needs_night
                else f"{action.title} is not available now."
            )
        if self._context.vm.live and not action.works_live:
            return f"{action.title} is not available while a night is being recorded."
        return action.otherwise or f"{action.title} is not available {'in blind mode' if review.blind else 'now'}."

    def _make(self, action: Action) -> QAction:
        made = QAction(action.text, self._context.window, checkable=action.checked is not None)
        made.setMenuRole(_ROLES.get(action.id, QAction.MenuRole.NoRole))
        made.setIconText(action.title)
        made.setIconVisibleInMenu(False)
        made.setStatusTip(action.help)
        made.setAutoRepeat(action.repeats)
        made.triggered.connect(partial(self.run, action.id))
        if action.on_page:
            made.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        (self._context.page if action.on_page else self._context.window).addAction(made)
        return made

    def _show_keys(self) -> None:
        keymap = self._context.keymap
        for action, made in self._actions.values():
            keys = keymap.text(action.id)
            made.setShortcuts([QKeySequence(key) for key in keymap.keys(action.id)])
            made.setToolTip(
                plain_tip(f"{action.title} ({keys})\n{action.help}" if keys else f"{action.title}\n{action.help}")
            )

    def _add_menu(self, title: str) -> None:
        name, group = title.replace("&", ""), None
        for action, made in self._actions.values():
            if action.menu == name and action.in_menu:
                if name not in self.menus:
                    self.menus[name] = self._bar.addMenu(title)
                elif action.group != group:
                    self.menus[name].addSeparator()
                self.menus[name].addAction(made)
                group = action.group
