"""Which keys run which action: the defaults, and what the user changed."""

import sys
from collections.abc import Iterable, Mapping, Sequence

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QKeySequence

Keys = tuple[str, ...]

_FOR_MOVING = ("Tab", "Shift+Backtab", "Backtab", "Shift+Tab")
# Qt calls the Command key Ctrl.
_SYSTEM = {"darwin": ("Ctrl+H", "Ctrl+M", "Ctrl+Alt+H", "Ctrl+Space", "Ctrl+Tab", "Ctrl+`")}
_SYSTEM_ELSEWHERE = ("Alt+F4", "Alt+Tab", "Alt+Space")


def spelled(key: str) -> str:
    """One spelling for each key, and none for text that names no single key."""
    sequence = QKeySequence(key)
    return sequence.toString() if sequence.count() == 1 else ""


def shown(key: str) -> str:
    return QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText)


class Keymap(QObject):
    """`changes` holds the keys of each action that the user rebound. They win over any default."""

    changed = Signal()

    def __init__(
        self, defaults: Mapping[str, Sequence[str]], changes: Mapping[str, object], platform: str = sys.platform
    ) -> None:
        super().__init__()
        self._reserved = {*_FOR_MOVING, *_SYSTEM.get(platform, _SYSTEM_ELSEWHERE)}
        self.defaults = {id: tuple(self._off_the_system(spelled(key)) for key in keys) for id, keys in defaults.items()}
        # Keys for an action that this version lacks are kept for the version that has it.
        self.changes = {id: self._usable(keys) for id, keys in changes.items() if isinstance(keys, list | tuple)}
        self._index()

    def keys(self, action_id: str) -> Keys:
        return self._keys[action_id]

    def first(self, action_id: str) -> str:
        """The action's main key as the system writes it; empty if it has none."""
        return "".join(map(shown, self.keys(action_id)[:1]))

    def text(self, action_id: str) -> str:
        return ", ".join(map(shown, self.keys(action_id)))

    def action_for(self, keys: Iterable[str]) -> str | None:
        return next((self._actions[key] for key in keys if key in self._actions), None)

    def is_reserved(self, key: str) -> bool:
        return key in self._reserved

    def bind(self, action_id: str, keys: Sequence[str]) -> None:
        """Any other action that has one of these keys loses it."""
        keys = self._usable(keys)
        changes = {id: tuple(key for key in others if key not in keys) for id, others in self.changes.items()}
        for loser in filter(None, map(self._actions.get, keys)):
            changes[loser] = tuple(key for key in self.keys(loser) if key not in keys)
        self.adopt(changes | {action_id: keys})

    def adopt(self, changes: Mapping[str, Keys]) -> None:
        self.changes = {id: keys for id, keys in changes.items() if keys != self.defaults.get(id)}
        self._index()
        self.changed.emit()

    def _index(self) -> None:
        self._actions: dict[str, str] = {}
        wanted = {id: self.changes.get(id, keys) for id, keys in self.defaults.items()}
        for action_id in sorted(wanted, key=lambda id: id not in self.changes):
            for key in wanted[action_id]:
                self._actions.setdefault(key, action_id)
        self._keys = {id: tuple(key for key in keys if self._actions[key] == id) for id, keys in wanted.items()}

    def _usable(self, keys: Iterable[object]) -> Keys:
        named = (spelled(key) for key in keys if isinstance(key, str))
        return tuple(dict.fromkeys(key for key in named if key and not self.is_reserved(key)))

    def _off_the_system(self, key: str) -> str:
        return spelled(f"Shift+{key}") if self.is_reserved(key) else key
