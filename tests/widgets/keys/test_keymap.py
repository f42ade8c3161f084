import pytest
from PySide6.QtCore import Qt

from tests.app.keyboards import PLAIN, key_event
from wakeline.app.actions import action_table
from wakeline.widgets.keys.keymap import Keymap, spelled
from wakeline.widgets.keys.layouts import keys_meant

M, Key = Qt.KeyboardModifier, Qt.Key
DEFAULTS = {action.id: action.keys for action in action_table()}
PLATFORMS = ("linux", "win32", "darwin")
pytestmark = pytest.mark.usefixtures("qapp")


def action(platform, *press, **more):
    return Keymap(DEFAULTS, {}, platform).action_for(keys_meant(key_event(*press, platform=platform, **more), platform))


@pytest.mark.parametrize("platform", PLATFORMS)
def test_other_layouts(platform):
    presses = {
        ("&", "1"): "stage_N1",  # French
        ("é", "2"): "stage_N2",
        ("3", "3", M.ShiftModifier): "stage_N3",
        ("-", "6"): "zoom_out",
        ("a", "Q"): "accept",
        ("w", "Z"): "stage_W",
        ("+", "1"): "stage_N1",  # Czech
        ("=", "0", M.ShiftModifier): "zoom_in",  # German
        ("ц", "W"): "stage_W",  # Russian
        ("ч", "X"): "reject",
        ("Т", "N", M.ShiftModifier): "previous_disagreement",
        ("я", "Z", M.ControlModifier): "undo",
        ("ъ", "]"): "next_event",
        ("Ю", ".", M.ShiftModifier): "faster",
        ("'", "W"): "stage_W",  # Hebrew
        ("'", "Q"): None,  # Dvorak
        ("!", "1", M.ShiftModifier): None,
    }
    assert {press: action(platform, *press) for press in presses} == presses


def test_a_symbol_on_the_third_level_of_a_digit_stages_nothing():
    assert action("linux", "[", "5", PLAIN, native=0x80) == "previous_event"
    assert action("win32", "[", "5", M.ControlModifier | M.AltModifier) == "previous_event"
    assert action("win32", "[", "5") == "previous_event"
    assert action("darwin", "[", "5", M.AltModifier) == "previous_event"


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_keypad_stages_with_numlock_off_and_a_macs_arrows_turn_pages(platform):
    found = [action(platform, key, "", M.KeypadModifier) for key in ("0", Key.Key_Insert, Key.Key_Left)]
    assert found == (
        ["stage_W", "insert_event", "previous_page"] if platform == "darwin" else ["stage_W", "stage_W", "stage_R"]
    )


@pytest.mark.parametrize("platform", PLATFORMS)
def test_no_default_key_is_taken_twice_or_belongs_to_the_system(platform):
    keys = [key for keys in Keymap(DEFAULTS, {}, platform).defaults.values() for key in keys]
    assert len(keys) == len(set(keys))
    assert all(map(spelled, keys))
    assert ({"Ctrl+H", "Ctrl+M"} & set(keys) == set()) == (platform == "darwin")


def test_the_users_key_wins_over_a_default_and_nonsense_is_passed_over():
    keymap = Keymap(DEFAULTS, {"reject": ["a", 7, "no such key", "Tab"], "undo": "Z", "of_a_later_version": ["F9"]})
    assert [keymap.keys(id) for id in ("reject", "accept", "undo")] == [("A",), (), ("Ctrl+Z",)]
    keymap.bind("accept", ["A"])
    assert keymap.changes == {"reject": (), "of_a_later_version": ("F9",)}
