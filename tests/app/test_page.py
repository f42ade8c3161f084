"""What is on the screen, read back from its pixels."""

import importlib
import pkgutil
from collections import Counter

import numpy as np
import pytest
from pyedflib import highlevel
from PySide6.QtCore import QObject, QPoint, QRect
from PySide6.QtGui import QKeySequence

import wakeline.app
import wakeline.widgets
from wakeline.app.actions import action_table
from wakeline.widgets.guard import handlers_of


@pytest.fixture
def spike(user, tmp_path):
    """An hour of nothing but one sample of −60 µV, at 1017 s, stored in mV."""
    values = np.zeros((1, 360_000))
    values[0, 101_700] = -0.06
    headers = highlevel.make_signal_headers(
        ["EEG C4-M1"], dimension="mV", sample_frequency=100, physical_min=-1, physical_max=1
    )
    highlevel.write_edf(str(tmp_path / "spike.edf"), values, headers)
    user.open(tmp_path / "spike.edf")
    user.press("F")
    user.vm.show_span(1017, 1018)


def highest_ink(user):
    x, y = user.ink(user.vm.theme.ink)
    return x[y.argmin()], y.min()


@pytest.mark.parametrize("keys", [(), ("+", "+", "+"), ("-", "-", "-"), ("Shift+Z",)])
def test_a_spike_is_drawn_at_its_time_and_height_at_every_zoom(user, spike, keys):
    user.press(*keys)
    user.vm.show_span(1017, 1018)
    user.vm.select(None)
    user.wait()
    (row,), (x, y) = user.page.frame.rows, highest_ink(user)
    assert x == pytest.approx(user.x(1017), abs=1.5)
    assert (row.middle - y) / user.page.frame.screen.millimetre * user.vm.montage[0].scale == pytest.approx(60, abs=2)


def test_a_page_drawn_ahead_equals_one_drawn_on_demand(user, night_file):
    def on_screen():
        user.wait()
        place = user.page.mapTo(user.window, QPoint())
        return user.window.screen().grabWindow(user.window.winId()).toImage().copy(QRect(place, user.page.size()))

    user.open(night_file)
    for _ in range(5):
        user.press("PgDown")
        user.wait()
        user.qtbot.waitUntil(lambda: not user.page.ahead.isActive())
    ahead = on_screen()
    user.page.redraw()
    assert on_screen() == ahead
    assert user.page.boxes[0].viewRange()[0] == pytest.approx(user.vm.shown_span)


def test_no_key_has_two_actions():
    keys = Counter(QKeySequence(key).toString() for action in action_table() for key in action.keys)
    assert "" not in keys
    assert [key for key, count in keys.items() if count > 1] == []
    assert len({action.id for action in action_table()}) == len(action_table())


def test_every_qt_handler_is_guarded():
    packages = (wakeline.app, wakeline.widgets)
    names = (
        info.name for package in packages for info in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    )
    classes = {
        value for name in names for value in vars(importlib.import_module(name)).values() if isinstance(value, type)
    }
    ours = [cls for cls in classes if cls.__module__.startswith("wakeline.") and issubclass(cls, QObject)]
    assert [f"{c.__name__}.{n}" for c in ours for n in handlers_of(c) if not hasattr(vars(c)[n], "__wrapped__")] == []
