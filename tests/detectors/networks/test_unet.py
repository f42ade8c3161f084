"""`unet` against the psgscoring package's own one-pass chain."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.helpers import filled
from wakeline.agreement import compare
from wakeline.detectors import MissingChannels
from wakeline.detectors.methods import unet
from wakeline.io.recordings import read_recording
from wakeline.review.detection.run import run_detector
from wakeline.simulated import write_demo


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("unet") / "night.edf"
    write_demo(path, hours=0.75)
    return read_recording(path)


@pytest.fixture
def package():
    return pytest.importorskip("psgscoring.arousal_unet")


@pytest.mark.parametrize(("weights", "threshold"), [("unet_v1", 0.35), ("unet_v2", 0.3)])
def test_pieces_give_what_the_package_gives_in_one_pass(night, package, monkeypatch, weights, threshold):
    monkeypatch.setattr(unet, "_BLOCK", 1280)
    outcome = run_detector("unet", night, {"weights": weights, "threshold": threshold, "separation": 0})
    eeg, eog, emg = (night.by_name[name].read() for name in ("EEG C4-M1", "EOG E1-M2", "EMG Chin"))
    whole = package.predict(package.prepare_input(eeg, 200, eog, 200, emg, 200), 1, weights)
    np.testing.assert_allclose(outcome.evidence[0].values, package.moving_average(whole, 50)[2::5], atol=0.02)
    found = outcome.detection.events
    np.testing.assert_allclose(np.c_[found.onset, found.end], package.prob_to_events(whole, 50, threshold), atol=0.25)
    assert compare(night.scoring, outcome.detection).events.tp >= 3


def test_nothing_is_found_where_a_channel_is_missing_or_flat(night, package):
    channels = night.by_name
    channels["EMG Chin"] = filled(filled(channels["EMG Chin"], 100, 700), 800, 1300, 0.0)
    outcome = run_detector("unet", replace(night, channels=tuple(channels.values())))
    lost = np.isnan(outcome.evidence[0].values.reshape(-1, 10)).all(axis=1)
    assert np.flatnonzero(lost).tolist() == [*range(101, 700), *range(801, 1300)]
    assert "missing, flat or clipped" in outcome.warnings[0]


@pytest.mark.parametrize("seconds", [0, 0.5, 2])
def test_a_moment_of_signal_gives_no_events(night, package, seconds):
    channels = tuple(replace(channel, length=round(seconds * channel.rate)) for channel in night.channels)
    assert len(run_detector("unet", replace(night, channels=channels, duration=seconds)).detection.events) == 0


def test_without_the_package_it_says_how_to_get_it(night, monkeypatch):
    monkeypatch.setitem(sys.modules, "psgscoring", None)
    with pytest.raises(MissingChannels, match="pip install"):
        run_detector("unet", night)
