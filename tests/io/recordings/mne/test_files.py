from datetime import datetime

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from tests.io.recordings.helpers import warned
from tests.io.recordings.mne.test_raw import DATE, make_raw
from tests.io.scorings.helpers import spans
from wakeline.io.recordings import is_recording, read_recording
from wakeline.io.scorings import read_scoring
from wakeline.model import AmbiguousFile, FileError


def write_brainvision(folder, *markers):
    np.arange(100, dtype="<i2").tofile(folder / "a.eeg")
    common = "[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
    (folder / "a.vhdr").write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile=a.vmrk\nDataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\nNumberOfChannels=1\nSamplingInterval=100000\n[Binary Infos]\n"
        "BinaryFormat=INT_16\n[Channel Infos]\nCh1=C3,,0.5,mV\n",
        "utf-8",
    )
    lines = "".join(f"Mk{at}={marker}\n" for at, marker in enumerate(markers, 1))
    (folder / "a.vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n{lines}", "utf-8"
    )
    return folder / "a.vhdr"


def test_a_pause_in_brainvision_is_a_gap_and_later_markers_keep_their_clock_time(tmp_path):
    segments = ["New Segment,,1,1,0,20240115220000000000", "New Segment,,51,1,0,20240115220100000000"]
    write_brainvision(tmp_path, *segments, "Comment,Arousal,61,30,0")
    night = read_recording(tmp_path / "a.eeg")
    assert (night.path.name, night.start, night.duration) == ("a.vhdr", datetime(2024, 1, 15, 22), 65)
    assert (night.gaps, night.channels[0].unit, len(night.files)) == (((5, 60),), "mV", 3)
    assert_allclose(night.channels[0].read(59.9, 60.2), [np.nan, 25, 25.5])
    assert spans(night.scoring) == spans(read_scoring(tmp_path / "a.vmrk")) == [(61, 3)]


def test_a_missing_part_is_named(tmp_path):
    write_brainvision(tmp_path).with_suffix(".eeg").unlink()
    with pytest.raises(FileError, match=r"not beside it.*a\.eeg"):
        read_recording(tmp_path / "a.vhdr")


@pytest.mark.parametrize("apart", [False, True])
def test_eeglab_in_one_file_or_two(tmp_path, apart):
    values = np.arange(200, dtype="f4").reshape(2, 100)
    values.T.tofile(tmp_path / ("a.fdt" if apart else "other"))
    labels = np.rec.fromarrays([["C3", "ECG"]], names=["labels"])
    events = np.rec.fromarrays([["Arousal", "boundary"], [21.0, 50.5], [30.0, 0.0]], names="type,latency,duration")
    fields = {"nbchan": 2, "pnts": 100, "trials": 1, "srate": 10.0, "xmin": 0.0, "xmax": 9.9}
    savemat(
        tmp_path / "a.set",
        {"EEG": {**fields, "data": "a.fdt" if apart else values, "chanlocs": labels, "event": events}},
    )
    night = read_recording(tmp_path / ("a.fdt" if apart else "a.set"))
    assert (night.format, spans(night.scoring), len(night.files)) == ("EEGLAB", [(2, 3)], 1 + apart)
    assert [(channel.kind, channel.unit) for channel in night.channels] == [("EEG", "µV"), ("ECG", "µV")]
    assert_allclose(night.channels[1].read(), values[1], rtol=1e-6)
    assert warned(night, "cut out or joined")


@pytest.mark.parametrize("name", ["a.fif", "a.fif.gz"])
def test_a_cropped_fif_and_its_annotations_apart(tmp_path, name):
    raw = make_raw().crop(60)
    raw.save(tmp_path / name, verbose="error")
    mne.Annotations([130], [4], ["Arousal"], DATE).save(tmp_path / f"b-annot{name[1:]}")
    night = read_recording(tmp_path / name)
    assert (spans(night.scoring), night.warnings) == ([(40, 5)], ("There is no data from 140 s to 142 s.",))
    assert_allclose(night.channels[0].read(10, 10.1), 70)
    assert not is_recording(tmp_path / f"b-annot{name[1:]}")
    assert spans(read_scoring(tmp_path / f"b-annot{name[1:]}", recording=night)) == [(70, 4)]


def test_an_old_list_of_events_counts_from_its_recordings_first_sample(shared, tmp_path):
    path = shared / "files/devices/mne/test_raw-annot.fif"
    with pytest.raises(AmbiguousFile, match="--annotation-rate"):
        read_scoring(path)
    info = mne.create_info(["C3"], 600.0, "eeg")
    mne.io.RawArray(np.zeros((1, 3000)), info, first_samp=25800, verbose="error").save(tmp_path / "a_raw.fif")
    events = read_scoring(path, recording=read_recording(tmp_path / "a_raw.fif")).events
    assert [event.label for event in events] == ["Two sec", "Three and four sec", "Three and four sec"]
    assert_allclose([event.onset for event in events], (mne.read_events(path)[:, 0] - 25800) / 600, atol=1e-6)


def test_persyst_stands_for_the_other_formats_of_mne(tmp_path):
    np.arange(100, dtype="<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=10\nHeaderLength=0\nCalibration=0.5\n"
        "WaveformCount=1\nDataType=0\n[Patient]\nTestDate=01/15/2024\nTestTime=22:00:00\nBirthDate=-\nSex=m\nHand=r\n"
        "First=Jo\nMiddle=\nLast=Doe\n[ChannelMap]\nC3-Ref=1\n[Comments]\n2.0,3.0,0,100,Arousal\n",
        "utf-8",
    )
    night = read_recording(tmp_path / "a.dat")
    assert (night.format, night.start, spans(night.scoring)) == ("Persyst", datetime(2024, 1, 15, 22), [(2, 3)])
    assert_allclose(night.channels[0].read(1, 1.2), [5, 5.5])


def test_fieldtrip(tmp_path):
    cells = np.empty((1, 1), object), np.empty((1, 1), object)
    cells[0][0, 0], cells[1][0, 0] = np.arange(200.0).reshape(2, 100), np.arange(100) / 10
    data = {"label": np.array(["C3", "C4"], object), "trial": cells[0], "time": cells[1], "fsample": 10.0}
    savemat(tmp_path / "a.mat", {"data": data})
    night = read_recording(tmp_path / "a.mat")
    assert (night.format, night.duration) == ("FieldTrip", 10)
    # The file states no unit, and MNE would call these volts.
    assert (night.channels[1].kind, night.channels[1].unit, night.channels[1].read(0, 0.1)) == ("EEG", "", 100)


def test_an_egi_folder(tmp_path):
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    signals, writer = BinWriter(sampling_rate=100, data_type="EEG"), Writer(str(tmp_path / "a.mff"))
    signals.add_block(np.tile(np.arange(300, dtype="f4"), (33, 1)))
    writer.addxml("fileInfo", recordTime=datetime.fromisoformat("2024-01-15T22:00:00-08:00"))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(signals)
    writer.write()
    night = read_recording(tmp_path / "a.mff")
    assert (night.format, night.start, night.duration) == ("EGI", datetime(2024, 1, 15, 22), 3)
    assert (night.channels[0].label, night.channels[0].kind, night.channels[0].unit) == ("E1", "EEG", "µV")
    assert_allclose(night.channels[0].read(1, 1.02), [100, 101])
