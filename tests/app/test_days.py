"""A recording of several days, and a wrist logger beside a PSG."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from tests.io.recordings.helpers import signal, write_edf
from tests.io.recordings.loggers.helpers import write_cwa
from wakeline.io.recordings import read_recording
from wakeline.model import ACC_AXES

HOUR = 3600


@pytest.fixture
def days(tmp_path):
    """60 h from Monday 18:00 at 1 Hz. The wearer sleeps from 23:00 to 7:00, and on Tuesday has a nap as well."""
    hours = np.arange(60 * HOUR) / HOUR
    asleep = ((hours - 5) % 24 < 8) | ((hours >= 20) & (hours < 21))
    moves = np.random.default_rng(0).integers(-300, 300, len(hours)) * ~asleep
    axes = [signal(f"ACC {axis}", moves + 577, 60, "mg") for axis in "XYZ"]
    rows = "".join(f"{at * 30}\t30\t{'sleep' if each else 'W'}\n" for at, each in enumerate(asleep[::30]))
    (tmp_path / "a_events.tsv").write_text("onset\tduration\ttrial_type\n" + rows, "utf-8")
    return write_edf(tmp_path / "a.edf", axes, duration=60, date="15.01.24", time="18.00.00", recording="")


def point(view, number, hours):
    day, rows = view.days[number], view.rows
    return QPoint(round(rows.scale(day).x(hours * HOUR)), rows.top(day) + rows.height // 2)


def test_a_night_is_picked_by_click_key_and_drag(user, days, tmp_path):
    user.open(days)
    view, strip = user.window.days, user.window.overview
    assert view.isVisible() and [day.title for day in view.days] == [
        "Mon–Tue 16 Jan",
        "Tue–Wed 17 Jan",
        "Wed–Thu 18 Jan",
    ]
    user.qtbot.waitUntil(lambda: view.activity is not None)
    assert view.activity[: 5 * 60].min() > 0.7 and view.activity[5 * 60 + 1 : 13 * 60].max() == 0
    user.click(point(view, 1, 20.5), view)
    assert strip.span == (user.vm.view.start, user.vm.view.stop) == (28 * HOUR, 38 * HOUR)
    user.press("Shift+PgDown")
    assert strip.span == (52 * HOUR, 60 * HOUR)
    user.press("Z", "Shift+PgUp", "Shift+PgUp")
    assert (strip.span, user.vm.view.start, user.vm.view.length) == ((4 * HOUR, 14 * HOUR), 4 * HOUR, 30)
    user.drag(point(view, 1, 22), point(view, 1, 19), view)
    assert strip.span == pytest.approx((19 * HOUR, 22 * HOUR), abs=120)
    user.menu("show_days")
    assert not view.isVisible()
    user.menu("show_days")
    user.open(write_edf(tmp_path / "b.edf", [signal("C3", range(60), 1, "uV")]))
    assert not view.isVisible() and not user.window.commands["next_day"].isEnabled()


def test_a_cwa_that_began_earlier_lines_up_with_the_edf(user, tmp_path):
    values = np.tile([0.0, 0.0, 1.0], (round(98.5 * 900), 1))
    values[round(98.5 * 700)] = 2
    wrist = write_cwa(tmp_path / "wrist.cwa", values, 98.5, datetime(2024, 1, 15, 22) - timedelta(seconds=500))
    psg = write_edf(
        tmp_path / "psg.edf",
        [signal("C4-M1", np.arange(30_000) % 50, 100, "uV")],
        date="15.01.24",
        time="22.00.00",
        recording="",
    )
    user.open(wrist, psg)
    night = user.review.recording
    x = night.channels_of(*ACC_AXES)[0]
    assert (night.start, night.duration) == (read_recording(psg).start, 300)
    assert np.nanargmax(x.read()) / x.rate == pytest.approx(200, abs=0.02)
