"""The split page, its rows and the events on them, and the whole-night strip, by the mouse."""

import datetime
import shutil

import numpy as np
import pytest
from pyedflib import highlevel
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.app.helpers import LEFT, PLAIN, push
from tests.app.psg import FLOW, LEG, SPO2, right_click, write_psg
from wakeline.io.recordings import read_recording
from wakeline.model import Hypnogram, Kind, Stage
from wakeline.review.edits.editing import place_part
from wakeline.widgets.overview.hypnograms import stage_levels, stage_rows
from wakeline.widgets.page.placing import level_range
from wakeline.widgets.page.readouts import event_text


@pytest.fixture(scope="module")
def _psg_once(tmp_path_factory):
    return write_psg(tmp_path_factory.mktemp("psg") / "psg.edf")


@pytest.fixture
def psg(user, _psg_once, tmp_path):
    user.open(tmp_path / shutil.copy(_psg_once, tmp_path))
    user.vm.go(user.vm.paging.at(300, 30))


def names(user):
    return [[user.vm.montage[row.index].channel for row in pane.rows] for pane in user.page.frame.panes]


def row(user, name):
    return next(row for row in user.page.frame.rows if user.vm.montage[row.index].channel == name)


def trace(user, name):
    return next(trace for trace in user.vm.montage if trace.channel == name)


def at(user, time, name):
    return user.point(time, trace=user.page.frame.rows.index(row(user, name)))


def name_of(user, name):
    return QPoint(30, round(row(user, name).middle))


def ink(user, kind):
    return user.ink(user.vm.theme.trace(kind))


def events(user):
    return [(e.kind, e.channel, round(e.onset), round(e.end)) for e in user.review.corrected.events]


def choose_for(user, name, *texts):
    top = menu = right_click(user, name_of(user, name))
    for text in texts:
        action = next(action for action in menu.actions() if action.text() == text)
        menu = action.menu()
    action.trigger()
    top.close()


def test_breathing_is_drawn_at_its_time_on_every_split_and_moves_with_the_page(user, psg):
    assert names(user) == [["EEG C4-M1", "ECG", "ACC X"], [FLOW, SPO2, "Leg L", LEG]]
    for action, key, span in (
        ("split_120", "Esc", (255, 375)),
        ("split_120", "PgDown", (285, 405)),
        ("split_600", "PgUp", (15, 615)),
        ("split_600", "Home", (0, 600)),
    ):
        user.menu(action)
        user.press(key, "Shift+F")
        x, y = ink(user, Kind.AIRFLOW)
        assert user.page.boxes[1].viewRange()[0] == pytest.approx(span, abs=0.5)
        assert np.median(x[y == y.min()]) == pytest.approx(user.x(340, user.page.frame.slow.top), abs=1.5)
    user.click(at(user, 500, SPO2))
    assert user.vm.view.start == 480
    user.press("Shift+B")
    assert len(names(user)) == 1


def test_a_sensitivity_holds_in_any_window_with_any_number_of_rows(user, psg):
    def spike_in_millimetres():
        QApplication.processEvents()
        return (row(user, "EEG C4-M1").middle - ink(user, Kind.EEG)[1].min()) / user.page.frame.screen.millimetre

    user.press("F")
    sizes = [spike_in_millimetres()]
    user.window.resize(1700, 1000)
    sizes.append(spike_in_millimetres())
    user.click(QPoint(20, 5), user.window.area.more)
    assert len(user.page.frame.rows) == 9
    assert [*sizes, spike_in_millimetres()] == pytest.approx([10] * 3, abs=0.4)
    user.click(QPoint(20, 5), user.window.area.more)
    assert len(user.page.frame.rows) == 7


def test_an_accelerometer_stays_in_its_row_with_both_postures_readable(user, psg):
    (x, y), own = ink(user, Kind.ACC_X), row(user, "ACC X")
    assert own.top < y.min() < y.max() < own.bottom
    centre, gain, limits = user.page.picture().drawn[own.index].placing
    assert limits[0] < -0.9 < 0.8 < limits[1]
    assert [centre + (y[end] - own.middle) / gain for end in (x.argmin(), x.argmax())] == pytest.approx(
        [-0.9, 0.8], abs=0.1
    )


@pytest.mark.parametrize(
    ("kind", "least", "values", "limits"),
    [
        (Kind.SPO2, 10, [96, 93], (90, 100)),
        (Kind.SPO2, 10, [97, 0, 72], (70, 100)),
        (Kind.HEART_RATE, 30, [58, 64], (46, 76)),
        (Kind.LIGHT, 100, [0, 3], (0, 100)),
        (Kind.ACC_X, 0.3, [np.nan], (-0.16, 0.14)),
    ],
)
def test_a_levels_range(kind, least, values, limits):
    values = np.array(values, float)
    assert level_range(kind, least, values, values) == pytest.approx(limits, abs=least / 10)


def test_rows_are_resized_and_dragged_into_order_and_stay_so(user, psg, tmp_path):
    eeg, ecg = row(user, "EEG C4-M1"), row(user, "ECG")
    user.drag(QPoint(30, ecg.bottom), QPoint(30, ecg.bottom + 60))
    assert (row(user, "EEG C4-M1").height, row(user, "ECG").bottom) == pytest.approx(
        (eeg.height, ecg.bottom + 60), abs=1
    )
    user.drag(name_of(user, "ECG"), QPoint(30, eeg.top + 6))
    user.drag(name_of(user, LEG), QPoint(30, row(user, "ACC X").bottom - 6))
    assert names(user) == [["ECG", "EEG C4-M1", "ACC X", LEG], [FLOW, SPO2, "Leg L"]]
    montage = user.vm.montage
    user.restart()
    user.open(tmp_path / "psg.edf")
    assert user.vm.montage == montage


def test_a_right_click_on_a_name_changes_that_trace(user, psg):
    name = "EEG C4-M1"
    for path in (
        ("Gain (sensitivity)", "3 µV/mm"),
        ("Low-pass filter", "15 Hz"),
        ("Reference", "ECG"),
        ("Colour", "Green"),
    ):
        choose_for(user, name, *path)
    choose_for(user, name, "Hide")
    now = trace(user, name)
    assert (now.scale, now.band.low_pass, now.reference, now.colour, now.shown) == (3, 15, "ECG", "#009e73", False)


def test_events_are_dragged_out_and_moved_on_their_own_channel(user, psg):
    user.drag(at(user, 348, SPO2), at(user, 362, SPO2))
    user.drag(at(user, 320, LEG), at(user, 324, LEG))
    # The apnoea is off the page of EEG, and its scoring names no channel.
    user.drag(at(user, 277, FLOW), at(user, 267, FLOW))
    user.drag(at(user, 275, FLOW), at(user, 280, FLOW))
    # The other leg has no event there to take hold of.
    user.drag(at(user, 322, "Leg L"), at(user, 326, "Leg L"))
    assert events(user) == [
        ("apnoea", "", 260, 280),
        ("limb_movement", LEG, 320, 324),
        ("limb_movement", "Leg L", 322, 326),
        ("desaturation", SPO2, 348, 362),
    ]
    assert event_text(user.vm, user.review.corrected.events[-1], row(user, SPO2).index).endswith("96 → 88 %")
    point = QPointF(at(user, 355, SPO2))
    assert user.page.tip_at(point).endswith(": 88 %")
    user.click(at(user, 270, FLOW))
    assert (user.vm.view.start, user.vm.cursor.kind) == (300, "apnoea")
    user.press("PgDown", "Del")
    assert len(events(user)) == 4
    user.press("PgUp")
    user.click(at(user, 270, FLOW))
    user.press("Del")
    assert len(events(user)) == 3


def test_a_drag_scrolls_past_the_pages_edge(user, psg):
    start, page = at(user, 325, "ECG"), user.page.viewport()
    QTest.mousePress(page, LEFT, PLAIN, start)
    QTest.mouseMove(page, QPoint(page.width() + 100, start.y()))
    user.qtbot.waitUntil(lambda: user.vm.view.start > 308)
    QTest.mouseMove(page, start)
    QTest.mouseRelease(page, LEFT, PLAIN, at(user, 338, "ECG"))
    assert events(user)[-1] == ("arousal", "", 325, 338)


@pytest.mark.parametrize("by", ["tick", "key", "button"])
def test_hiding_selected_traces_hides_them_all(user, psg, by):
    def hide(dialog):
        rows = [dialog.list.visualItemRect(dialog.list.item(place)) for place in range(5)]
        QTest.mouseClick(dialog.list.viewport(), LEFT, pos=rows[1].center())
        QTest.mouseClick(dialog.list.viewport(), LEFT, Qt.KeyboardModifier.ShiftModifier, rows[4].center())
        if by == "tick":
            QTest.mouseClick(dialog.list.viewport(), LEFT, pos=QPoint(rows[2].left() + 9, rows[2].center().y()))
        else:
            QTest.keyClick(dialog.list, Qt.Key.Key_Space) if by == "key" else push(dialog, "Hide")
        push(dialog, "OK")

    with user.answering(hide):
        user.menu("montage")
    assert names(user) == [["EEG C4-M1"], ["Leg L", LEG]]


def test_rows_that_do_not_fit_scroll_and_the_page_makes_room_for_the_bar(user, psg):
    user.vm.set_montage(user.vm.montage * 3)
    user.window.resize(1366, 520)
    user.qtbot.waitUntil(user.window.area.row_bar.isVisible)
    user.press("Ctrl+Up")
    assert user.page.frame.width == user.page.viewport().width() == user.page.width()
    assert user.page.frame.hidden_rows > 0
    assert user.page.frame.rows[-1].index == user.vm.trace


def test_the_strip_has_spo2_and_position_under_the_hypnogram(user, psg):
    strip = user.window.overview
    lines = strip.tip_at(strip.time_scale.x(315)).splitlines()
    assert lines[:4] == ["23:05:15, epoch 11", "Corrected: N2", "SpO2: 96 %", "Position, as recorded: 1"]


def test_the_one_hypnogram_is_marked_where_the_other_side_differs(user, small):
    def is_marked(time):
        x, y = round(strip.time_scale.x(time)), strip.bands[0].height - 3
        return strip.grab().toImage().pixelColor(x, y).name() == user.vm.theme.status("disputed")

    strip = user.window.overview
    user.review.compare_with("Expert")
    user.press("3")
    assert strip.tip_at(strip.time_scale.x(15)).splitlines()[1:3] == ["Corrected: N3", "≠ Expert: W"]
    user.qtbot.waitUntil(lambda: is_marked(15))
    assert not is_marked(75)
    user.review.choose(blind=True)
    assert "Expert" not in strip.tip_at(strip.time_scale.x(15))


@pytest.mark.parametrize(
    ("stages", "rows", "level"),
    [
        ("W N1 N2 N3 R", "W R N1 N2 N3", 2.5),
        ("W light N3 R", "W R light N3", 2),
        ("W nrem R", "W R nrem", 2),
        ("W sleep", "W sleep", 1),
    ],
)
def test_a_hypnogram_has_a_row_for_each_of_its_classes(stages, rows, level):
    found = stage_rows(Hypnogram.of([Stage.from_text(text) for text in stages.split()]))
    assert [stage.text for stage in found] == rows.split()
    assert stage_levels(found)[Stage.LIGHT] == level


def test_the_spectrogram_outlives_another_device(user, psg, tmp_path):
    header = highlevel.make_header(startdate=datetime.datetime(2024, 3, 1, 23, 1))
    headers = highlevel.make_signal_headers(["Light"], sample_frequency=1)
    highlevel.write_edf(str(tmp_path / "watch.edf"), np.ones((1, 600)), headers, header)
    place_part(user.review, read_recording(tmp_path / "watch.edf"))
    user.wait()
    assert (user.vm.montage[-1].channel, user.vm.spectrogram.title) == ("Light", "EEG C4-M1")
