"""Devices, HDF5 mappings and the export of signals, through the window."""

import h5py
import numpy as np
import pyedflib
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.app.helpers import LEFT, button, file_name, pick, push, type_into, typing
from tests.io.recordings.helpers import signal, write_edf
from wakeline.io.recordings import read_recording
from wakeline.model import ACC_AXES, Kind
from wakeline.widgets.dialogs import hdf5 as hdf5_dialog

TRUE_OFFSET = 200.0


@pytest.fixture
def wrist(night_file):
    """The night's own accelerometer as a second device, whose clock is 80 s behind."""
    axes = read_recording(night_file).channels_of(*ACC_AXES)
    signals = [
        signal(f"Wrist {name}", np.round(axis.read(TRUE_OFFSET, 3400) * 1000), round(axis.rate), "mg")
        for name, axis in zip("XYZ", axes, strict=True)
    ]
    return write_edf(night_file.with_name("wrist.edf"), signals, date="15.01.24", time="22.47.00", recording="")


def offset_and_drift(user):
    (entry,) = user.review.state.table("parts").values()
    return entry["offset"], entry["drift"]


def click_at(plot, time):
    view = plot.plot
    QTest.mouseClick(view.viewport(), LEFT, pos=view.mapFromScene(view.getViewBox().mapViewToScene(QPointF(time, 0.5))))


def test_a_device_is_added_lined_up_by_movement_and_remembered(user, night_file, wrist):
    def estimate(dialog):
        assert dialog.offset.value() == 120
        user.qtbot.waitUntil(dialog.estimate.isEnabled, timeout=30_000)
        push(dialog, "Estimate from movement")
        user.qtbot.waitUntil(lambda: "confidence" in dialog.outcome.text(), timeout=30_000)
        assert "low confidence" not in dialog.outcome.text()
        push(dialog, "Apply")

    user.open(night_file)
    assert not user.window.commands["align"].isEnabled()
    with user.answering(file_name(wrist)):
        user.menu("add_part")
    user.wait()
    assert user.review.recording.names[-1] == "Wrist Z"
    with user.answering(estimate):
        user.press("Ctrl+L")
    assert offset_and_drift(user) == (pytest.approx(TRUE_OFFSET, abs=0.1), 0)
    user.restart()
    user.open(night_file)
    named = user.review.recording.by_name
    assert np.allclose(named["Wrist X"].read(600, 900) / 1000, named["ACC X"].read(600, 900), atol=0.002)
    user.press("Ctrl+Z")
    assert offset_and_drift(user) == (None, 0)


def test_two_marked_moments_set_offset_and_drift(user, night_file, wrist):
    def mark(dialog):
        night, part = dialog.plots
        for name, in_night, in_part in (("Moment 1", 300, 100), ("Moment 2", 3303, 3100)):
            push(dialog, name)
            for plot, time in ((night, in_night), (part, dialog.offset.value() + in_part)):
                night.plot.setXRange(time - 5, time + 5)
                QApplication.processEvents()
                click_at(plot, time)
        pick(part.channel, "Wrist X")
        assert len(part.curve.getData()[0]) > 400
        push(dialog, "Apply")

    user.open(wrist, night_file)
    with user.answering(mark):
        user.menu("align")
    assert offset_and_drift(user) == (pytest.approx(199.9, abs=0.05), pytest.approx(1000, abs=15))


def test_a_file_without_a_clock_is_asked_about_placed_by_hand_and_removed(user, night_file):
    def by_hand(dialog):
        assert not dialog.by_clock.isEnabled()
        type_into(dialog.offset, "12")
        QTest.keyClick(dialog.offset, Qt.Key.Key_Return)

    def remove(dialog):
        push(dialog, "Remove from the night")
        push(dialog, "Apply")

    (path := night_file.with_name("oximeter.csv")).write_text("SpO2 (%)\n" + "97\n96\n" * 50, encoding="utf-8")
    user.open(night_file)
    with user.answering(file_name(path), typing("1"), button("Continue"), by_hand):
        user.menu("add_part")
    user.restart()
    user.open(night_file)
    assert np.array_equal(user.review.recording.by_name["SpO2"].read(11, 14), [np.nan, 97, 96], equal_nan=True)
    with user.answering(file_name(path), button("OK", "already")):
        user.menu("add_part")
    with user.answering(remove):
        user.menu("align")
    assert "SpO2" not in user.review.recording.names


def test_an_unknown_hdf5_layout_is_mapped_once(user, tmp_path):
    def fill_in(dialog):
        assert (dialog.ok.isEnabled(), dialog.problem.text()) == (False, "data/eeg_c3 needs its rate.")
        for column, text in ((hdf5_dialog.RATE, "100"), (hdf5_dialog.UNIT, "uV"), (hdf5_dialog.GAIN, "0,5")):
            user.click(dialog.table.visualItemRect(dialog.table.item(1, column)).center(), dialog.table.viewport())
            type_into(dialog.table.indexWidget(dialog.table.currentIndex()), text)
        user.click(dialog.table.visualItemRect(dialog.table.item(0, 0)).center(), dialog.table.viewport())
        QTest.keyClick(dialog.table, Qt.Key.Key_Space)
        pick(dialog.kinds[0], "EMG")
        push(dialog, "Save mapping…")
        push(dialog, "Open")

    def load(dialog):
        push(dialog, "Load mapping…")
        push(dialog, "Open")

    for name in ("a.h5", "b.h5"):
        with h5py.File(tmp_path / name, "w") as file:
            file["data/<b>aux"], file["data/eeg_c3"], file["notes"] = np.ones(6000), np.arange(6000), [1, 2, 3]
    with user.answering(fill_in, file_name(tmp_path / "lab.json")):
        user.open(tmp_path / "a.h5")
    user.wait()
    user.press("2")
    user.restart()
    user.open(tmp_path / "a.h5")
    described = [(c.label, c.kind, c.rate, c.unit) for c in user.review.recording.channels]
    assert described == [("data <b>aux", Kind.EMG, 100, ""), ("eeg_c3", Kind.EEG, 100, "uV")]
    with user.answering(load, file_name(tmp_path / "lab.json")):
        user.open(tmp_path / "b.h5")
    user.wait()
    assert user.review.name == "b.h5"
    assert user.review.recording.channels[1].read(1, 1.02).tolist() == [50, 50.5]


def test_the_recording_is_exported_with_a_correction(user, night_file):
    def export(name, keep_date=True):
        def answer(dialog):
            type_into(dialog.file, name)
            if not keep_date:
                push(dialog, dialog.keep_date.text())
            push(dialog, "Export")

        return answer

    user.open(night_file)
    user.press("3")
    with user.answering(lambda dialog: push(dialog, "With the signals…"), export("shared.edf", keep_date=False)):
        user.press("Ctrl+E")
    user.wait()
    with pyedflib.EdfReader(str(night_file.with_name("shared.edf"))) as reader:
        onsets, _, texts = reader.readAnnotations()
        assert "Sleep stage N3" in texts[onsets == 0]
        assert reader.getStartdatetime().isoformat() == "1985-01-01T22:45:00"
        assert np.allclose(reader.readSignal(0), user.review.recording.channels[0].read())
    with user.answering(export(night_file.name), button("Replace it"), button("OK", "never overwritten")):
        user.window.commands["export_recording"].trigger()
