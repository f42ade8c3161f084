from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import wakeline
from tests.detectors.helpers import beat_times, ecg_channel
from wakeline.detectors.signals.quality import Fault, measure, mostly_unusable
from wakeline.model import ACC_AXES, Channel, Kind, stretches

LENGTH = 900


def eeg(rate=128, seed=0):
    values = lfilter([1], [1, -np.exp(-20 / rate)], np.random.default_rng(seed).normal(size=round(LENGTH * rate)))
    return 20 * values / values.std()


def lead(values, rate=128, unit="uV", kind=Kind.EEG):
    return Channel.from_array("C4-M1", kind, rate, unit, values)


def noise(times, size):
    return np.random.default_rng(1).normal(0, size, len(times))


SPOILED = {
    "zeros": (Fault.FLAT, lambda t, x: 0 * t),
    "tiny noise": (Fault.LEAD_OFF, lambda t, x: noise(t, 0.5)),
    "amplifier noise": (Fault.LEAD_OFF, lambda t, x: noise(t, 3)),
    "hum": (Fault.LEAD_OFF, lambda t, x: 400 * np.sin(2 * np.pi * 50 * t + 1) + noise(t, 3)),
    "hum off its frequency": (Fault.LEAD_OFF, lambda t, x: 80 * np.sin(2 * np.pi * 59.8 * t) + noise(t, 1)),
    "saturated": (Fault.CLIPPED, lambda t, x: (50 * x).clip(-250, 250)),
    "hiss": (Fault.NOISE, lambda t, x: x + noise(t, 100)),
    "swings": (Fault.NOISE, lambda t, x: 30 * x),
    "bursts": (Fault.NOISE, lambda t, x: x + noise(t, 400) * ((t % 20 < 4) | (t > 596))),
    "dropped": (Fault.MISSING, lambda t, x: t * np.nan),
}


@pytest.mark.parametrize("rate", [100, 256, 199.5])
@pytest.mark.parametrize("name", SPOILED)
def test_each_fault_is_found_where_it_is_and_named(name, rate):
    fault, spoil = SPOILED[name]
    values, part = eeg(rate), slice(round(300 * rate), round(600 * rate))
    values[part] = spoil(np.arange(len(values))[part] / rate, values[part])
    quality = measure(lead(values, rate))
    assert np.array(quality.unusable) == pytest.approx(np.array([[300, 600]]), abs=3)
    assert quality.codes[450] == fault
    assert not mostly_unusable(lead(values, rate))


@pytest.mark.parametrize("name", sorted(set(SPOILED) - {"bursts"}))
def test_a_lead_that_is_bad_all_night_is_told_from_a_sample(name):
    assert mostly_unusable(lead(SPOILED[name][1](np.arange(LENGTH * 256) / 256, eeg(256)), 256))


def test_the_movement_and_muscle_of_arousals_are_signal_and_so_is_eeg_under_hum():
    times = np.arange(LENGTH * 128) / 128
    aroused = (eeg() + noise(times, 200) * (times % 60 < 15)).clip(-300, 300)
    assert measure(replace(lead(aroused), limits=(-300, 300))).unusable == ()
    assert measure(lead(eeg() + 200 * np.sin(2 * np.pi * 50 * times))).unusable == ()


@pytest.mark.parametrize(("unit", "factor"), [("V", 1e-6), ("", 37.0), ("uV", 1e-6), ("mV", 1.0)])
def test_a_missing_or_wrong_unit_condemns_no_good_signal(unit, factor):
    values = eeg()
    values[300 * 128 : 400 * 128] /= 200
    assert measure(lead(factor * values, unit=unit)).unusable == ((299, 401),)


def test_brief_faults_are_shown_but_count():
    values = eeg()
    values[10 * 128 : 13 * 128], values[20 * 128 : 22 * 128], values[30 * 128] = 1.5, 500, -500
    quality = measure(replace(lead(values), limits=(-500, 500), step=0.01))
    assert quality.faults == {Fault.BRIEFLY_FLAT: ((10, 13),), Fault.BRIEFLY_CLIPPED: ((20, 22),)}
    assert quality.unusable == ()


def test_the_device_and_then_the_reviewer_have_their_word():
    quality = measure(replace(lead(eeg()), unusable=((100.0, 200.0),)))
    assert quality.faults == {Fault.MARKED_BY_DEVICE: ((100, 200),)}
    assert quality.overruled([(150, 400, True), (300, 310, False)]).unusable == ((100, 150), (300, 310))


@pytest.mark.parametrize(
    ("fault", "spoil"),
    [
        (Fault.LEAD_OFF, lambda t, x: noise(t, 0.003)),
        (Fault.LEAD_OFF, lambda t, x: np.sin(2 * np.pi * 50 * t) + noise(t, 0.01)),
        (Fault.NOISE, lambda t, x: x + noise(t, 0.6) * (1 + np.cos((t - 300) * np.pi / 15))),
    ],
)
def test_an_ecg_has_its_faults_too(fault, spoil):
    values, part = ecg_channel(beat_times(LENGTH), LENGTH, 200).read(), slice(300 * 200, 600 * 200)
    values[part] = spoil(np.arange(len(values))[part] / 200, values[part])
    assert measure(lead(values, 200, "mV", Kind.ECG)).faults == {fault: ((299, 601),)}


def test_an_apnoea_is_signal_and_a_loose_belt_is_not():
    times = np.arange(LENGTH * 10) / 10
    breathing = np.sin(1.5 * times) * ~(((times > 100) & (times < 190)) | (times >= 600)) + noise(times, 0.001)
    assert measure(lead(breathing, 10, "", Kind.EFFORT)).faults == {Fault.LEAD_OFF: ((599, 900),)}


def test_a_wrist_is_worn_while_any_axis_moves():
    still = np.random.default_rng(0).normal(0, 0.004, (3, 10 * 7200))
    axes = [lead(values, 10, "g", kind) for values, kind in zip(still, ACC_AXES, strict=True)]
    assert measure(axes[2], beside=axes).unusable == ((0, 7200),)
    still[0, ::12000] = 0.3
    assert measure(axes[2], beside=axes).unusable == ()


def test_the_reported_dead_lead(shared):
    dead, live = wakeline.read_recording(shared / "files/reported/eeg_dead_lead.edf").channels
    assert (mostly_unusable(dead), mostly_unusable(live)) == (True, False)
    assert measure(dead).faults == {Fault.LEAD_OFF: ((0, 600),)}


def test_real_recordings_lose_no_good_signal(shared):
    data = shared / "data"
    paths = [data / "dreams/excerpt3.edf", data / "psg_ipa/SN5_sample.edf", *data.glob("mitdb/*.hea")]
    nights = [wakeline.read_recording(path) for path in paths]
    for number, rate in ((1, 100), (2, 200)):
        nights.append(wakeline.read_recording(data / f"dreams/excerpt{number}.txt", rate=rate, unit="uV"))
    for channel in (channel for night in nights for channel in night.channels):
        assert (measure(channel).unusable, mostly_unusable(channel)) == ((), False), channel.label


def test_a_real_night_loses_its_65_missing_epochs_and_little_else(shared):
    (channel,) = wakeline.read_recording(shared / "data/ucddb/ucddb022.edf").channels
    assert 65 * 30 <= stretches.total(measure(channel).unusable) < 65 * 30 + 0.005 * channel.duration


@pytest.mark.parametrize("name", ["p021", "p08b"])
def test_the_stillest_real_sleepers_are_worn(shared, name):
    night = wakeline.read_recording(shared / f"data/ichi14/{name}.npy")
    assert measure(night.channels[2], beside=night.channels).unusable == ()
