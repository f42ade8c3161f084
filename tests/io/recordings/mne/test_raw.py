from datetime import UTC, datetime, time

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import wakeline
from tests.io.scorings.helpers import night, spans, stage_texts
from wakeline.io.recordings.mne.raw import recording_from_raw
from wakeline.io.scorings.mne_objects import scoring_from_mne, scoring_to_mne

DATE = datetime(2024, 1, 15, 22, tzinfo=UTC)


def make_raw(date=DATE):
    """Each sample is its own time, in microvolts."""
    names = {"C4-M1": "eeg", "Left": "eog", "LAT": "emg", "SpO2": "eeg", "STI": "stim"}
    info = mne.create_info(list(names), 10.0, list(names.values()))
    raw = mne.io.RawArray(np.tile(np.arange(3000) / 10 * 1e-6, (5, 1)), info, verbose="error").set_meas_date(date)
    return raw.set_annotations(mne.Annotations([100, 200], [5, 2], ["Arousal", "BAD_ACQ_SKIP"]))


@pytest.mark.parametrize("date", [DATE, None])
def test_a_cropped_raw_counts_from_its_first_sample(date):
    found = recording_from_raw(make_raw(date).crop(60))
    assert (found.start, found.duration) == (date and datetime(2024, 1, 15, 22, 1), 240)
    assert (spans(found.scoring), len(found.scoring.events), found.gaps) == ([(40, 5)], 1, ((140, 142),))
    assert_allclose(found.channels[0].read(139.9, 140.1), [199.9, np.nan])
    kinds = [("EEG", "µV"), ("EOG", "µV"), ("leg EMG", "µV"), ("SpO2", ""), ("other", "")]
    assert [(channel.kind, channel.unit) for channel in found.channels] == kinds


def test_units_that_mne_has_lost_are_not_called_volts(tmp_path):
    units = {"C4-M1": "uV", "ECG": "mV", "ACC X": "g", "F4-M1": ""}
    signals = [edfio.EdfSignal(np.linspace(1, 2, 100), 10, label=n, physical_dimension=u) for n, u in units.items()]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    found = recording_from_raw(mne.io.read_raw(tmp_path / "a.edf", verbose="error"))
    assert [(c.kind, c.unit) for c in found.channels] == [("EEG", "µV"), ("ECG", "mV"), ("ACC X", ""), ("EEG", "")]
    assert_allclose([channel.read(0, 0.1)[0] for channel in found.channels], 1, atol=1e-4)


@pytest.mark.parametrize(("origin", "onset"), [(None, 100), (DATE, 40)])
def test_annotations_are_placed_as_mne_places_them(origin, onset):
    raw, marks = make_raw().crop(60), mne.Annotations([100], [5], ["Arousal"], origin)
    assert spans(scoring_from_mne(marks, recording_from_raw(raw))) == [(onset, 5)]
    assert raw.set_annotations(marks).annotations.onset[0] - raw.first_time == onset


def test_a_scoring_goes_onto_a_cropped_raw_and_comes_back():
    back = recording_from_raw(make_raw().crop(60).set_annotations(scoring_to_mne(night()))).scoring
    assert (stage_texts(back), spans(back)) == (stage_texts(night()), spans(night()))


def test_units_that_mne_does_not_scale_are_not_taken_for_volts(tmp_path):
    units = ["g", "uV", "uv", "UV", "mV", "mv", "nV"]
    signals = [edfio.EdfSignal(np.linspace(1, 2, 100), 10, label=f"EEG {u}", physical_dimension=u) for u in units]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    raw = mne.io.read_raw(tmp_path / "a.edf", verbose="error").drop_channels("EEG g")
    channels = recording_from_raw(raw.reorder_channels(raw.ch_names[::-1])).channels
    assert [c.unit for c in channels] == ["nV", "mv", "mV", "µV", "µV", "µV"] and not any(c.step for c in channels)
    assert_allclose([channel.read(0, 0.1)[0] for channel in channels], 1, atol=1e-4)


def test_an_edf_that_starts_on_a_fraction_of_a_second_is_not_shifted_by_it(tmp_path):
    signal = edfio.EdfSignal(np.linspace(1, 2, 1000), 10, label="C4-M1", physical_dimension="uV")
    marks, day = [edfio.EdfAnnotation(40, 5, "Arousal")], edfio.Recording(startdate=DATE.date())
    edfio.Edf([signal], starttime=time(22, 0, 0, 750_000), recording=day, annotations=marks).write(
        path := tmp_path / "a.edf"
    )
    raw = mne.io.read_raw(path, verbose="error").crop(10)
    assert recording_from_raw(raw).start == datetime(2024, 1, 15, 22, 0, 10, 750_000)
    for scoring in (path, raw.annotations):
        assert spans(wakeline.read_scoring(scoring, recording=raw)) == [(30, 5)]


@pytest.mark.parametrize(("offset", "hour", "minute"), [("-0330", 18, 30), ("+01:00", 23, 0)])
def test_a_raw_with_a_zone_as_from_egi_starts_in_local_time(offset, hour, minute):
    raw = make_raw()
    with raw.info._unlock():
        raw.info["utc_offset"] = offset
    assert recording_from_raw(raw).start == datetime(2024, 1, 15, hour, minute)
    assert spans(wakeline.read_scoring(raw.annotations, recording=raw))[0] == (100, 5)


def test_a_channel_of_an_unknown_type_is_refused():
    raw = make_raw()
    raw.info["chs"][0]["kind"] = 7777
    with pytest.raises(wakeline.FileError, match="type that MNE does not know"):
        recording_from_raw(raw)
