"""`unet` against the psgscoring package's own one-pass chain."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.helpers import filled, recording_of
from wakeline.agreement import compare
from wakeline.detectors import MissingChannels
from wakeline.detectors.methods import unet
from wakeline.detectors.networks import psgscoring_unet
from wakeline.detectors.networks.telemetry import quiet_onnxruntime
from wakeline.io.recordings import read_recording
from wakeline.model import Channel, Kind, WakelineError
from wakeline.review.detection.run import run_detector
from wakeline.simulated import write_demo


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("unet") / "night.edf"
    write_demo(path, hours=0.75)
    return read_recording(path)


@pytest.fixture
def package():
    quiet_onnxruntime()
    from psgscoring import arousal_unet

    return arousal_unet


@pytest.mark.parametrize(("weights", "threshold"), [("unet_v1", 0.35), ("unet_v2", 0.3)])
def test_pieces_give_what_the_package_gives_in_one_pass(night, package, monkeypatch, weights, threshold):
    monkeypatch.setattr(unet, "_TILE", 640)
    monkeypatch.setattr(unet, "_BLOCK", 1280)
    outcome = run_detector("unet", night, {"weights": weights, "threshold": threshold, "separation": 0})
    eeg, eog, emg = (night.by_name[name].read() for name in ("EEG C4-M1", "EOG E1-M2", "EMG Chin"))
    whole = package.predict(package.prepare_input(eeg, 200, eog, 200, emg, 200), 1, weights)
    np.testing.assert_allclose(outcome.evidence[0].values, package.moving_average(whole, 50)[2::5], atol=0.02)
    found = outcome.detection.events
    np.testing.assert_allclose(np.c_[found.onset, found.end], package.prob_to_events(whole, 50, threshold), atol=0.25)
    assert compare(night.scoring, outcome.detection).events.tp >= 3


@pytest.mark.parametrize("rate", [25, 32, 50, 100, 128, 199.9, 256])
@pytest.mark.parametrize("seconds", [1, 7, 656])
def test_signals_are_resampled_and_scaled_as_the_package_does(package, rate, seconds):
    samples = np.random.default_rng(0).normal(3, 1, round(seconds * rate))
    ours, theirs = psgscoring_unet.resampled(samples, rate), package.to_50hz(samples, rate)
    np.testing.assert_allclose(ours, theirs, atol=1e-9)
    np.testing.assert_allclose(psgscoring_unet.scaled(ours.astype(np.float32)), package.normalize(theirs), atol=0.02)


def test_damaged_weights_are_refused(night, tmp_path, monkeypatch):
    monkeypatch.setattr(psgscoring_unet, "package_folder", lambda: tmp_path)
    with pytest.raises(WakelineError, match="unet_v1 cannot be read"):
        run_detector("unet", night)
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "arousal_unet_v1.onnx").write_bytes(b"cut short")
    (tmp_path / "data" / "arousal_unet_v1.json").write_text('{"onnx_sha256": "0"}')
    with pytest.raises(WakelineError, match="unet_v1 are damaged"):
        run_detector("unet", night)


def test_nothing_is_found_where_the_eeg_is_lost_but_a_lost_chin_only_weakens_it(night):
    channels = {name: replace(c, length=round(900 * c.rate)) for name, c in night.by_name.items()}
    channels["EEG C4-M1"] = filled(channels["EEG C4-M1"], 100, 200)
    channels["EMG Chin"] = filled(channels["EMG Chin"], 400, 600, 0.0)
    outcome = run_detector("unet", replace(night, channels=tuple(channels.values()), duration=900))
    lost = np.flatnonzero(np.isnan(outcome.evidence[0].values.reshape(-1, 10)).all(axis=1))
    assert set(range(101, 200)) <= set(lost) <= set(range(98, 202))
    assert "no usable chin EMG for 25% of the recording" in outcome.warnings[-1]


def test_on_an_eeg_alone_in_any_unit_it_is_the_package_on_zeros_at_a_threshold_of_a_fifth(night, package):
    values = night.by_name["EEG C4-M1"].read(0, 1280)
    alone = recording_of(Channel.from_array("C4-M1", Kind.EEG, 200, "", values * 1e-6))
    outcome = run_detector("unet", alone, {"weights": "unet_v2", "threshold": 0.3, "separation": 0})
    whole = package.predict(package.prepare_input(values, 200, 0 * values, 200, 0 * values, 200), 1, "unet_v2")
    found = outcome.detection.events
    assert len(found)
    np.testing.assert_allclose(np.c_[found.onset, found.end], package.prob_to_events(whole, 50, 0.2), atol=0.25)
    assert "no usable EOG and no usable chin EMG. The network is weaker" in outcome.warnings[-1]


@pytest.mark.parametrize("id", ["unet", "rr-cnn"])
def test_telemetry_is_switched_off_by_call_too(night, monkeypatch, id):
    calls = []
    monkeypatch.setattr(quiet_onnxruntime(), "disable_telemetry_events", lambda: calls.append(id))
    channels = tuple(replace(channel, length=round(60 * channel.rate)) for channel in night.channels)
    run_detector(id, replace(night, channels=channels, duration=60))
    assert calls


@pytest.mark.parametrize("seconds", [0, 0.5, 2])
def test_a_moment_of_signal_gives_no_events(night, package, seconds):
    channels = tuple(replace(channel, length=round(seconds * channel.rate)) for channel in night.channels)
    assert len(run_detector("unet", replace(night, channels=channels, duration=seconds)).detection.events) == 0


def test_without_the_package_it_says_how_to_get_it(night, monkeypatch):
    monkeypatch.setitem(sys.modules, "psgscoring", None)
    with pytest.raises(MissingChannels, match="pip install"):
        run_detector("unet", night)
