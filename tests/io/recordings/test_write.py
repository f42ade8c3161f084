from dataclasses import replace
from datetime import datetime, time

import h5py
import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.recordings.helpers import ramp, signal, stamp, write_edf
from wakeline.io.recordings import read_recording
from wakeline.io.recordings import write as writing
from wakeline.io.recordings.edf import scales as edf_scales
from wakeline.io.recordings.write import recording_losses, write_recording
from wakeline.io.scorings import read_scoring
from wakeline.model import Cancelled, Channel, Event, FileError, Hypnogram, Kind, Recording, Scoring, Stage

LONG = "Arousal resulting from respiratory effort|Arousal (ARO RES) é 觉醒"
SCORING = Scoring(Hypnogram.of([Stage.W, Stage.N2]), tuple(Event(n / 50, 3, label=LONG) for n in range(150)))
SUFFIXES = (".edf", ".bdf", ".h5")


@pytest.fixture
def night(tmp_path):
    """With a patient's name, a start within a second, a gap and two rates."""
    eeg = signal("EEG", np.arange(-20, 20) * 800, 10, physical=(-312.5, 312.5))
    saturation = signal("SpO2", [97, 96, 95, 94], 1, "%", (0, 255), (0, 255))
    tals = [stamp(second + 0.25) for second in (0, 1, 5, 6)]
    return read_recording(write_edf(tmp_path / "in.edf", [eeg, saturation], tals, reserved="EDF+D"))


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_pyedflib_reads_every_value_and_annotation(tmp_path, night, suffix):
    write_recording(night, SCORING, path := tmp_path / f"é{suffix}")
    with pyedflib.EdfReader(str(path)) as reader:
        assert (reader.getSignalLabels(), reader.getSampleFrequencies().tolist()) == (["EEG", "SpO2"], [10, 1])
        assert_allclose(np.delete(reader.readSignal(0), range(20, 50)), night.channels[0].read()[np.r_[:20, 50:70]])
        assert reader.readSignal(1).tolist() == [97, 96, 0, 0, 0, 95, 94]
        rows = list(zip(*reader.readAnnotations(), strict=True))
    assert [onset for onset, _, text in rows if text == LONG] == pytest.approx(np.arange(150) / 50)
    assert {(2, 3, "No data (filler)"), (30, 30, "Sleep stage N2")} <= set(rows)


def test_mne_reads_it(tmp_path, night):
    import mne

    write_recording(night, Scoring(events=(Event(1.5, 3),)), tmp_path / "out.edf")
    raw = mne.io.read_raw_edf(tmp_path / "out.edf", verbose="error")
    assert_allclose(raw.get_data("EEG", stop=20)[0] * 1e6, night.channels[0].read(0, 2))
    assert (raw.annotations.onset[0], raw.annotations.description[0]) == (1.5, "Arousal")


def test_the_hdf5_layout_is_as_documented(tmp_path, night):
    assert write_recording(night, SCORING, tmp_path / "out.h5") == ()
    with h5py.File(tmp_path / "out.h5") as file:
        assert (file.attrs["format"], file.attrs["start"]) == ("wakeline-recording", "2021-03-14T22:30:00.250000")
        assert [file["signals/001"].attrs[name] for name in ("label", "kind", "rate", "unit")] == [
            "SpO2",
            "SpO2",
            1,
            "%",
        ]
        assert_array_equal(file["signals/001"], [97, 96, np.nan, np.nan, np.nan, 95, 94])
        assert (file["gaps"][()].tolist(), len(file["scoring/events/onset"])) == ([[2, 5]], 150)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_no_patient_details_and_on_request_no_date(tmp_path, night, suffix):
    write_recording(night, replace(SCORING, start=night.start), path := tmp_path / f"out{suffix}", keep_date=False)
    for private in (b"Harry", b"P-17", b"1951", b"2021", b"14.03.21", b"in.edf"):
        assert private not in path.read_bytes()
    found = read_recording(path)
    assert (found.start, found.time_of_day, found.gaps) == (None, time(22, 30, 0, 250000), ((2, 5),))
    assert read_scoring(path).kinds == found.scoring.kinds == ("arousal",)


@st.composite
def nights(draw):
    seconds = draw(st.integers(31, 400)) / 10
    rng, channels = np.random.default_rng(draw(st.integers(0, 99))), []
    for rate in draw(st.lists(st.sampled_from([0.2, 1, 12.8, 50, 256]), min_size=1, max_size=3)):
        values = rng.normal(draw(st.sampled_from([0, 1e4])), 10.0 ** draw(st.integers(-4, 3)), int(seconds * rate) or 1)
        values[slice(*sorted(rng.integers(0, len(values) + 1, 2)))] = np.nan
        channels.append(Channel.from_array("X", draw(st.sampled_from(Kind)), rate, "mV", values))
    start = draw(st.none() | st.datetimes(datetime(1985, 1, 1), datetime(2084, 12, 30)))
    return Recording(tuple(channels), seconds, start, simulated=draw(st.booleans()))


@settings(max_examples=60)
@given(nights(), st.sampled_from(SUFFIXES))
def test_write_then_read(tmp_path_factory, night, suffix):
    path = tmp_path_factory.mktemp("out") / f"a{suffix}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writing, "_SAMPLES", 500)
        write_recording(night, SCORING, path)
    found = read_recording(path)
    assert (found.start, found.simulated, found.duration) == (
        night.start,
        night.simulated,
        pytest.approx(night.duration),
    )
    assert len(found.scoring.events) == 150
    for channel, other in zip(night.channels, found.channels, strict=True):
        assert (other.kind, other.rate, other.unit) == (channel.kind, channel.rate, "mV")
        assert_allclose(other.samples(0, channel.length), channel.read(), rtol=0, atol=0.501 * (other.step or 0))


def test_losses_are_told_before_writing(tmp_path):
    odd = Channel.from_array("Beschleunigung Brust", Kind.ACC_X, 24.937, "m/s²", np.arange(250) / 24.937)
    night = Recording((odd,), odd.duration, datetime(1960, 1, 1, 22), beats=np.arange(5.0))
    told = recording_losses(night, Scoring(), "a.edf")
    for words in ("interpolated", "rounded to 16 bits", "to Beschleunigung B", "beat times", "start date"):
        assert any(words in loss for loss in told)
    assert write_recording(night, Scoring(), tmp_path / "a.edf") == told
    (channel,) = read_recording(tmp_path / "a.edf").channels
    assert (channel.rate, channel.unit, channel.kind) == (25, "m/s2", Kind.ACC_X)
    assert_allclose(channel.read(0, 9), np.arange(225) / 25, atol=1e-3)
    assert recording_losses(night, Scoring(), "a.h5") == ()


def test_an_export_of_an_export_changes_nothing(tmp_path):
    first = read_recording(
        write_edf(tmp_path / "0.edf", [signal("II", [0, 7, 2047, 9], 2, "mV", (-5.12, 5.115), (0, 2047))])
    )
    for name in ("1.edf", "2.edf"):
        assert write_recording(first, Scoring(), tmp_path / name) == ()
        first = read_recording(tmp_path / name)
    assert (tmp_path / "1.edf").read_bytes() == (tmp_path / "2.edf").read_bytes()
    assert_allclose(first.channels[0].read(), [-5.12, -5.085, 5.115, -5.075], atol=1e-12)


def test_nothing_is_left_or_overwritten_when_it_does_not_finish(tmp_path, monkeypatch):
    def cancel(done):
        if done > 0.5:
            raise Cancelled

    night = read_recording(write_edf(tmp_path / "in.edf", [ramp()]))
    (tmp_path / "out.edf").write_bytes(b"earlier")
    with pytest.raises(FileError, match="source file"):
        write_recording(night, Scoring(), tmp_path / "in.edf")
    with pytest.raises(Cancelled):
        write_recording(night, Scoring(), tmp_path / "out.edf", cancel)
    monkeypatch.setattr(edf_scales.Scale, "counts", lambda _, values: values.astype(np.int32) + 1)
    with pytest.raises(FileError, match="did not read back the same"):
        write_recording(night, Scoring(), tmp_path / "out.edf")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.edf", "out.edf"]
    assert (tmp_path / "out.edf").read_bytes() == b"earlier"
