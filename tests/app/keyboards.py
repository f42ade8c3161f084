"""Key events as a real keyboard makes them, with a scan code, which QTest leaves out."""

import sys

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

PLAIN = Qt.KeyboardModifier.NoModifier
# A place's PC scan code and macOS key code, by its key on a US keyboard.
PLACES = {
    "1": (0x02, 0x12), "2": (0x03, 0x13), "3": (0x04, 0x14), "5": (0x06, 0x17), "6": (0x07, 0x16), "0": (0x0B, 0x1D),
    "Q": (0x10, 0x0C), "W": (0x11, 0x0D), "A": (0x1E, 0x00), "Z": (0x2C, 0x06), "X": (0x2D, 0x07), "N": (0x31, 0x2D),
    "]": (0x1B, 0x1E), ".": (0x34, 0x2F), "": (0x60, 0x7F),
}  # fmt: skip


def key_event(
    key, place="", modifiers=PLAIN, *, platform=sys.platform, held=False, native=0, kind=QEvent.Type.KeyPress
):
    """`key` is the character typed, or a `Qt.Key`."""
    text, code = (key, ord(key.upper())) if isinstance(key, str) else ("", key)
    pc, mac = PLACES[place]
    scan, virtual = {"win32": (pc, 0), "darwin": (0, mac)}.get(platform, (pc + 8, 0))
    return QKeyEvent(kind, code, modifiers, scan, virtual, native, text, held)


def send_key(key, place="", modifiers=PLAIN, *, held=False, times=(0, 0)):
    """`times` are those of the press and the release, in ms."""
    kinds = (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress, QEvent.Type.KeyRelease)
    for kind, time in zip(kinds, (times[0], *times), strict=True):
        event = key_event(key, place, modifiers, held=held, kind=kind)
        event.setTimestamp(time)
        if target := QApplication.focusWidget():
            QApplication.sendEvent(target, event)
    QApplication.processEvents()
