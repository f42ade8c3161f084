from datetime import datetime

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.recordings.helpers import warned
from wakeline.io.recordings import is_recording, read_recording
from wakeline.io.recordings.wfdb import record as wfdb_record
from wakeline.model import FileError, Kind


def write(folder, header, counts, name="a", suffix=".dat", before=b""):
    (folder / f"{name}{suffix}").write_bytes(before + np.asarray(counts, "<i2").tobytes())
    (folder / f"{name}.hea").write_text(header, encoding="utf-8")
    return folder / f"{name}.hea"


def test_two_rates_micro_signs_and_invalid_samples(tmp_path, monkeypatch):
    header = "a 2 10 50 23:07:00.5 19/1/1989\na.dat 16x2 2(10)/µV 12 0 0 0 0 EEG (C4-A1)\na.dat 16 100 16 0 0 0 0 ECG\n"
    frames = np.c_[np.arange(100).reshape(50, 2), [-32768, *range(49)]]
    night = read_recording(write(tmp_path, header, frames))
    eeg, ecg = night.channels
    assert (night.start, night.duration) == (datetime(1989, 1, 19, 23, 7, 0, 500000), 5)
    assert (eeg.label, eeg.kind, eeg.rate, eeg.unit, eeg.step) == ("EEG (C4-A1)", Kind.EEG, 20, "µV", 0.5)
    assert (eeg.limits, ecg.unit) == ((-1029, 1018.5), "mV")
    assert_array_equal(ecg.samples(0, 3), [np.nan, 0, 0.01])
    for piece in (1000, 20):
        monkeypatch.setattr(wfdb_record, "_PIECE", piece)
        assert_array_equal(eeg.samples(13, 88), (np.arange(13, 88) - 10) / 2)


def test_the_cinc_2018_layout_opens_by_either_file(tmp_path, shared):
    header = (shared / "files/wfdb_cinc2018/tr03-0005.hea").read_text(encoding="ascii")
    write(tmp_path, header, np.arange(13 * 400), "tr03-0005", ".mat", bytes(24))
    night = read_recording(tmp_path / "tr03-0005.mat")
    kinds = [channel.kind.value for channel in night.channels]
    assert kinds == ["EEG"] * 6 + ["EOG", "EMG", "effort", "effort", "airflow", "SpO2", "ECG"]
    assert (night.path.suffix, night.duration, night.channels[1].read(1, 1.01).tolist()) == (".hea", 2, [2601, 2614])
    assert warned(night, "cut short")


def test_segments_with_a_gap(tmp_path):
    for name, gain in (("s1", 1), ("s2", 2)):
        write(tmp_path, f"{name} 1 2 4\n{name}.dat 16 {gain}/mV 16 0 0 0 0 II\n", [2, 4, 6, 8], name)
    (tmp_path / "l.hea").write_text("l 1 2 0\n~ 0 1/mV 16 0 0 0 0 II\n", encoding="ascii")
    (tmp_path / "m.hea").write_text("m/4 1 2 10\nl 0\ns1 4\n~ 2\ns2 4\n", encoding="ascii")
    night = read_recording(tmp_path / "m.hea")
    assert (night.gaps, night.channels[0].kind) == (((2, 3),), Kind.ECG)
    assert_array_equal(night.channels[0].read(), [2, 4, 6, 8, np.nan, np.nan, 1, 2, 3, 4])


def test_a_signal_file_that_is_missing_or_goes_missing(tmp_path):
    path = write(tmp_path, "a 1 10\na.dat 16 1/mV\n", range(50))
    channel = read_recording(path).channels[0]
    assert channel.read(1, 1.2).tolist() == [10, 11]
    (tmp_path / "a.dat").unlink()
    assert not is_recording(path)
    with pytest.raises(FileError, match="WFDB record"):
        channel.read(3, 4)
    with pytest.raises(FileError, match=r"a\.dat is not beside it"):
        read_recording(path)


def test_pages_of_a_packed_record_match_the_whole(shared):
    whole = wfdb.rdrecord(str(shared / "data/mitdb/100"), sampto=5000).p_signal
    for index, channel in enumerate(read_recording(shared / "data/mitdb/100.hea").channels):
        assert channel.kind is Kind.ECG
        assert_allclose(channel.samples(1001, 4998), whole[1001:4998, index])


@pytest.mark.parametrize("record", ["a 1 100 0", "a 1 1e2 400", "a 1 1.0E+2/50(3) 0 22:00:00 1/2/2020"])
def test_a_length_of_0_is_unknown_and_a_rate_may_have_an_exponent(tmp_path, record):
    channel = read_recording(write(tmp_path, f"{record}\na.dat 16 1/mV 16 0 0 0 0 II\n", range(400))).channels[0]
    assert (channel.rate, channel.duration, channel.samples(397, 399).tolist()) == (100, 4, [397, 398])


@pytest.mark.parametrize("length", ["10", "0", ""])
def test_null_segments_without_a_layout(tmp_path, length):
    write(tmp_path, "s 1 2 4\ns.dat 16 1/mV 16 0 0 0 0 II\n", [2, 4, 6, 8], "s")
    (tmp_path / "m.hea").write_text(f"m/4 1 2 {length}\n~ 1\ns 4\n~ 1\ns 4\n", encoding="ascii")
    assert_array_equal(read_recording(tmp_path / "m.hea").channels[0].read(), [np.nan, 2, 4, 6, 8] * 2)
