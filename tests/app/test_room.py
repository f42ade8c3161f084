"""How the window's height is shared, and what is drawn in it."""

import shutil

import numpy as np
import pytest
from pyedflib import highlevel
from PySide6.QtWidgets import QApplication

from wakeline.model import Kind
from wakeline.viewmodel import tasks
from wakeline.viewmodel.model import Task
from wakeline.widgets.page.counts import counts_of

SCORED_ON = (Kind.EOG, Kind.EEG, Kind.EMG, Kind.ECG)
FULL = ["E1-M2", "E2-M2", "F4-M1", "C4-M1", "O2-M1", "Chin", "ECG", "Nasal pressure", "Airflow", "Thorax", "Abdomen"]
FULL += ["Snore", "SpO2", "Leg L", "Leg R", "Position"]


def rows_scored_on(user, size, task):
    user.window.resize(*size)
    tasks.switch(user.review, task)
    QApplication.processEvents()
    QApplication.processEvents()
    channels = user.review.recording.by_name
    return [row for row in user.page.frame.rows if channels[user.vm.montage[row.index].channel].kind in SCORED_ON]


def test_eog_to_ecg_get_half_the_window_beside_every_channel_of_a_full_psg(user, tmp_path):
    values = np.random.default_rng(0).normal(0, 5, (len(FULL), 120 * 64))
    values[FULL.index("SpO2")] = 95
    headers = [highlevel.make_signal_header(name, "%" if name == "SpO2" else "uV", 64) for name in FULL]
    notes = [[0, 120, "Sleep stage N2"], [40, 15, "Obstructive apnea"], [55, 5, "Arousal"]]
    highlevel.write_edf(str(tmp_path / "full.edf"), values, headers, highlevel.make_header() | {"annotations": notes})
    user.open(tmp_path / "full.edf")
    user.window.banner.dismiss()
    for size in ((1366, 768), (1920, 1080)):
        for task, least in ((Task.SCORE, 0.5), (Task.REVIEW, 0.45)):
            rows, frame = rows_scored_on(user, size, task), user.page.frame
            assert (len(rows), len(frame.rows), user.window.height()) == (7, 15, size[1])
            assert sum(row.height for row in rows) >= least * size[1]
            assert min(row.height for row in frame.rows) >= frame.screen.line
    strip = user.window.overview
    assert {"spectrogram", "night_spo2", "night_position"} <= {band.name for band in strip.bands}
    rows_scored_on(user, (1366, 768), Task.SCORE)
    assert "Left out to make room for the traces" in strip.tip_at(5)
    user.menu("show_night_position")
    user.menu("show_night_position")
    assert "night_position" in {band.name for band in strip.bands}


def test_the_traces_of_a_real_psg_keep_to_their_rows(user, shared, tmp_path):
    """But for a large wave now and then, which is drawn whole. The first epoch has a movement."""
    user.open(tmp_path / shutil.copy(shared / "data/psg_ipa/SN5_sample.edf", tmp_path))
    user.press("PgDown")
    for task in (Task.SCORE, Task.REVIEW):
        rows, drawn = rows_scored_on(user, (1366, 768), task), user.page.picture().drawn
        assert len(rows) == 7
        for row in rows:
            (low, high), (centre, gain, _) = drawn[row.index]
            reach = np.maximum(np.abs(low - centre), np.abs(high - centre)) * abs(gain)
            assert np.mean(reach > row.height / 2) < 0.02


def test_a_wrist_night_has_its_counts_drawn_and_no_empty_lane(user, tmp_path):
    time = np.arange(600 * 50) / 50
    z = 1 + 0.1 * np.sin(2 * np.pi * 6 * time) * ((time >= 300) & (time < 330))
    headers = [highlevel.make_signal_header(f"ACC {axis}", "g", 50, -2, 2) for axis in "XYZ"]
    noise = np.random.default_rng(0).normal(0, 0.001, (3, len(time)))
    highlevel.write_edf(str(tmp_path / "wrist.edf"), noise + np.array([0 * z, 0 * z, z]), headers)
    user.open(tmp_path / "wrist.edf")
    assert [lane.role for lane in user.page.frame.lanes] == ["stage", "detector", "counts"]
    # Thirty peaks of 0.1 g, at 66 counts to a g, less 3.3.
    assert counts_of(user.vm).at(315) == pytest.approx(30 * 0.1 * 66 - 3.3, rel=0.05)
    lane, image = user.page.frame.lanes[-1], user.page.grab().toImage()
    y, bar = lane.bottom - lane.height // 4, user.vm.theme.motion
    assert [image.pixelColor(round(user.x(at)), y).name() == bar for at in (295, 305, 325, 335)] == [0, 1, 1, 0]
