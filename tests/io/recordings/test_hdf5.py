import json
from datetime import datetime
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.io.recordings.helpers import warned
from wakeline.io.recordings import is_recording, read_recording
from wakeline.model import AmbiguousFile, FileError, Kind

FIXTURES = Path(__file__).parents[2] / "fixtures"
EEG = np.random.default_rng(0).normal(0, 20, 15000)


def write(folder, datasets, attributes=()):
    with h5py.File(folder / "a.h5", "w") as file:
        file.update(datasets)
        for name, values in dict(attributes).items():
            file[name].attrs.update(values)
    return folder / "a.h5"


def described(night):
    return [(channel.label, channel.kind.value, channel.rate, channel.unit) for channel in night.channels]


@pytest.mark.parametrize(("scale", "unit", "warns"), [(1, "µV", True), (1e-3, "mV", False)])
def test_dreem_open_datasets(tmp_path, scale, unit, warns):
    signals = {f"signals/{name}": EEG * scale for name in ("eeg/C3_M2", "emg/ECG", "emg/EMG", "eog/EOG1")}
    description = json.dumps([{"path": "signals/eog/EOG1", "name": "EOG1", "fs": 125, "unit": "mV"}]).encode()
    attributes = {f"signals/{group}": {"fs": 250, "unit": np.bytes_("mV")} for group in ("eeg", "emg")}
    attributes["/"] = {"description": np.bytes_(description), "start_time": 1_500_000_000}
    night = read_recording(write(tmp_path, {**signals, "hypnogram": [0, 4]}, attributes))
    expected = [("C3_M2", "EEG", 250), ("ECG", "ECG", 250), ("EMG", "EMG", 250), ("EOG1", "EOG", 125)]
    assert described(night) == [(*each, unit) for each in expected]
    assert (night.start, warned(night, "by the size of the EEG")) == (datetime(2017, 7, 14, 2, 40), warns)
    assert [night.scoring.hypnogram.stage(index).text for index in (0, 1)] == ["W", "R"]
    assert_array_equal(night.channels[0].read(1, 2), EEG[250:500] * scale)


def test_dreem_headband(tmp_path):
    axes = {f"accelerometer/{axis}": np.full(3000, value) for axis, value in zip("xyz", (0, 0.6, 0.8), strict=True)}
    night = read_recording(write(tmp_path, {"channel1/raw": EEG + 1e5, "channel1/visualization": EEG, **axes}))
    assert described(night) == [("EEG 1", "EEG", 250, "µV"), *((f"ACC {a}", f"ACC {a}", 50, "g") for a in "XYZ")]
    assert (night.duration, night.channels[0].read()[7]) == (60, EEG[7])


def test_any_other_layout_is_asked_about_and_read_as_told(tmp_path):
    table = np.array([(1, 2.5, b"a"), (3, 4.5, b"b")], [("x", "i2"), ("spo2", "f4"), ("note", "S1")])
    matrix = np.arange(20).reshape(2, 10)
    path = write(tmp_path, {"rows": matrix, "tall": matrix.T, "table": table}, {"rows": {"Sampling_Rate": [5.0]}})
    assert is_recording(path)
    with pytest.raises(AmbiguousFile, match="--datasets"):
        read_recording(path)
    with pytest.raises(AmbiguousFile, match="--rate"):
        read_recording(path, datasets="all")
    with pytest.raises(AmbiguousFile, match="no dataset absent"):
        read_recording(path, datasets="absent")
    night = read_recording(path, datasets="/rows, tall[1], table[spo2]", rate="2")
    assert [channel.rate for channel in night.channels] == [5, 5, 2, 2]
    assert [channel.samples(0, 2).tolist() for channel in night.channels] == [[0, 1], [10, 11], [10, 11], [2.5, 4.5]]
    assert night.channels[3].kind is Kind.SPO2


def test_the_columns_of_an_accelerometer_are_its_axes(tmp_path):
    night = read_recording(write(tmp_path, {"imu/accel": np.ones((9, 3))}), datasets="all", rate="1", unit="g")
    assert [(channel.kind.value, channel.unit) for channel in night.channels] == [(f"ACC {a}", "g") for a in "XYZ"]


def test_version_1_of_a_mapping_opens(tmp_path):
    path = write(tmp_path, {"data": np.arange(20).reshape(10, 2)})
    night = read_recording(path, datasets=str(FIXTURES / "datasets-1.json"))
    assert described(night) == [("C3-M2", "EEG", 100, "uV")]
    assert night.channels[0].samples(0, 2).tolist() == [0.5, 1.5]


def test_version_1_of_our_layout_opens():
    night = read_recording(FIXTURES / "recording-1.h5")
    assert described(night) == [("EEG C3-M2", "EEG", 2, "µV"), ("RR", "RR", 1, "s")]
    assert (night.start, night.duration, night.gaps) == (datetime(2024, 1, 15, 22, 45), 4, ((1, 2),))
    assert_array_equal(night.channels[0].read(), [0, 1, np.nan, np.nan, 4, 5, 6, 7])
    assert (night.beats.tolist(), night.scoring.spans().end.tolist()) == ([0.5, 2.5, 3.5], [3.5])


def test_a_newer_version_is_refused(tmp_path):
    path = write(tmp_path, {"signals/000": EEG}, {"/": {"format": "wakeline-recording", "version": 2}})
    with pytest.raises(FileError, match="newer Wakeline"):
        read_recording(path)


def test_other_files_are_not_followed_and_a_scoring_is_no_recording(tmp_path):
    np.arange(10.0).tofile(tmp_path / "other")
    path = write(tmp_path, {"hypnogram": [0, 1, 2], "link": h5py.ExternalLink("other.h5", "/")})
    with h5py.File(path, "a") as file:
        file.create_dataset("outside", (10,), float, external=[(str(tmp_path / "other"), 0, 80)])
    assert not is_recording(path)


def test_a_huge_shape_is_refused_without_reading(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("signals/eeg/C3", (10**13,), float, chunks=(100,)).attrs["fs"] = 250
    with pytest.raises(FileError, match="limit is 14"):
        read_recording(tmp_path / "a.h5")


def test_a_file_cut_short_while_open(tmp_path):
    path = write(tmp_path, {"eeg": EEG})
    channel = read_recording(path, datasets="all", rate="100").channels[0]
    path.write_bytes(path.read_bytes()[:4000])
    with pytest.raises(FileError, match="cut short"):
        channel.read(100, 130)
