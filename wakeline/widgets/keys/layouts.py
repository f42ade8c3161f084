"""Which key a user meant, on any keyboard layout.

Qt reports the character that a key types. A scorer means the digit row even where it types "&é", the keypad even
with NumLock off, and the key marked W even while it types "ц". So a key's place counts too.
"""

import sys

from PySide6.QtCore import QKeyCombination, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence

Key = Qt.Key
Modifier = Qt.KeyboardModifier
_HELD = Modifier.ShiftModifier | Modifier.ControlModifier | Modifier.AltModifier | Modifier.MetaModifier
_ONLY_MODIFY = {
    Key.Key_Shift,
    Key.Key_Control,
    Key.Key_Alt,
    Key.Key_AltGr,
    Key.Key_Meta,
    Key.Key_CapsLock,
    Key.Key_NumLock,
    Key.Key_unknown,
    0,
}
_FIRST_NAMED_KEY = int(Key.Key_Escape)
_LAST_LATIN = 0x24F
_X11_ALTGR = 0x80
# On the digit row these come only with AltGr, which not every system reports.
_THIRD_LEVEL = "[]{}<>|\\#~`^@"

# What each place is on a US keyboard. Windows gives PC scan codes, X11 and Wayland the same plus 8, and macOS its
# virtual key codes, which also name places.
_PC_ROWS = {0x02: "1234567890-=", 0x10: "QWERTYUIOP[]", 0x1E: "ASDFGHJKL;'", 0x2C: "ZXCVBNM,./"}
_PC = {first + index: key for first, row in _PC_ROWS.items() for index, key in enumerate(row)}
_MAC = {code: key for code, key in enumerate("ASDFHGZXCV BQWERYT123465=97-80]OU[IP LJ'K;\\,/NM.") if key != " "}
_SHIFTED = dict(zip("-=[];',./", '_+{}:"<>?', strict=True))
# Greek and Hebrew have punctuation where these letters lie.
_PUNCTUATION_FOR_LETTERS = {("Q", ";"), ("Q", ":"), ("Q", "/"), ("W", "'")}
_KEYPAD: dict[int, str] = {
    Key.Key_Insert: "0",
    Key.Key_End: "1",
    Key.Key_Down: "2",
    Key.Key_PageDown: "3",
    Key.Key_Left: "4",
    Key.Key_Clear: "5",
    Key.Key_Right: "6",
    Key.Key_Home: "7",
    Key.Key_Up: "8",
    Key.Key_PageUp: "9",
    Key.Key_Delete: ".",
    Key.Key_Comma: ".",
}


def keys_meant(event: QKeyEvent, platform: str = sys.platform) -> list[str]:
    """The keys that this press may mean, spelled as "Ctrl+Z", the likeliest first."""
    key, held = event.key(), event.modifiers() & _HELD
    if key in _ONLY_MODIFY:
        return []
    # A Mac has no NumLock, and calls its arrow keys part of the keypad.
    if event.modifiers() & Modifier.KeypadModifier and platform != "darwin" and key in _KEYPAD:
        return [_spell(held, _KEYPAD[key])]
    if key >= _FIRST_NAMED_KEY:
        return [QKeySequence(QKeyCombination(held, Key(key))).toString()]
    typed = chr(key)
    if _is_third_level(event, platform):
        return [_spell(Modifier.NoModifier, event.text())]
    meant = _by_character(held, typed)
    place = _place(event, platform)
    if place.isdigit() and not (typed.isascii() and typed.isalnum()) and typed not in _THIRD_LEVEL:
        return [_spell(held, place), *meant]
    return meant + _by_place(held, typed, place)


def _place(event: QKeyEvent, platform: str) -> str:
    """What a US keyboard has where the key lies; empty if that is not known."""
    virtual = event.nativeVirtualKey()
    if platform == "darwin":
        return _MAC.get(virtual, "")
    if platform != "win32":
        return _PC.get(event.nativeScanCode() - 8, "")
    # An on-screen keyboard may give no scan code. Windows' own code for a letter or digit is its Latin character.
    is_named = ord("0") <= virtual <= ord("Z") and chr(virtual).isalnum()
    return _PC.get(event.nativeScanCode(), chr(virtual) if is_named else "")


def _by_character(held: Modifier, typed: str) -> list[str]:
    """Shift may only be how the character is typed, as for "?" or a French "1"."""
    unshifted = [] if typed.isalpha() or typed == " " else [_spell(held & ~Modifier.ShiftModifier, typed)]
    return list(dict.fromkeys([_spell(held, typed), *unshifted]))


def _by_place(held: Modifier, typed: str, place: str) -> list[str]:
    """A Latin layout keeps its letters where it has them. Only what no key could be bound to goes by its place."""
    if place.isalpha():
        foreign = ord(typed) > _LAST_LATIN or typed == "µ" or (place, typed) in _PUNCTUATION_FOR_LETTERS
        return [_spell(held, place)] if foreign else []
    if not place or typed.isascii():
        return []
    shifted = held & Modifier.ShiftModifier and place in _SHIFTED
    return [_spell(held & ~Modifier.ShiftModifier, _SHIFTED[place]) if shifted else _spell(held, place)]


def _is_third_level(event: QKeyEvent, platform: str) -> bool:
    """AltGr or Option typed a symbol, such as a French "[" on the 5, which must not stage REM."""
    text, held = event.text(), event.modifiers()
    if len(text) != 1 or not text.isprintable() or (text.isascii() and text.isalnum()):
        return False
    if platform == "win32":
        return Modifier.ControlModifier | Modifier.AltModifier in held or Modifier.GroupSwitchModifier in held
    if platform == "darwin":
        return Modifier.AltModifier in held and text.isascii()
    return bool(event.nativeModifiers() & _X11_ALTGR)


def _spell(held: Modifier, character: str) -> str:
    return QKeySequence(held.value | ord(character)).toString()
