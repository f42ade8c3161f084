from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.io.recordings.helpers import warned
from wakeline.io.recordings import read_recording
from wakeline.model import FileError

DTYPE = [("t", "<f8"), ("d", "u1"), ("x", "u1"), ("y", "u1"), ("z", "u1"), ("l", "<u2"), ("gt", "<i8")]


def write(path, codes, clock_rate=1.0):
    """A row per second, from 21:00."""
    rows = np.zeros(len(codes), DTYPE)
    rows["t"] = datetime(2012, 5, 10).toordinal() + (21 * 3600 + np.arange(len(codes)) * clock_rate) / 86400
    rows["d"], rows["x"], rows["z"], rows["gt"] = 100, 128 + np.arange(len(codes)) % 2, 96, codes
    np.save(path / "night.npy", rows)
    return path / "night.npy"


def test_a_night_worked_by_hand(tmp_path):
    night = read_recording(write(tmp_path, [0] * 7 + [6] * 40 + [1] * 20 + [7] * 30 + [3] * 30 + [0] * 9))
    x, _, z, _ = night.channels
    assert (night.start, night.duration, night.warnings) == (datetime(2012, 5, 10, 21), 136, ())
    assert x.read(0.98, 1.02).tolist() == [0, 0, 1 / 32, 1 / 32]
    assert (z.read(5, 5.01).tolist(), z.unit, z.step) == ([-1], "g", 1 / 32)
    hypnogram = night.scoring.hypnogram
    assert hypnogram.onset == 7
    assert [hypnogram.stage(index).text for index in range(len(hypnogram))] == ["W", "N3", "sleep", "N1"]


def test_drift_is_told(tmp_path):
    assert warned(read_recording(write(tmp_path, [6] * 1001, 0.99)), "10 s later")


def test_pickles_and_other_arrays_are_refused(tmp_path):
    for array in (np.array([{"a": 1}]), np.zeros((3, 3))):
        np.save(tmp_path / "a.npy", array)
        with pytest.raises(FileError, match="not an ICHI14 night"):
            read_recording(tmp_path / "a.npy")


def test_a_real_night_is_its_rows_repeated(shared):
    rows = np.load(shared / "data/ichi14/p040.npy")
    night = read_recording(shared / "data/ichi14/p040.npy")
    assert_array_equal(night.channels[1].read(), (np.repeat(rows["y"], rows["d"]) - 128.0) / 32)
    wake = rows["d"][rows["gt"] == 6].sum() / 3000
    assert (night.scoring.hypnogram.stages == 0).sum() == pytest.approx(wake, rel=0.03)
