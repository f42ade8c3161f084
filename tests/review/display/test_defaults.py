"""The montage that a night opens with, and changes to it."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from wakeline.detectors import choose_inputs, get_detector
from wakeline.io.recordings import read_recording
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.model import Channel, FileError, Kind, Recording, no_progress
from wakeline.review.display.arranging import followed, moved, reference_choices
from wakeline.review.display.defaults import default_montage
from wakeline.review.display.filtering import Band
from wakeline.review.display.montage import Trace, derive
from wakeline.review.display.montage_files import load_montage
from wakeline.review.display.trends import build_trend, trend_channels

FIXTURES = Path(__file__).parents[2] / "fixtures"


def night(labels, dead=""):
    def channel(seed, label):
        values = 4 * np.convolve(np.random.default_rng(seed).normal(size=12019), np.ones(20), "valid")
        return Channel.from_array(label, recognise_kind(label), 200, "uV", values * (label != dead))

    return Recording(tuple(channel(*pair) for pair in enumerate(labels.split(","))), 60)


def shown(recording):
    return [trace.title for trace in default_montage(recording) if trace.shown]


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("dreams/excerpt3.edf", "EOG1-A1,EOG2-A1,FP1-A1,C3-A1,O1-A1,EMG1,ECG,NAF1,VTH,VAB,PHONO"),
        (
            "psg_ipa/SN5_sample.edf",
            "EOG E1-M2,EOG E2-M2,EEG F4-M1,EEG C4-M1,EEG O2-M1,EMG chin,ECG,"
            "Resp nasal,Resp chest,Resp abdomen,SaO2,EMG LAT,EMG RAT",
        ),
        ("ichi14/p002.npy", "ACC X,ACC Y,ACC Z,Light"),
    ],
)
def test_real_nights_open_in_the_aasms_order_with_the_rest_hidden(shared, name, titles):
    recording = read_recording(shared / "data" / name)
    assert shown(recording) == titles.split(",")
    assert {trace.channel for trace in default_montage(recording)} == set(recording.names)


@pytest.mark.parametrize("dead", ["", "F3", "M2"])
def test_the_page_shows_the_leads_that_the_detectors_read(dead):
    recording = night("M1,M2,O1,O2,C3,C4,F3,F4,E2,E1,Chin1,Chin2,ECG", dead)
    names = [title.replace(" − ", "-") for title in shown(recording)]
    assert [name[0] for name in names] == list("EEFCOCE")
    for detector in ("eeg", "unet"):
        read = choose_inputs(get_detector(detector), recording).names
        assert {read["eeg"], read["emg"]} <= set(names)


def test_linked_mastoids_are_subtracted_as_their_mean():
    recording = night("Cz,M1,M2")
    (trace,) = (trace for trace in default_montage(recording) if trace.shown)
    cz, left, right = (channel.read(1, 2) for channel in recording.channels)
    np.testing.assert_allclose(derive(recording, trace).read(1, 2), cz - (left + right) / 2, atol=1e-9)
    assert [text for text, _ in reference_choices(recording, trace)] == ["As recorded", "M1", "M2", "Mean of M1 and M2"]


def test_a_released_montage_gets_a_sensitivity_and_keeps_the_rest():
    (trace,) = load_montage(FIXTURES / "montage-1.json", night("C4,M1"))
    assert trace == Trace("C4", "µV", 4.67, "M1", Band(0.3, 35, 50), True, "#009e73", per_mm=True)


@pytest.mark.parametrize("damage", [{"share": -1}, {"share": "tall"}, {"per_mm": "no"}, {"linked": 3}])
def test_a_montage_with_an_impossible_row_is_refused(tmp_path, damage):
    path = Path(shutil.copy(FIXTURES / "montage-2.json", tmp_path))
    document = json.loads(path.read_bytes())
    document["traces"][0] |= damage
    path.write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(FileError, match="damaged"):
        load_montage(path)


def test_a_hidden_channel_appears_once_its_kind_is_corrected():
    before = night("C4-M1,O2-M1,E1-M2,E2-M2,EMG chin,ECG,X7")
    after = replace(before, channels=(*before.channels[:-1], replace(before.channels[-1], kind=Kind.EEG)))
    montage = default_montage(before)
    assert (montage[-1].shown, followed(montage, before, after)[-1].shown) == (False, True)


def test_a_trace_moves_in_front_of_another():
    assert ["".join(moved(tuple("abcd"), 1, before)) for before in range(5)] == ["bacd", "abcd", "abcd", "acbd", "acdb"]


def test_the_nights_spo2_keeps_each_nadir_and_leaves_out_a_fallen_probe():
    values = np.full(4 * 600, 96.0)
    values[4 * 100 + 1], values[4 * 200 : 4 * 260] = 81, 0
    oximeter = Channel.from_array("SpO2", Kind.SPO2, 4, "%", values)
    trend = build_trend(oximeter, no_progress)
    np.testing.assert_equal([trend.at(time) for time in (99.5, 100.3, 230, 601)], [96, 81, np.nan, np.nan])
    never_on = Channel.from_array("SaO2", Kind.SPO2, 4, "%", values * 0)
    assert trend_channels(Recording((never_on, oximeter), 600)) == [oximeter]
