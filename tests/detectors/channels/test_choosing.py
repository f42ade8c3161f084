from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.helpers import acc_channels, recording_of, shaking, times
from wakeline.detectors import MissingChannels, choose_inputs, get_detector
from wakeline.detectors.channels.units import unit_doubts
from wakeline.detectors.inputs import chosen_names
from wakeline.io.recordings import read_recording
from wakeline.io.recordings.kinds import kind_by_type, recognise_kind
from wakeline.model import Channel, Kind
from wakeline.review.detection.run import run_detector

TIME = times(60, 200)
HUM = 400 * np.sin(2 * np.pi * 50 * TIME)
FLAT = np.zeros(len(TIME))


def live(seed):
    noise = np.random.default_rng(seed).normal(size=len(TIME) + 19)
    return 4 * np.convolve(noise, np.ones(20), "valid")


def night(labels, unit="uV", **signals):
    return recording_of(
        *(
            Channel.from_array(label, recognise_kind(label), 200, unit, signals.get(label.replace("-", "_"), live(n)))
            for n, label in enumerate(labels.split(","))
        )
    )


def inputs(id, recording, **chosen):
    return choose_inputs(get_detector(id), recording, chosen)


@pytest.mark.parametrize(
    ("name", "lead"),
    [
        ("referential_and_derived", "F3-M2"),
        ("referential_only", "F3-M2"),
        ("mastoid_first", "C3-A2"),
        ("eeg_dead_lead", "C4-M1"),
    ],
)
def test_the_reported_nights_give_their_six_arousals(shared, name, lead):
    recording = read_recording(shared / "files" / "reported" / f"{name}.edf")
    assert inputs("eeg", recording).names == {"eeg": lead}
    onsets = run_detector("eeg", recording).detection.events.onset
    np.testing.assert_allclose(onsets, 60 + 90 * np.arange(6), atol=2)


@pytest.mark.parametrize(
    ("recording", "lead"),
    [
        (night("F4-M1,C4-M1", F4_M1=HUM), "C4-M1"),
        (night("F4,F3,M1,M2", M1=HUM), "F3-M2"),
        (night("F4,M1,M2", M1=HUM), "F4-M2"),
        (night("F4,C4,M1", F4=FLAT), "C4-M1"),
        (night("F4,C4,M1", M1=FLAT), "F4-M1"),
        (night("F4,C4,M1", M1=np.random.default_rng(0).normal(0, 1, len(TIME))), "F4-M1"),
        (night("F4,C4,M1", F4=live(0) + 5 * HUM, M1=live(2) + 5 * HUM), "F4-M1"),
        (night("F3,F4-M1"), "F4-M1"),
        (night("F4-M1,C4-M1", F4_M1=HUM, C4_M1=FLAT), "F4-M1"),
    ],
)
def test_a_dead_lead_is_passed_over_while_another_lives(recording, lead):
    assert inputs("eeg", recording).names == {"eeg": lead}


def test_it_says_what_it_passed_over_and_leaves_a_named_lead_alone():
    recording = night("F4-M1,C4-M1", F4_M1=HUM)
    assert inputs("eeg", recording).warnings == ("F4-M1 is mostly unusable, so C4-M1 is read instead.",)
    assert inputs("eeg", recording, eeg="F4-M1").names == {"eeg": "F4-M1"}


def test_every_role_gets_its_derivation():
    found = inputs("unet", night("M1,M2,F4,C4,E1,E2,Chin1,Chin2"))
    assert found.names == {"eeg": "C4-M1", "eog": "E1-M2", "emg": "Chin1-Chin2"}
    np.testing.assert_array_equal(found.channels["eeg"].read(), live(3) - live(0))


def test_a_mastoid_is_read_only_when_it_is_named():
    with pytest.raises(MissingChannels, match="only the mastoid A1 and A1-A2"):
        inputs("eeg", night("A1,A1-A2"))
    assert inputs("eeg", night("A1,A1-A2"), eeg="A1-A2").names == {"eeg": "A1-A2"}


def test_choosing_by_label_reads_nothing():
    def refuse(first, last):
        raise AssertionError

    blind = recording_of(*(replace(channel, source=refuse) for channel in night("F4,M1,Chin1,Chin2").channels))
    assert choose_inputs(get_detector("eeg"), blind, look=False).names == {"eeg": "F4-M1", "emg": "Chin1-Chin2"}


@pytest.mark.parametrize("id", ["ess", "acc", "wrist"])
@pytest.mark.parametrize(
    ("factor", "label", "truth"),
    [(1, "mg", "g"), (1, "m/s2", "g"), (1000, "g", "mg"), (9.81, "g", "m/s²"), (9.81, "mg", "m/s²")],
)
def test_an_accelerometer_in_the_wrong_unit_is_refused(id, factor, label, truth):
    # Gravity lies on x, so the z that ess reads cannot tell by itself.
    axes = shaking(60, 50, [(20, 25)])[::-1] * factor
    with pytest.raises(MissingChannels, match=f"look like {truth}\\."):
        inputs(id, recording_of(*acc_channels(axes, 50, label)))
    assert inputs(id, recording_of(*acc_channels(axes, 50, truth))).warnings == ()


@pytest.mark.parametrize(
    ("axes", "text"), [(shaking(60, 50) - [[0], [0], [1]], "filters gravity out"), (64 * shaking(60, 50), "raw counts")]
)
def test_an_accelerometer_that_no_unit_explains_gets_one_warning(axes, text):
    (warning,) = inputs("acc", recording_of(*acc_channels(axes, 50))).warnings
    assert text in warning


@pytest.mark.parametrize(("factor", "label", "truth"), [(1e-6, "uV", "V"), (1e-3, "uV", "mV"), (1, "mV", "µV")])
def test_an_eeg_of_an_impossible_size_gets_a_warning(factor, label, truth):
    channel = Channel.from_array("C4-M1", Kind.EEG, 200, label, factor * live(0))
    assert f"look like {truth}," in inputs("eeg", recording_of(channel)).warnings[0]


@pytest.mark.parametrize("name", ["mitdb/100.hea", "psg_ipa/SN5_sample.edf", "ucddb/ucddb022.edf", "ichi14/p002.npy"])
def test_real_recordings_raise_no_doubt(shared, name):
    assert unit_doubts(read_recording(shared / "data" / name)) == []


def test_an_ecg_that_its_unit_makes_far_too_large_is_doubted_until_it_is_corrected(shared):
    recording = read_recording(shared / "data/dreams/excerpt3.edf")
    (doubt,) = unit_doubts(recording)
    assert doubt.startswith("'ECG' swings by about 1") and doubt.endswith("Channel kinds and units.")
    assert unit_doubts(recording_of(replace(recording.by_name["ECG"], unit="uV"))) == []


def test_while_its_electrode_is_off_a_derived_lead_gives_no_answer():
    recording = night("F4,M1", F4=np.where(TIME < 20, 0.0, live(0)))
    ((start, stop),) = run_detector("eeg", recording).detection.unusable
    assert (start, stop) == pytest.approx((0, 20), abs=1)
    assert run_detector("eeg", night("Cz,M1", Cz=FLAT), chosen={"eeg": "Cz-M1"}).detection.unusable == ()


def test_hum_and_drift_are_not_taken_for_a_wrong_unit():
    channel = Channel.from_array("C4-M1", Kind.EEG, 200, "uV", live(0) + 100 * HUM + 9000 * TIME)
    assert unit_doubts(recording_of(channel)) == []


def test_one_axis_in_another_unit_gets_a_warning():
    x, y, z = acc_channels(shaking(60, 50)[::-1], 50)
    assert "different units" in inputs("ess", recording_of(x, y, replace(z, unit="mg"))).warnings[0]


@pytest.mark.parametrize(
    "other", ["EMG TA L", "EMG-RTA", "EMG DIA", "EMGdi", "EMG intercostal", "EMG Masseter", "EMG 2"]
)
@pytest.mark.parametrize("chin", ["EMG SUBM", "Subm1-Subm2", "Menton", "EMG Kinn"])
def test_the_chin_is_chosen_before_any_other_muscle(other, chin):
    labels = ("C4-M1", other, chin)
    recording = recording_of(*(Channel.from_array(x, recognise_kind(x), 100, "uV", np.zeros(100)) for x in labels))
    for id in ("stages", "unet", "eeg"):
        assert chosen_names(get_detector(id), recording, look=False)["emg"] == chin
    assert (kind_by_type("EMG", recognise_kind(other), other) is Kind.EMG) == (other == "EMG 2")
