"""Takes each key press that no field wants, and says which action it is for."""

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QMenuBar, QWidget

from wakeline.widgets.guard import guarded
from wakeline.widgets.keys.keymap import Keymap
from wakeline.widgets.keys.layouts import keys_meant

# In ms. X11 and remote desktops repeat a held key as a release and a press at one moment, which Qt does not always
# recognise. No finger comes back down so soon.
_NO_GAP, _HELD = 2, 15


@guarded
class KeyRouter(QObject):
    """Qt offers a press to the focused widget and then its parents before it looks for a shortcut. One that gets as
    far as the window is claimed there, and taken when it comes as a press. A filter on the whole application would
    be simpler, but would send every event of every widget through Python.

    The keys of `on_page` actions count only while `page` has the keyboard, since lists need the same keys.
    """

    pressed = Signal(str, bool)
    """An action's id, and whether the key is only being held."""

    def __init__(self, window: QWidget, page: QWidget, keymap: Keymap, on_page: set[str]) -> None:
        super().__init__(window)
        self._window, self._page, self._keymap, self._on_page = window, page, keymap, on_page
        self._unwanted: int | None = None
        self._down = self._up = (0, 0)
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent):
            return False
        if event.type() == QEvent.Type.ShortcutOverride:
            self._unwanted = None
            return watched is self._window and self._claim(event)
        if event.type() == QEvent.Type.KeyRelease:
            self._up = (event.key(), event.timestamp())
        elif self._unwanted == event.key() and (action_id := self._action_for(event)):
            self._unwanted = None
            self.pressed.emit(action_id, self._is_held(event))
            return True
        return False

    def _claim(self, event: QKeyEvent) -> bool:
        focus = QApplication.focusWidget()
        if isinstance(focus, QMenuBar):
            return False
        if focus:
            focus.installEventFilter(self)
        self._unwanted = event.key()
        event.setAccepted(self._action_for(event) is not None)
        return event.isAccepted()

    def _action_for(self, event: QKeyEvent) -> str | None:
        action_id = self._keymap.action_for(keys_meant(event))
        return None if action_id in self._on_page and not self._page.hasFocus() else action_id

    def _is_held(self, event: QKeyEvent) -> bool:
        (down_key, down), (up_key, up), now = self._down, self._up, event.timestamp()
        self._down = (event.key(), now)
        return event.isAutoRepeat() or (
            event.key() == down_key == up_key and now - up <= _NO_GAP and up - down >= _HELD
        )
